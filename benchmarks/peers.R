# Times R's packages on the benchmarks' own data. `cmake/run bench` runs it where lme4 is installed.
suppressMessages(library(lme4))

report <- function(name, replicates, work, item = "replicate") {
  seconds <- system.time(suppressWarnings(suppressMessages(work)))[["elapsed"]]
  cat(sprintf("%-40s %s=%.0fus\n", name, item, 1e6 * seconds / replicates))
}
time_boot <- function(name, fit, replicates = 100) {
  force(fit)
  report(paste0(name, "/lme4::bootMer"), replicates, bootMer(fit, fitted, replicates, seed = 1))
}

clinics <- read.csv("benchmarks/clinics.csv")
clinics$area <- seq_len(nrow(clinics))
time_boot("logit-normal", glmer(cbind(cases, trials - cases) ~ x + (1 | area), clinics, binomial))
time_boot("poisson-lognormal", glmer(cases ~ x + offset(log(trials)) + (1 | area), clinics, poisson))
time_boot("nested-error", lmer(y ~ x + w + (1 | area), read.csv("benchmarks/farms.csv")), 300)
time_boot("unit-logit", glmer(y ~ x + (1 | area), read.csv("benchmarks/people.csv"), binomial))
time_boot("random-slopes", lmer(y ~ x + (x | area), read.csv("benchmarks/sleepstudy.csv")), 300)

if (file.exists("build/nhanes.csv")) {
  suppressMessages(library(survey))
  records <- read.csv("build/nhanes.csv")
  report("survey/nhanes/survey::svyby", 3, for (run in 1:3) {
    design <- svydesign(~cluster, strata = ~stratum, weights = ~weight, data = records, nest = TRUE)
    svyby(~y, ~area, as.svrepdesign(design, "subbootstrap", replicates = 500, mse = TRUE), svymean)
  }, "run")
}

if (requireNamespace("metafor", quietly = TRUE)) {
  set.seed(1)
  x <- matrix(rnorm(43 * 3), 43)
  variance <- 0.25 * 16^runif(43)
  report("fay-herriot/43/metafor::rma", 200, for (run in 1:200) {
    metafor::blup(metafor::rma(rowSums(x) + rnorm(43, 0, sqrt(1 + variance)), variance, mods = x))
  })
}
