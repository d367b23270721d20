test_that("the estimates and errors are those of sae", {
  skip_if_not_installed("sae")
  data(milk, grapes, grapesprox, cornsoybean, cornsoybeanmeans, package = "sae", envir = environment())
  milk$variance <- milk$SD^2
  other <- sae::mseFH(yi ~ factor(MajorArea), variance, PRECISION = 1e-10, data = milk)
  own <- estimate(yi ~ factor(MajorArea), milk, variance = milk$SD^2)
  expect_equal(unname(fitted(own)), c(other$est$eblup), tolerance = 1e-7)
  expect_equal(as.data.frame(own)$mspe, other$mse, tolerance = 1e-7)
  expect_equal(unname(sqrt(diag(vcov(own)))), other$est$fit$estcoef$std.error, tolerance = 1e-7)

  formula <- grapehect ~ area + workdays - 1
  other <- sae::eblupSFH(formula, var, grapesprox, PRECISION = 1e-10, data = grapes)
  own <- estimates(formula, grapes, area = seq_len(274), variance = "var", model = "spatial",
                   neighbours = as.matrix(grapesprox))
  expect_equal(own, c(other$eblup), tolerance = 1e-6)

  means <- with(cornsoybeanmeans, data.frame(County = CountyIndex, CornPix = MeanCornPixPerSeg, N = PopnSegments))
  other <- sae::eblupBHF(CornHec ~ CornPix, County, meanxpop = means[1:2], popnsize = means[-2], data = cornsoybean)
  own <- estimates(CornHec ~ CornPix, cornsoybean, area = "County", model = "nested-error", areas = means,
                   population_size = "N")
  expect_equal(own, other$eblup$eblup, tolerance = 1e-6)
})

test_that("a design gives the survey package's variances", {
  skip_if_not_installed("survey")
  data(api, package = "survey", envir = environment())
  expect_as_survey <- function(design, replicated) {
    own <- as.data.frame(quietly(sa_direct(~api00, design, area = ~awards)))
    other <- survey::svyby(~api00, ~awards, replicated, survey::svymean)[as.character(own$area), ]
    expect_equal(own$direct, other$api00)
    expect_equal(own$variance, other$se^2)
  }
  stratified <- survey::svydesign(~1, strata = ~stype, weights = ~pw, fpc = ~fpc, data = apistrat)
  jackknife <- survey::as.svrepdesign(stratified, mse = TRUE)
  expect_as_survey(stratified, jackknife)
  expect_as_survey(jackknife, jackknife)
  clustered <- survey::svydesign(~dnum, weights = ~pw, data = apiclus1)
  totals <- data.frame(stype = c("E", "H", "M"), Freq = c(4421, 755, 1018))
  calibrated <- survey::postStratify(clustered, ~stype, totals)
  # Replicates of the calibrated weights, calibrated again, are those of the design's weights.
  expect_as_survey(calibrated, survey::postStratify(survey::as.svrepdesign(clustered, mse = TRUE), ~stype, totals))
  expect_warning(sa_direct(~api00, survey::as.svrepdesign(clustered)), "mse = FALSE", class = "sa_warning")

  expect_refusal(sa_direct(~api00, subset(stratified, awards == "Yes")), "subset()")
  expect_refusal(sa_direct(~api00, survey::calibrate(clustered, ~1, 6194)), "calibrated")
  expect_refusal(sa_direct(~api00, survey::svydesign(~ dnum + snum, fpc = ~ fpc1 + fpc2, data = apiclus2)), "`fpc`")
  expect_refusal(sa_direct(~api00, clustered, weights = "pw"), "`weights` comes from the design")
  expect_refusal(sa_estimate(api00 ~ 1, clustered), "sa_survey()")
})

test_that("a map, a list of spdep and a matrix give the same neighbours", {
  skip_if_not_installed("spdep")
  map <- sf::read_sf(extdata("california_counties.geojson"))
  map <- map[match(counties$county, map$county), ]
  spatial <- function(...) estimate(direct ~ meals, counties, area = "county", model = "spatial", ...)
  fit <- spatial(map = map)
  list <- spdep::poly2nb(map)
  for (neighbours in list(list, spdep::nb2listw(list), spdep::nb2mat(list))) {
    expect_equal(fitted(spatial(neighbours = neighbours)), fitted(fit), tolerance = 1e-7)
  }
  named <- `dimnames<-`(spdep::nb2mat(list), list(counties$county, counties$county))[57:1, 57:1]
  expect_equal(fitted(spatial(neighbours = named)), fitted(fit), tolerance = 1e-7)
  expect_refusal(spatial(neighbours = diag(3)), "has 3 areas")
  expect_refusal(spatial(map = suppressWarnings(sf::st_centroid(map))), "row 1 is a POINT")

  report <- readLines(sa_report(unserialize(serialize(fit, NULL)), tempfile()))
  expect_match(report, "CV of the model estimates", all = FALSE)
  pdf(NULL)
  expect_invisible(plot(fit))
  dev.off()
})

test_that("tibbles and labelled columns are read, and ids keep their labels", {
  skip_if_not_installed("haven")
  table <- tibble::as_tibble(areas)
  table$area <- haven::labelled(table$area, c(first = 1L))
  table$y <- haven::labelled_spss(replace(table$y, 3, 99), na_values = 99)
  table$x <- haven::labelled(table$x, c(none = 0))
  table$list <- as.list(1:20)
  fit <- estimate(y ~ x + I(x^2), table, variance = "v")
  expect_equal(unname(fitted(fit)), estimates(y ~ x + I(x^2), transform(areas, y = replace(y, 3, NA)), variance = "v"))
  expect_identical(as.data.frame(fit)$area, table$area)
})
