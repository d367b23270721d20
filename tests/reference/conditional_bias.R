# Makes conditional_bias.txt: the relative bias of the conditional double bootstrap x - b in the five
# groups of Chatterjee and Lahiri's design, and then its five Monte Carlo standard errors.
# x - b is linear in the replicates, so one at each level is enough.
# Run it in this folder: Rscript conditional_bias.R
source("write.R")
put <- reference_writer("conditional_bias.txt")

set.seed(1)
d <- rep(c(2, 0.6, 0.5, 0.4, 0.2), each = 3)
n <- 40000

# Fay-Herriot moments, by Newton's method from 0. Each row of y is a data set.
fit <- function(y) {
  a <- numeric(n)
  for (step in 1:9) {
    w <- 1 / outer(a, d, "+")
    mean <- rowSums(w * y) / rowSums(w)
    squares <- w * (y - mean)^2
    a <- pmax(0, a + (rowSums(squares) - 14) / rowSums(w * squares))
  }
  list(mean = mean, a = a)
}
predict <- function(y, i, p) y - d[i] / (p$a + d[i]) * (y - p$mean)

# The mean of (theta - prediction)^2 under N(mean, s^2), cut off above `end`.
cut_square <- function(prediction, mean, s, end) {
  z <- (end - mean) / s
  ratio <- exp(dnorm(z, log = TRUE) - pnorm(z, log.p = TRUE))
  s^2 * (1 - z * ratio - ratio^2) + (mean - s * ratio - prediction)^2
}
families <- list(
  laplace = list(
    draw = function(k) (rexp(k) - rexp(k)) / sqrt(2),
    risk = function(prediction, y, sd, p, s = sqrt(p$a), rate = sqrt(2) / sd) {
      below <- plogis(2 * rate * (p$mean - y) + pnorm(y, p$mean + rate * p$a, s, log.p = TRUE) -
        pnorm(-y, rate * p$a - p$mean, s, log.p = TRUE))
      below * cut_square(prediction, p$mean + rate * p$a, s, y) +
        (1 - below) * cut_square(-prediction, rate * p$a - p$mean, s, -y)
    }),
  exponential = list(
    draw = function(k) rexp(k) - 1,
    risk = function(prediction, y, sd, p) cut_square(prediction, p$mean + p$a / sd, sqrt(p$a), y + sd)))

for (name in names(families)) {
  family <- families[[name]]
  errors <- function() matrix(family$draw(15 * n) * rep(sqrt(d), each = n), n)
  areas <- function(p) p$mean + sqrt(p$a) * matrix(rnorm(15 * n), n)
  # One level of the bootstrap at p, with area i held at its data.
  level <- function(held, i, p) {
    y <- areas(p) + errors()
    y[, i] <- held
    refit <- fit(y)
    prediction <- predict(held, i, refit)
    c(refit, list(error = ifelse(p$a > 0, family$risk(prediction, held, sqrt(d[i]), p), (prediction - p$mean)^2)))
  }
  theta <- areas(list(mean = 0, a = 1))
  y <- theta + errors()
  p <- fit(y)
  put(name, t(sapply(seq(1, 15, by = 3), function(i) {
    first <- level(y[, i], i, p)
    estimate <- 2 * first$error - level(y[, i], i, first)$error
    true <- family$risk(predict(y[, i], i, p), y[, i], sqrt(d[i]), list(mean = 0, a = 1))
    ratio <- mean(estimate) / mean(true)
    c(ratio - 1, sd(estimate - ratio * true) / sqrt(n) / mean(true))
  })))
}
