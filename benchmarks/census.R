# Writes emdi's Austrian and sae's Spanish data for census.cpp or, with the argument "time", times those
# packages on them. `cmake/run bench` runs it where both are installed.
data(eusilcA_smp, eusilcA_pop, package = "emdi")
data(incomedata, Xoutsamp, package = "sae")
austria <- eqIncome ~ gender + cash + self_empl + unempl_ben + age_ben
spain <- income ~ age2 + age3 + age4 + age5 + nat1 + educ1 + educ3 + labor1 + labor2
districts <- levels(eusilcA_pop$district)
census <- cbind(
  match(eusilcA_pop$district, districts),
  model.matrix(austria, eusilcA_pop)[, -1]
)
sampled <- match(eusilcA_smp$district, districts)

write_design <- function(name, area, response, x, census) {
  path <- file.path("build", paste0(name, ".txt"))
  cat(nrow(x), nrow(census), ncol(x), "\n", file = path)
  write(t(cbind(area, response, x)), path, ncol(x) + 2, append = TRUE)
  write(t(census), path, ncol(census), append = TRUE)
}
write_design("austria", sampled, eusilcA_smp$eqIncome, model.matrix(austria, eusilcA_smp)[, -1], census)
write_design("spain", incomedata$prov, incomedata$income + 3500, model.matrix(spain, incomedata)[, -1], Xoutsamp)
if (!identical(commandArgs(TRUE), "time")) quit()

seconds <- function(work) system.time(capture.output(suppressMessages(suppressWarnings(work))))[["elapsed"]]
# The difference of two runs leaves out the first fit.
report <- function(name, run) {
  cat(sprintf("%-40s replicate=%.4gms\n", name, 1000 * (seconds(run(5)) - seconds(run(2))) / 3))
}

set.seed(1)
eusilcA_smp$number <- sampled # nolint: object_name_linter.
in_sample <- sort(unique(sampled))
report("census/austria/sae::pbmseebBHF", function(count) {
  sae::pbmseebBHF(
    austria, number, in_sample, census[census[, 1] %in% in_sample, ],
    B = count, MC = 50, data = eusilcA_smp, indicator = function(y) mean(y < 10900)
  )
})
report("census/spain/sae::pbmseebBHF", function(count) {
  sae::pbmseebBHF(
    spain, prov, unique(Xoutsamp[, 1]), Xoutsamp,
    B = count, MC = 50, data = incomedata, constant = 3500, indicator = function(y) mean(y < 6500)
  )
})
report("census/austria/emdi::ebp", function(count) {
  emdi::ebp(
    austria, eusilcA_pop, "district", eusilcA_smp, "district",
    L = 50, threshold = 10900, transformation = "log", MSE = TRUE, B = count
  )
})
