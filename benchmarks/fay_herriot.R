# Times sae, emdi and fastsae on Fay-Herriot designs like those of fay_herriot.cpp. `cmake/run bench` runs it.
seconds <- function(work) system.time(capture.output(suppressMessages(suppressWarnings(work))))[["elapsed"]]
report <- function(name, item, time) cat(sprintf("%-40s %s=%.4gus\n", name, item, 1e6 * time))
has <- function(package) suppressMessages(requireNamespace(package, quietly = TRUE))

design <- function(m) {
  set.seed(1)
  areas <- data.frame(id = seq_len(m), matrix(rnorm(m * 3), m), variance = 0.25 * 16^runif(m))
  areas$y <- areas$X1 + areas$X2 + areas$X3 + rnorm(m, 0, sqrt(1 + areas$variance))
  areas
}
formula <- y ~ X1 + X2 + X3
areas <- design(43)

if (has("sae")) {
  report("fay-herriot/fit/43/sae::mseFH", "run", seconds(for (run in 1:200) {
    sae::mseFH(formula, variance, data = areas)
  }) / 200)
}
if (has("emdi")) {
  report("fay-herriot/fit/43/emdi::fh", "run", seconds(for (run in 1:20) {
    emdi::fh(formula, "variance", areas, "id", MSE = TRUE)
  }) / 20)
}
if (has("fastsae")) {
  core <- utils::getFromNamespace(".eblup_core", "fastsae")
  for (m in c(43, 3000)) {
    areas <- design(m)
    x <- model.matrix(formula, areas)
    runs <- 2e5 %/% m
    report(paste0("fay-herriot/fit/", m, "/fastsae"), "run", seconds(for (run in seq_len(runs)) {
      core(x, areas$y, areas$variance)
    }) / runs)
  }
}
