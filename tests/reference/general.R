# Makes general.txt: models with a mean function, a variance function or general multinomial logits,
# by metafor, nlme and brute force.
suppressMessages(library(metafor))
suppressMessages(library(nlme))
source("tests/reference/write.R")
put <- reference_writer("tests/reference/general.txt")
set.seed(17)
top <- function(f, start) {
  for (k in 1:3) start <- optim(start, f, method = "BFGS",
    control = list(fnscale = -1, reltol = 1e-15, ndeps = rep(1e-5, length(start)), maxit = 500))$par
  start
}
m <- 40
x <- round(runif(m, 0.2, 4), 2)
z <- round(runif(m, -1, 1), 2)
d <- round(runif(m, 0.02, 0.2), 3)
put("x", x)
put("z", z)
put("d", d)

# The location-scale model.
y <- round(1 + 0.5 * x + rnorm(m, 0, sqrt(d + 0.5 * exp(1.2 * z))), 3)
fit <- rma(y, d, mods = ~x, scale = ~z, method = "ML",
           control = list(optimizer = "BFGS", reltol = 1e-15))
put("scale_y", y)
put("scale", c(coef(fit)$beta, mean(fit$tau2), fit$alpha[2], logLik(fit)))
put("scale_variances", fit$tau2)
put("scale_estimate", y - d / (fit$tau2 + d) * (y - cbind(1, x) %*% fit$beta))

# With sampling variances of 0.05, the fit of a curve is least squares.
y <- round(3 * x / (0.8 + x) + rnorm(m, 0, 0.4), 3)
fit <- nls(y ~ a * x / (b + x), start = list(a = 2, b = 1), control = list(tol = 1e-8))
put("curve_y", y)
put("curve", c(coef(fit), mean(resid(fit)^2) - 0.05, logLik(fit)))

# Without sampling errors to speak of, a curve with a power variance is gnls's model. It estimates
# the power by the same likelihood.
y <- round(3 * x / (0.8 + x) + rnorm(m, 0, 0.2 * x^0.7), 3)
fit <- gnls(y ~ a * x / (b + x), data.frame(x, y), start = list(a = 3, b = 1),
            weights = varPower(form = ~x), control = list(tolerance = 1e-10, nlsTol = 1e-5))
put("power_y", y)
put("power", c(coef(fit), 2 * coef(fit$modelStruct$varStruct), logLik(fit)))

# Binomial counts, whose logit has the mean b1 + b2 exp(-b3 x) and a log-linear variance.
n <- sample(20:80, m, TRUE)
y <- rbinom(m, n, plogis(-1.5 + 3 * exp(-0.9 * x) + rnorm(m, 0, sqrt(0.3 * exp(z)))))
t <- seq(-9, 9, by = 0.04)
shares <- function(s) {
  plogis(s[1] + s[2] * exp(-s[3] * x) + outer(sqrt(s[4] * exp(s[5] * z) / mean(exp(s[5] * z))), t))
}
joint <- function(s) dbinom(y, n, shares(s)) * rep(0.04 * dnorm(t), each = m)
likelihood <- function(s) if (s[4] > 0) sum(log(rowSums(joint(s)))) else -1e9
s <- top(likelihood, c(-1.5, 3, 0.9, 0.3, 1))
put("trials", n)
put("cases", y)
put("logit", c(s, likelihood(s)))
put("logit_estimate", rowSums(joint(s) * shares(s)) / rowSums(joint(s)))
put("logit_se", sqrt(diag(solve(-optimHess(s, likelihood, control = list(ndeps = rep(1e-4, 5))))))[1:4])

# Four categories, of which an area has two or three. The first logit has a slope in x, and all
# share one in w.
sets <- rep(list(c(1, 2, 4), c(1, 2, 3), c(2, 3, 4), c(1, 3), c(1, 3, 4)), length.out = m)
w <- matrix(round(rnorm(3 * m), 2), m)
scores <- function(b, i) c(c(b[1] + b[2] * x[i], b[3], b[4]) + b[5] * w[i, ], 0)
counts <- t(sapply(1:m, function(i) {
  own <- exp(scores(c(-0.5, 0.3, 0.2, -0.3, 0.4), i) + c(rnorm(3, 0, 0.6) + rnorm(1, 0, 0.4), 0))
  rmultinom(1, n[i] %/% 2, own * (1:4 %in% sets[[i]]))
}))
put("w", w)
put("counts", counts)
t <- seq(-6, 6, by = 0.2)
grids <- list(matrix(t), as.matrix(expand.grid(t, t)))
masses <- lapply(grids, function(g) apply(0.2 * dnorm(g), 1, prod))
normal_area <- function(b, covariance, i) {
  set <- sets[[i]]
  k <- length(set) - 1
  contrast <- cbind(diag(k), -1) %*% diag(4)[set, ]
  root <- chol(contrast[, 1:3, drop = FALSE] %*% covariance %*% t(contrast[, 1:3, drop = FALSE]))
  logits <- cbind(sweep(grids[[k]] %*% root, 2, contrast %*% scores(b, i), "+"), 0)
  p <- exp(logits) / rowSums(exp(logits))
  own <- counts[i, set]
  mass <- masses[[k]] * exp(drop(log(p) %*% own) + lfactorial(sum(own)) - sum(lfactorial(own)))
  list(value = log(sum(mass)), mean = colSums(mass * p) / sum(mass))
}
dirichlet_area <- function(b, a, i) {
  own <- counts[i, sets[[i]]]
  shape <- proportions(exp(scores(b, i)[sets[[i]]])) * (1 - a) / a
  list(value = lfactorial(sum(own)) - sum(lfactorial(own)) + lgamma(sum(shape)) -
         lgamma(sum(shape + own)) + sum(lgamma(shape + own) - lgamma(shape)),
       mean = proportions(shape + own))
}
put_shares <- function(name, area, spread, reported, start) {
  each <- function(s) lapply(1:m, function(i) area(s[1:5], spread(s[-(1:5)]), i))
  likelihood <- function(s) tryCatch(sum(sapply(each(s), `[[`, "value")), error = function(e) -1e9)
  s <- c(-0.5, 0.3, 0.2, -0.3, 0.4, start)
  s <- nlminb(s, function(s) -likelihood(s), control = list(rel.tol = 1e-13))$par
  s <- s - solve(optimHess(s, likelihood), sapply(seq_along(s), function(k) {  # One Newton step.
    h <- 1e-4 * (seq_along(s) == k)
    (likelihood(s + h) - likelihood(s - h)) / 2e-4
  }))
  put(name, c(s[1:5], reported(spread(s[-(1:5)])), likelihood(s)))
  put(paste0(name, "_estimate"), unlist(lapply(each(s), `[[`, "mean")))
}
put_shares("dirichlet", dirichlet_area, plogis, identity, -2)
put_shares("diagonal", normal_area, function(s) diag(exp(s)), diag, rep(-1, 3))
put_shares("exchangeable", normal_area, function(s) diag(exp(s[1]), 3) + s[2], function(v) v[1, 1:2], c(-1, 0.1))
