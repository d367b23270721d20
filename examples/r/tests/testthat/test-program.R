# The table of the program, which SMALLAREA_PROGRAM names, for the same options.
of_program <- function(command, data, response, options) {
  as_file <- function(table) {
    file <- tempfile(fileext = ".csv")
    write.csv(format(table, digits = 17, trim = TRUE, justify = "none"), file, row.names = FALSE)
    file
  }
  values <- vapply(options, function(value) if (is.data.frame(value)) as_file(value) else paste(value, collapse = ","),
                   "")
  flags <- rbind(paste0("--", gsub("_", "-", names(options))), values)
  words <- c(command, as_file(data), "--response", response, flags, "--quiet")
  read.csv(text = system2(Sys.getenv("SMALLAREA_PROGRAM"), shQuote(words), stdout = TRUE))
}

expect_as_program <- function(command, data, response, ..., covariates = "x") {
  options <- list(..., seed = 7)
  formula <- reformulate(c("1", covariates),
                         str2lang(if (grepl(",", response)) sprintf("cbind(%s)", response) else response))
  own <- as.data.frame(quietly(do.call(paste0("sa_", command), c(list(formula, data), options))))
  other <- of_program(command, data, response, c(options, if (length(covariates) > 0) list(covariates = covariates)))
  expect_named(own, names(other))
  # The two may be compiled for different instructions, and an iteration may then stop a step apart.
  for (name in names(own)[vapply(own, is.numeric, NA)]) {
    expect_equal(own[[name]], as.double(other[[name]]), tolerance = 1e-6, label = paste(options$model, name))
  }
  options$model
}

test_that("every model gives what the program gives", {
  skip_if(Sys.getenv("SMALLAREA_PROGRAM") == "")
  check <- function(...) expect_as_program("estimate", ..., mspe = "bootstrap", replicates = 16)
  means <- data.frame(area = 1:21, x = seq(-1, 1, 0.1))
  checked <- c(
    check(areas, "y", model = "fay-herriot", variance = "v", transform = "log", benchmark = "direct"),
    check(areas, "y", model = "spatial", variance = "v", neighbours = ring),
    check(areas, "y", model = "unmatched-lognormal", variance = "v"),
    check(areas, "cases", model = "logit-normal", trials = "size"),
    check(areas, "cases", model = "beta-binomial", trials = "size"),
    check(areas, "cases", model = "poisson-gamma", exposure = "size"),
    check(areas, "cases", model = "poisson-lognormal", exposure = "size"),
    check(areas, "y,y2", model = "multivariate", variance = c("v", "v")),
    check(units, "y", model = "rao-yu", variance = "v"),
    check(units, "y", model = "nested-error", areas = means),
    check(units, "y", model = "nested-error", population = units, indicators = c("gap", "gini"), poverty_line = 7),
    check(units, "y", model = "random-slopes", slopes = "x", areas = means),
    check(units, "yes", model = "unit-logit"),
    check(units, "n", model = "unit-poisson"),
    check(units, "n", model = "unit-negative-binomial")
  )
  listed <- sub(".*One of: ", "", with(sa_options(), help[name == "model"]))
  expect_setequal(checked, strsplit(listed, ", ")[[1]])
})

test_that("so do the other commands", {
  skip_if(Sys.getenv("SMALLAREA_PROGRAM") == "")
  expect_as_program("direct", schools, "score", area = "county", weights = "weight", smooth = "pool", covariates = NULL)
  expect_as_program("survey", schools, "score", area = "county", weights = "weight", areas = counties[-3:-4],
                    covariates = "meals")
  expect_as_program("study", areas, "y", variance = "v", mspe = c("naive", "jackknife"), simulations = 40)
})
