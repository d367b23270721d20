# Makes model_three.txt: Model III of Lahiri, Maiti, Katzoff and Parsons, with the covariates, the
# estimating equations and the fallback of benchmarks/tables/designs.hpp, and the best predictor.
# Each line but the last has a mean over the data sets, and its Monte Carlo standard error.
# Run it in this folder: Rscript model_three.R
source("write.R")
put <- reference_writer("model_three.txt")

set.seed(1)
d <- rep(c(0.7, 0.5, 0.3), each = 5)
x <- cbind(1,
  c(-0.623077, 0.143917, 0.173871, 0.041112, -2.011318, 0.753252, 0.269596, -0.069465, -0.711683,
    0.500156, 0.128341, -0.686646, -0.166325, -1.234810, -0.461955),
  c(0.945130, 0.756347, 0.949630, 0.956947, 0.887952, 0.616984, 0.559537, 0.551883, 0.970889,
    0.710436, 0.850998, 0.581395, 0.619924, 0.878475, 0.738054))
truth <- list(beta = c(0, 0.5, -1.5), a = 0.5)

draw <- function(p) {
  theta <- exp(drop(x %*% p$beta) + sqrt(p$a) * rnorm(15))
  list(theta = theta, y = theta + sqrt(d) * rnorm(15))
}

z <- seq(-7, 7, by = 0.05)
posterior <- function(y, p, at = drop(x %*% p$beta), noise = d) {
  theta <- exp(outer(at, sqrt(p$a) * z, "+"))
  log_weight <- -(y - theta)^2 / (2 * noise) - rep(z^2 / 2, each = length(y))
  weight <- exp(log_weight - apply(log_weight, 1, max))
  mean <- rowSums(weight * theta) / rowSums(weight)
  list(mean = mean, variance = rowSums(weight * (theta - mean)^2) / rowSums(weight))
}

# The first equation is the gradient of a quasi-likelihood. The second gives A.
solve_equations <- function(y) {
  beta <- truth$beta
  second <- function(a) {
    k <- max(expm1(a), 1e-9)
    mean_at <- function(b) exp(drop(x %*% b) + a / 2)
    loss <- function(b, mu = mean_at(b)) {
      sum(log1p(k * mu^2 / d) / (2 * k) - y * atan(mu * sqrt(k / d)) / sqrt(k * d))
    }
    gradient <- function(b, mu = mean_at(b)) drop(crossprod(x, mu * (mu - y) / (d + k * mu^2)))
    beta <<- nlminb(beta, loss, gradient)$par
    mu <- mean_at(beta)
    v <- d + k * mu^2
    sum(mu^2 * ((y - mu)^2 - v) / v^2)
  }
  if (second(0) <= 0) return(list(beta = beta, a = 0))
  ends <- c(0, 0.1, 0.3, 0.8, 2, 5)
  for (k in 2:6) {
    if (second(ends[k]) > 0) next
    a <- uniroot(second, ends[k - 1:0])$root
    return(list(beta = beta, a = a))
  }
  stop("no root")
}
fit <- function(y) {
  p <- tryCatch(suppressWarnings(solve_equations(y)), error = function(e) NULL)
  if (!is.null(p) && all(abs(x %*% p$beta) < 5)) return(c(p, fallback = 0))
  mean <- max(mean(y), sqrt(mean(d) / 15))
  a <- log1p(max(mean((y - mean)^2) - mean(d), 0) / mean^2)
  list(beta = c(log(mean) - a / 2, 0, 0), a = a, fallback = 1)
}

found <- replicate(3000, {
  sample <- draw(truth)
  p <- fit(sample$y)
  error <- posterior(sample$y, p)$mean - sample$theta
  # The posterior variance at a new draw has the mean M1.
  c(fallback = p$fallback, at_zero = p$a == 0, relative_error = mean(abs(error) / sample$theta),
    mspe = mean(error^2), naive = mean(posterior(draw(p)$y, p)$variance))
})
for (name in rownames(found)) put(name, c(mean(found[name, ]), sd(found[name, ]) / sqrt(ncol(found))))

# Each area's M1 at the truth, by a sum over its data.
put("m1", sapply(1:15, function(i) {
  at <- sum(x[i, ] * truth$beta)
  y <- seq(-7, 80, by = 0.2)
  density <- dnorm(outer(y, exp(at + sqrt(truth$a) * z), "-"), sd = sqrt(d[i])) %*% dnorm(z) * 0.05
  0.2 * sum(density * posterior(y, truth, rep(at, length(y)), d[i])$variance)
}))
