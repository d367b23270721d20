# Makes survey_corrections.txt: the survey package's variances under finite populations, lonely
# strata, calibration and given scales. The records are those of survey.R.
suppressMessages(library(survey))
source("tests/reference/write.R")
put <- reference_writer("tests/reference/survey_corrections.txt")
options(survey.replicates.mse = TRUE)
data(api)
set.seed(11)

d <- transform(apistrat, area = findInterval(meals, c(20, 50, 80)), N = c(90, 60, 200)[stype],
               met = as.integer(sch.wide), band = findInterval(ell, c(10, 30)))
# Two districts become strata of their own.
d$lonely <- with(d, ifelse(stype == "E" & dnum == 401, 4, ifelse(stype == "H" & dnum == 401, 5, as.integer(stype))))
for (name in c("N", "met", "band", "lonely")) put(name, d[[name]])
median_of <- function(w, y) sort(y)[which(cumsum(w[order(y)]) >= sum(w) / 2)[1]]
put_areas <- function(name, replicated) {
  each <- function(f) {
    withReplicates(replicated, function(w, data) sapply(0:3, function(a) f(w[data$area == a], data[data$area == a, ])))
  }
  put_one <- function(statistic, by) put(paste0(name, "_", statistic), c(coef(by), SE(by)^2))
  put_one("mean", svyby(~api00, ~area, replicated, svymean))
  put_one("total", svyby(~api00, ~area, replicated, svytotal))
  put_one("ratio", svyby(~api00, ~area, replicated, svyratio, denominator = ~api99))
  put_one("quantile", each(function(w, part) median_of(w, part$api00)))
}
jackknife <- function(strata, ...) {
  as.svrepdesign(svydesign(~dnum, strata = strata, weights = ~pw, data = d, nest = TRUE, ...), "JKn")
}
put_areas("fpc", jackknife(~stype, fpc = ~N))
for (way in c("adjust", "average")) {
  options(survey.lonely.psu = way)
  put_areas(way, jackknife(~lonely))
}

totals <- list(xtabs(pw ~ met, d), xtabs(pw ~ band, d))
# rake() stops once the full sample has settled, which here is after one sweep. The replicates need more.
raked <- function(design) Reduce(function(d, sweep) rake(d, list(~met, ~band), totals), 1:20, design)
put_areas("post", postStratify(jackknife(~stype), ~met, totals[[1]]))
put_areas("raked", raked(jackknife(~stype, fpc = ~N)))

# Some of these weights are negative.
factors <- matrix(round(1 + rnorm(200 * 4, sd = 0.5), 1), 200)
scales <- c(0.5, 0, 1, 0.75)
put("factors", factors)
put("scales", scales)
given <- svrepdesign(data = d, weights = ~pw, repweights = factors * d$pw, type = "other", scale = 1, rscales = scales)
put_areas("given", given)
put_areas("given_raked", raked(given))
