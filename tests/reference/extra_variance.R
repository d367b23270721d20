# Makes extra_variance.txt from metafor (Debian: r-cran-metafor) and dense matrix algebra.
# Run it in this folder: Rscript extra_variance.R
source("write.R")
put <- reference_writer("extra_variance.txt")

# The last area is unsampled, and the first has no extra variance.
set.seed(31)
m <- 17
s <- 1:(m - 1)
x <- cbind(1, round(rnorm(m), 2))
d <- round(exp(runif(m, log(0.2), log(3))), 2)
e <- c(0, round(exp(runif(m - 1, log(0.05), log(4))), 2))
y <- round(as.vector(x %*% c(2, 1)) + rnorm(m, sd = sqrt(2 + d + e)), 2)
put("x", x)
put("d", d)
put("e", e)
put("y", y)

# The predictor's weights on the residuals, and its error at known parameters.
cross <- function(a) diag(a + e)[, s]
total <- function(a) diag((a + e + d)[s])
weights <- function(a) cross(a) %*% solve(total(a))
g1 <- function(a) a + e - diag(weights(a) %*% t(cross(a)))
slope <- function(f, a) (f(a + 1e-5) - f(a - 1e-5)) / 2e-5

methods <- c(reml = "REML", ml = "ML", fay_herriot = "PM", prasad_rao = "HE")
for (name in names(methods)) {
  fit <- function(rows) {
    metafor::rma(y[rows], (d + e)[rows], mods = x[rows, ], intercept = FALSE,
                 method = methods[[name]],
                 control = list(threshold = 1e-13, tol = 1e-14, maxiter = 10000))
  }
  key <- function(what) paste0(name, ".", what)
  predict_at <- function(f) x %*% coef(f) + weights(f$tau2) %*% (y - x %*% coef(f))[s]
  full <- fit(s)
  a <- full$tau2
  put(key("area_variance"), a)
  put(key("estimate"), predict_at(full))
  put(key("log_likelihood"), full$fit.stats["ll", "ML"])

  n <- length(s)
  w <- 1 / diag(total(a))
  variance <- switch(name, fay_herriot = 2 * n / sum(w)^2, prasad_rao = 2 * sum(w^-2) / n^2,
                     2 / sum(w^2))
  bias <- switch(name, ml = -sum(diag(vcov(full) %*% crossprod(x[s, ] * w))) / sum(w^2),
                 fay_herriot = 2 * (n * sum(w^2) - sum(w)^2) / sum(w)^3, 0)
  # For the others, metafor's standard error has terms of a higher order.
  put(key("se"), if (name == "ml") full$se.tau2 else sqrt(variance))
  gap <- x - weights(a) %*% x[s, ]
  g2 <- diag(gap %*% vcov(full) %*% t(gap))
  g3 <- diag(slope(weights, a) %*% total(a) %*% t(slope(weights, a))) * variance
  put(key("linearization"), g1(a) + g2 + 2 * g3 - bias * slope(g1, a))

  deleted <- lapply(s, function(u) fit(s[-u]))
  terms <- sapply(deleted, function(f) (predict_at(f) - predict_at(full))^2 - (g1(f$tau2) - g1(a)))
  put(key("jackknife"), g1(a) + (n - 1) / n * rowSums(terms))
  put(key("without_second"), deleted[[2]]$tau2)
}
