test_that("the coefficients are those of weighted least squares on model.matrix()", {
  table <- transform(units, area = 1:120, rank = ordered(period), high = x > 0, g = factor(g, c("c", "z", "a", "b")))
  for (formula in c(y ~ g + x, log(y) ~ g * poly(x, 2) + high, y ~ rank + x:g, y ~ 0 + rank + high, y ~ x + g - 1)) {
    if ("rank" %in% all.vars(formula)) table$g <- sample(table$g)
    fit <- estimate(formula, table, variance = "v", fit = "ml")
    table$weight <- 1 / (table$v + summary(fit)$fit$area_variance)
    other <- lm(formula, table, weights = weight)
    expect_equal(coef(fit), coef(other))
    expect_equal(vcov(fit), summary(other)$cov.unscaled)
    expect_equal(c(logLik(fit)), sum(dnorm(resid(other), 0, sqrt(1 / table$weight), log = TRUE)))
    expect_equal(attributes(logLik(fit))[c("df", "nobs")], list(df = length(coef(fit)) + 1, nobs = 120))
  }
})

test_that("a census gets the sample's levels and bases", {
  poverty <- function(formula, population) {
    estimates(formula, schools, area = "county", model = "nested-error", population = population, poverty_line = 600,
              mspe = "none")
  }
  other <- transform(census, type = factor(type, c("M", "H", "E")))
  expect_equal(poverty(score ~ poly(meals, 2) * type, other), poverty(score ~ (meals + I(meals^2)) * type, census))
  expect_refusal(poverty(score ~ log1p(meals), census[-3]), "`population` has no column 'meals'")
  other <- transform(census, type = replace(type, 9, "X"))
  expect_refusal(poverty(score ~ type, other), "row 9")
  expect_refusal(poverty(score ~ type:meals, other), "new level")
})

test_that("a term is computed in the table of areas only if it is the same throughout an area", {
  sampled <- counties[!is.na(counties$direct), c("county", "direct", "variance")]
  joined <- fitted(estimate(direct ~ sqrt(meals), sampled, area = "county", areas = counties[c("county", "meals")]))
  expect_equal(joined[counties$county], fitted(estimate(direct ~ sqrt(meals), counties, area = "county")))
  nested <- function(formula, means) estimates(formula, schools, area = "county", model = "nested-error", areas = means)
  expect_refusal(nested(score ~ sqrt(meals), counties), "sqrt(meals)")
  counties[["sqrt(meals)"]] <- counties$root <- tapply(sqrt(census$meals), census$county, mean)[counties$county]
  schools$root <- sqrt(schools$meals)
  counties$size <- log(counties$population)
  expect_equal(nested(score ~ sqrt(meals) + log(population), counties), nested(score ~ root + size, counties))
})

test_that("ids keep their type", {
  for (ids in list(1:20, 1e5 * 1:20, factor(letters[1:20], rev(letters)), sprintf("%03d", 1:20),
                   as.Date("2020-01-01") + 1:20)) {
    areas$area <- ids
    expect_identical(as.data.frame(estimate(y ~ x, areas, variance = "v"))$area, ids)
  }
  latin <- iconv(paste0("K\u00f6ln", 1:20), "UTF-8", "latin1")
  expect_equal(as.data.frame(estimate(y ~ x, transform(areas, area = latin), variance = "v"))$area, latin)
})

test_that("refusals name R's arguments and rows", {
  fit <- function(...) sa_estimate(y ~ x, ...)
  expect_refusal(fit(transform(areas, v = replace(v, 7, 0)), variance = "v"), "row 7")
  expect_refusal(fit(transform(areas, v = replace(v, 7, 0)), variance = "v"), "`zero_variance = \"unsampled\"`")
  expect_refusal(fit(transform(areas, x = replace(x, 4, NA)), variance = "v"), "row 4")
  expect_refusal(fit(areas, varience = "v"), "Did you mean `variance`?")
  expect_refusal(fit(areas, variance = "v", replicates = 2.5), "whole number")
  expect_refusal(fit(areas, variance = "v", level = "high"), "`level` must be one number")
  expect_refusal(fit(areas, "v"), "needs its name")
  expect_refusal(fit(as.matrix(areas)), "data frame")
  expect_refusal(fit(areas[0, ], variance = "v"), "no rows")
  expect_refusal(sa_estimate(y ~ w, areas, variance = "v"), "'w'")
  expect_refusal(sa_estimate(y ~ x + (1 | g), areas), "random effects")
  expect_refusal(sa_estimate(y ~ offset(x), areas), "offset()")
  expect_refusal(sa_estimate(y ~ poly(x, 2), areas, variance = "v", select = "aic"), "`select`")
  expect_warning(sa_estimate(direct ~ meals, counties, area = "county"), "`fit = \"bayes\"`", class = "sa_warning")
})
