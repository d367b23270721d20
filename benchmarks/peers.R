# Times R's packages on the benchmarks' own data. `cmake/run bench` runs it where lme4 is installed.
suppressMessages(library(lme4))

clinics <- read.csv("benchmarks/clinics.csv")
clinics$area <- seq_len(nrow(clinics))
fit <- glmer(cbind(cases, trials - cases) ~ x + (1 | area), clinics, binomial)
replicates <- 100
seconds <- system.time(suppressMessages(bootMer(fit, fitted, replicates, seed = 1)))[["elapsed"]]
cat(sprintf("logit-normal/lme4::bootMer    replicate=%.0fus\n", 1e6 * seconds / replicates))
