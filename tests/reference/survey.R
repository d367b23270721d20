# Makes survey.txt: the survey package's variances on its own data.
suppressMessages(library(survey))
source("tests/reference/write.R")
put <- reference_writer("tests/reference/survey.txt")
options(survey.replicates.mse = TRUE)
data(api)
data(scd)
set.seed(7)

# The stratified sample of schools, with districts as clusters, and four bands of meals as areas.
d <- transform(apistrat, area = findInterval(meals, c(20, 50, 80)))
for (name in c("area", "pw", "dnum", "api00", "api99")) put(name, d[[name]])
put("stratum", as.integer(d$stype))
design <- svydesign(~dnum, strata = ~stype, weights = ~pw, data = d, nest = TRUE)
median_of <- function(w, y) sort(y)[which(cumsum(w[order(y)]) >= sum(w) / 2)[1]]
put_areas <- function(name, replicated) {
  put_one <- function(statistic, by) put(paste0(name, "_", statistic), c(coef(by), SE(by)^2))
  put_one("mean", svyby(~api00, ~area, replicated, svymean))
  put_one("total", svyby(~api00, ~area, replicated, svytotal))
  put_one("ratio", svyby(~api00, ~area, replicated, svyratio, denominator = ~api99))
  put_one("quantile", withReplicates(replicated, function(w, data) {
    sapply(0:3, function(a) median_of(w[data$area == a], data$api00[data$area == a]))
  }))
}
jackknife <- as.svrepdesign(design, "JKn")
put_areas("jackknife", jackknife)
put("jackknife_covariance", vcov(svymean(~ api00 + api99, jackknife)))
given <- as.svrepdesign(design, "subbootstrap", replicates = 8)
put("given_weights", weights(given, "analysis"))
put("given_scale", given$scale)
put_areas("given", given)

# Cardiac arrests, with two ambulance stations in each of three strata.
for (name in c("ESA", "ambulance", "arrests", "alive")) put(name, scd[[name]])
pairs <- svydesign(~ambulance, strata = ~ESA, weights = rep(1, 6), data = scd, nest = TRUE)
put("brr_total", vcov(svytotal(~ alive + arrests, as.svrepdesign(pairs, "BRR"))))
put("fay_mean", vcov(svymean(~ alive + arrests, as.svrepdesign(pairs, "Fay", fay.rho = 0.3))))
