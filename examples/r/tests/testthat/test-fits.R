plain_fit <- function(...) estimate(y ~ x, areas, variance = "v", ...)
numbers <- function(fit) as.data.frame(fit)$mspe

test_that("another engine gives what a new fit does, and set.seed() repeats it", {
  fit <- plain_fit()
  expect_identical(numbers(quietly(sa_mspe(fit, "bootstrap", seed = 3))),
                   numbers(plain_fit(mspe = "bootstrap", seed = 3)))
  drawn <- function(seed) {
    set.seed(seed)
    numbers(quietly(sa_mspe(fit, "bootstrap", replicates = 50)))
  }
  expect_identical(drawn(1), drawn(1))
  expect_false(identical(drawn(1), drawn(2)))
  expect_refusal(sa_mspe(fit, fit = "ml"), "needs a new fit")
  expect_false(any(grepl("seed", summary(fit)$warnings)))
  expect_match(summary(plain_fit(seed = 1))$warnings, "`seed` has no effect", all = FALSE)
})

test_that("the methods agree with the table", {
  fit <- plain_fit(level = 0.9)
  table <- as.data.frame(fit)
  expect_equal(unname(residuals(fit)), areas$y - table$estimate)
  expect_equal(unname(residuals(fit, "regression")), c(areas$y - cbind(1, areas$x) %*% coef(fit)))
  expect_equal(confint(fit, "3", type = "areas")[1, ], c("5 %" = table$lower[3], "95 %" = table$upper[3]))
  expect_equal(rowMeans(confint(fit)), coef(fit))
  expect_equal(AIC(fit), summary(fit)$fit$aic)
  expect_output(print(fit), "10 more rows")
  expect_output(print(summary(fit)), "Area variance")
  study <- quietly(sa_study(fit, mspe = c("naive", "linearization"), simulations = 20))
  expect_output(print(study), "absolute_bias")
  expect_match(readLines(sa_report(study, tempfile())), "Coverage by engine", all = FALSE)
  pdf(NULL)
  for (which in c("estimates", "cv", "residuals", "qq")) expect_invisible(plot(fit, which, main = "A", col = 1))
  expect_invisible(plot(study))
  dev.off()
})

in_new_process <- function(code) {
  script <- tempfile(fileext = ".R")
  writeLines(c("library(smallareacpp)", code), script)
  system2(file.path(R.home("bin"), "Rscript"), shQuote(script), stdout = TRUE, stderr = FALSE)
}

test_that("a fit survives a new process, and keeps only the columns that it used", {
  fits <- list(
    plain_fit(),
    quietly(sa_survey(score ~ meals, schools, area = "county", weights = "weight", areas = counties)),
    estimate(y ~ x, units, model = "nested-error", population = units, indicators = "gini", draws = 4, mspe = "none")
  )
  expect_named(fits[[1]]$source$arguments$data, c("area", "period", "x", "v", "y"))
  file <- normalizePath(tempfile(), "/", mustWork = FALSE)
  saveRDS(fits, file)
  in_new_process(sprintf("saveRDS(lapply(readRDS('%s'), sa_mspe, 'bootstrap', replicates = 8, seed = 1), '%1$s')",
                         file))
  again <- lapply(fits, function(fit) quietly(sa_mspe(fit, "bootstrap", replicates = 8, seed = 1)))
  expect_identical(lapply(readRDS(file), as.data.frame), lapply(again, as.data.frame))
})

test_that("a fit in format 1 opens, and one in a later format is refused", {
  # It is sa_estimate(direct ~ meals, counties, area = "county", seed = 1), saved by version 0.2.0.
  saved <- readRDS(test_path("format-1.rds"))
  now <- estimate(direct ~ meals, counties, area = "county")
  expect_equal(as.data.frame(saved), as.data.frame(now))
  expect_equal(numbers(quietly(sa_mspe(saved, "jackknife"))), numbers(quietly(sa_mspe(now, "jackknife"))))
  expect_match(readLines(sa_report(saved, tempfile())), "Alameda", all = FALSE)
  saved$format <- 99L
  expect_refusal(coef(saved), "newer version")
})

test_that("an interrupt stops long work, which shows its progress until then", {
  skip_on_os("windows")
  fit <- plain_fit()
  interrupted <- tryCatch(
    withCallingHandlers(sa_mspe(fit, "double-bootstrap", replicates = 1e8, progress = TRUE, threads = 2),
      message = function(bar) {
        if (grepl("%", conditionMessage(bar))) tools::pskill(Sys.getpid(), tools::SIGINT)
        invokeRestart("muffleMessage")
      }
    ),
    interrupt = function(condition) "interrupted"
  )
  expect_identical(interrupted, "interrupted")
  expect_identical(numbers(quietly(sa_mspe(fit))), numbers(fit))
})
