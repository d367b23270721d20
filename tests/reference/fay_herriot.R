# Makes fay_herriot.txt from metafor (Debian: r-cran-metafor) and dense matrix algebra.
# Run it in this folder: Rscript fay_herriot.R
source("write.R")
put <- reference_writer("fay_herriot.txt")

set.seed(20)
m <- 18
x <- cbind(1, round(rnorm(m), 2), round(runif(m, 10, 30), 1))
d <- round(exp(runif(m, log(0.2), log(3))), 2)
y <- round(as.vector(x %*% c(2, 1, 0.1)) + rnorm(m, sd = sqrt(1.2 + d)), 2)
put("x", x)
put("d", d)
put("y", y)

covariance <- function(a) solve(crossprod(x / sqrt(a + d)))
gls <- function(a) as.vector(covariance(a) %*% crossprod(x, y / (a + d)))
predict_at <- function(beta, a) as.vector(y - d / (a + d) * (y - x %*% beta))
g1 <- function(a) a * d / (a + d)
g2 <- function(a) (d / (a + d))^2 * diag(x %*% covariance(a) %*% t(x))
leverage <- hat(x, intercept = FALSE)

# metafor's Paule-Mandel estimator is Fay and Herriot's, and its Hedges estimator Prasad and Rao's.
methods <- c(reml = "REML", ml = "ML", fay_herriot = "PM", prasad_rao = "HE")
for (name in names(methods)) {
  fit <- function(rows) {
    metafor::rma(y[rows], d[rows], mods = x[rows, ], intercept = FALSE, method = methods[[name]],
                 control = list(threshold = 1e-13, tol = 1e-14, maxiter = 10000))
  }
  key <- function(what) paste0(name, ".", what)
  full <- fit(1:m)
  a <- full$tau2
  estimate <- metafor::blup(full)$pred
  put(key("area_variance"), a)
  put(key("coefficients"), coef(full))
  put(key("covariance"), vcov(full))
  put(key("estimate"), estimate)
  put(key("residuals"), resid(full))
  put(key("naive"), metafor::blup(full)$se^2)
  put(key("ml_statistics"), full$fit.stats[c("ll", "AIC", "BIC"), "ML"])
  put(key("restricted"), full$fit.stats["ll", "REML"])

  w <- 1 / (a + d)
  variance <- switch(name, fay_herriot = 2 * m / sum(w)^2, prasad_rao = 2 * sum(w^-2) / m^2,
                     2 / sum(w^2))
  bias <- switch(name, ml = -sum(diag(covariance(a) %*% crossprod(x * w))) / sum(w^2),
                 fay_herriot = 2 * (m * sum(w^2) - sum(w)^2) / sum(w)^3, 0)
  put(key("linearization"), g1(a) + g2(a) + (d * w)^2 * (2 * w * variance - bias))

  deleted <- lapply(1:m, function(u) fit(-u))
  change <- sapply(deleted, function(f) g1(f$tau2) - g1(a))
  spread <- sapply(deleted, function(f) (predict_at(coef(f), f$tau2) - estimate)^2)
  put(key("lohr_rao"), g1(a) - rowSums(change) + diag(change) + (m - 1) / m * rowSums(spread))
  for (weights in c("equal", "leverage")) {
    omega <- if (weights == "equal") rep((m - 1) / m, m) else 1 - leverage
    total <- function(term) as.vector(sapply(deleted, term) %*% omega)
    v <- sum(omega * (sapply(deleted, `[[`, "tau2") - a)^2)
    put(key(paste0("jackknife.", weights)), g1(a) + total(function(f) {
      (predict_at(coef(f), f$tau2) - estimate)^2 - g1(f$tau2) + g1(a)
    }))
    put(key(paste0("chen_lahiri.", weights)), g1(a) + g2(a) + total(function(f) {
      (predict_at(gls(f$tau2), f$tau2) - estimate)^2 - g1(f$tau2) - g2(f$tau2) + g1(a) + g2(a)
    }))
    put(key(paste0("approx.", weights)),
        g1(a) + g2(a) + d^2 * w^3 * v * (1 + w * as.vector(resid(full))^2))
  }
}

adjusted_score <- function(a) {
  p <- diag(1 / (a + d)) - (x / (a + d)) %*% covariance(a) %*% t(x / (a + d))
  sum((p %*% y)^2) - sum(diag(p)) + 2 / a
}
a <- uniroot(adjusted_score, c(0.01, 100), tol = 1e-14)$root
w <- 1 / (a + d)
put("adjusted_reml.area_variance", a)
put("adjusted_reml.estimate", predict_at(gls(a), a))
put("adjusted_reml.linearization", g1(a) + g2(a) + (d * w)^2 * (4 * w - 2 / a) / sum(w^2))

# The bootstraps, for the Prasad-Rao fit. Each column of a matrix is one replicate.
refit <- function(ys) {
  a <- pmax(0, (colSums(qr.resid(qr(x), ys)^2) - sum(d * (1 - leverage))) / (m - ncol(x)))
  beta <- sapply(seq_along(a), function(k) .lm.fit(x / sqrt(a[k] + d), ys[, k] / sqrt(a[k] + d))$coefficients)
  list(a = matrix(a, m, length(a), byrow = TRUE), mean = x %*% beta)
}
predictions <- function(ys, at) ys - d / (at$a + d) * (ys - at$mean)
draw <- function(at, hold = NULL) {
  theta <- at$mean + sqrt(at$a) * rnorm(length(at$a))
  ys <- theta + sqrt(d) * rnorm(length(theta))
  if (!is.null(hold)) {
    ys[hold, ] <- y[hold]
    theta[hold, ] <- predictions(ys, at)[hold, ] + sqrt(g1(at$a)[hold, ]) * rnorm(ncol(ys))
  }
  fit <- refit(ys)
  list(ys = ys, fit = fit, error = (predictions(ys, fit) - theta)^2)
}
put_mean <- function(name, terms) {
  put(name, rowMeans(terms))
  put(paste0(name, ".se"), apply(terms, 1, sd) / sqrt(ncol(terms)))
}

replicates <- 400000
parent <- lapply(refit(cbind(y)), function(column) matrix(column, m, replicates))
first <- draw(parent)
m2 <- (predictions(first$ys, first$fit) - predictions(first$ys, parent))^2
corrected_m1 <- 2 * g1(parent$a) - g1(first$fit$a)
put_mean("bootstrap", first$error)
put_mean("butar_lahiri", corrected_m1 + (predictions(y, first$fit) - predictions(y, parent))^2)
put_mean("pfeffermann_glickman", corrected_m1 + m2)
put_mean("double_h1", 2 * first$error - draw(first$fit)$error)

a <- parent$a[1, 1]
shift <- first$fit$a[1, ] - a
moves <- outer(rep(1, m), shift) - outer(1 / (a + d), (shift - mean(shift))^2)
put("lahiri_maiti", g1(a - rowMeans(moves)) + rowMeans(m2))
put("lahiri_maiti.se", apply(m2 - (d / (a + d))^2 * moves, 1, sd) / sqrt(replicates))

held <- draw(parent, hold = 5)
put_mean("conditional_h1", (2 * held$error - draw(held$fit, hold = 5)$error)[5, , drop = FALSE])
