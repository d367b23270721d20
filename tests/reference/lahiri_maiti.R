# Makes lahiri_maiti.txt: the relative bias and relative root mean squared error of LM1 under Model I
# of Lahiri, Maiti, Katzoff and Parsons, with the estimator's bias and variance and M2 taken from the
# bootstrap, and from asymptotic formulas. Their Monte Carlo standard errors are about 0.002.
# Run it in this folder: Rscript lahiri_maiti.R
source("write.R")
put <- reference_writer("lahiri_maiti.txt")

set.seed(1)
d <- rep(c(0.7, 0.5, 0.3), each = 5)
m <- length(d)

# Each column of y is a data set.
fit_ml <- function(y) {
  a <- rep(1, ncol(y))
  for (step in 1:25) {
    w <- 1 / outer(d, a, "+")
    residual <- sweep(y, 2, colSums(w * y) / colSums(w))
    a <- pmax(0, a + (colSums(w^2 * residual^2) - colSums(w)) / colSums(w^2))
  }
  list(a = a, prediction = y - d * w * residual)
}
g1 <- function(a) a * d / (a + d)
lm1 <- function(a, bias, variance, m2) {
  moved <- a - bias + variance / (a + d)
  g1(ifelse(moved >= 0, moved, a)) + m2
}

# The result depends on the data only through the estimate of A, so a grid of those is enough.
grid <- c(0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.55, 0.7, 1, 1.4, 2, 3, 4.5, 7)
results <- list(
  bootstrap = sapply(grid, function(a) {
    y <- matrix(rnorm(m * 20000), m) * sqrt(a + d)
    fit <- fit_ml(y)
    lm1(a, mean(fit$a) - a, var(fit$a), rowMeans((fit$prediction - y * a / (a + d))^2))
  }),
  asymptotic = sapply(grid, function(a) {
    w <- 1 / (a + d)
    lm1(a, -1 / sum(w), 2 / sum(w^2), (d * w)^2 * (1 / sum(w) + 2 * w / sum(w^2)))
  })
)

theta <- matrix(rnorm(m * 200000), m)
fit <- fit_ml(theta + sqrt(d) * rnorm(length(theta)))
truth <- ave(rowMeans((fit$prediction - theta)^2), d)
for (name in names(results)) {
  estimates <- t(apply(results[[name]], 1, function(row) splinefun(grid, row)(fit$a)))
  put(name, c(mean(rowMeans(estimates) / truth - 1), mean(sqrt(rowMeans((estimates - truth)^2)) / truth)))
}
