# Writes sae's grapes data for spatial.cpp or, with the argument "time", times sae and fastsae on the
# benchmarks' designs. `cmake/run bench` runs it where sae is installed.
data(grapes, grapesprox, package = "sae")
weights <- as.matrix(grapesprox)
pairs <- which(weights > 0, arr.ind = TRUE) - 1
writeLines(
  c(nrow(grapes), with(grapes, paste(grapehect, var, area, workdays)), paste(pairs[, 1], pairs[, 2])),
  "build/grapes.txt"
)
if (!identical(commandArgs(TRUE), "time")) quit()

seconds <- function(work) system.time(capture.output(suppressMessages(suppressWarnings(work))))[["elapsed"]]
report <- function(name, item, time) cat(sprintf("%-40s %s=%.4gms\n", name, item, 1000 * time))

# The difference of two runs leaves out the first fit.
report_replicate <- function(name, few, many, run) {
  report(name, "replicate", (seconds(run(many)) - seconds(run(few))) / (many - few))
}

lattice <- function(rows, columns) {
  set.seed(1)
  m <- rows * columns
  near <- as.matrix(dist(expand.grid(seq_len(columns), seq_len(rows)))) == 1
  w <- near / rowSums(near)
  areas <- data.frame(x = rnorm(m), variance = 0.25 * 16^runif(m))
  areas$y <- 1 + areas$x + solve(diag(m) - 0.6 * w, rnorm(m)) + rnorm(m, 0, sqrt(areas$variance))
  list(areas = areas, w = w)
}

formula <- grapehect ~ area + workdays - 1
set.seed(1)
report_replicate("spatial/grapes/sae::pbmseSFH", 2, 12, function(count) {
  sae::pbmseSFH(formula, var, weights, B = count, data = grapes)
})
if (!requireNamespace("fastsae", quietly = TRUE)) quit()
fast <- function(formula, variance, data, w, ...) {
  invisible(fastsae::eblup_sfh(formula, variance, data = data, W = w, seed = 1, print_result = FALSE, ...))
}
report_replicate("spatial/grapes/fastsae", 2, 52, function(count) {
  fast(formula, "var", grapes, weights, mse_method = "pbmse", B = count)
})
small <- lattice(25, 40)
report_replicate("spatial/1000/fastsae", 2, 8, function(count) {
  fast(y ~ x, "variance", small$areas, small$w, mse_method = "pbmse", B = count)
})
large <- lattice(50, 62)
report("spatial/fit/3100/fastsae", "run", seconds(fast(y ~ x, "variance", large$areas, large$w)))
