# Makes bayes_counts.txt: the exact posterior of the count models under flat priors, by sums over a
# grid of the intercept, the slope, the area variance and each area's latent value. The data are those
# of two_level.txt, with the first area unsampled. Run it in this folder: Rscript bayes_counts.R
source("write.R")
put <- reference_writer("bayes_counts.txt")
words <- strsplit(readLines("two_level.txt"), " ")
given <- setNames(lapply(words, function(line) as.numeric(line[-1])), sapply(words, `[`, 1))

step <- 0.02
latent <- seq(-30, 12, by = step)
location <- seq(-8, 8, by = step)
beta <- expand.grid(seq(-2.5, 2.5, by = 0.07), seq(-1.5, 2.5, by = 0.07))
place <- (outer(beta[[1]], rep(1, length(given$x))) + outer(beta[[2]], given$x) - location[1]) / step + 1

# linking(t, l, a) is the density of the latent value, and prior the weight of each variance.
put_posterior <- function(name, value, sampling, linking, variances, prior) {
  likelihood <- sapply(seq_along(given$x), function(i) if (i == 1) 1 + 0 * value else sampling(i, value))
  density <- 0
  for (k in seq_along(variances)) {
    g <- outer(latent, location, linking, variances[k])
    marginal <- pmax(crossprod(g, likelihood) * step, 1e-300)
    own <- sapply(seq_along(given$x), function(i) approx(log(marginal[, i]), xout = place[, i])$y)
    others <- sapply(seq_along(given$x), function(i) {
      weight <- exp(rowSums(own) - own[, i])
      part <- place[, i] %% 1
      cell <- factor(c(floor(place[, i]), floor(place[, i]) + 1), seq_along(location))
      tapply(c(weight * (1 - part), weight * part), cell, sum, default = 0)
    })
    density <- density + prior[k] * likelihood * (g %*% others)
  }
  density <- sweep(density, 2, colSums(density), "/")
  mean <- colSums(value * density)
  end <- function(p) apply(density, 2, function(d) approx(cumsum(d) - d / 2, value, p, ties = min)$y)
  put(paste0(name, ".mean"), mean)
  put(paste0(name, ".variance"), colSums(value^2 * density) - mean^2)
  put(paste0(name, ".lower"), end(0.025))
  put(paste0(name, ".upper"), end(0.975))
}

binomial <- function(i, p) dbinom(given$cases[i], given$trials[i], p)
poisson <- function(i, rate) dpois(given$events[i], given$exposure[i] * rate)
normal <- function(t, l, a) dnorm(t, l, sqrt(a))
a <- exp(seq(-5, 2.2, by = 0.2))
put_posterior("logit_normal", plogis(latent), binomial, normal, a, a)
put_posterior("poisson_lognormal", exp(latent), poisson, normal, a, a)
put_posterior("poisson_gamma", exp(latent), poisson, function(t, l, a) {
  exp((t - l - exp(t - l) - log(a)) / a - lgamma(1 / a))
}, a, a)
rho <- plogis(seq(-6, 1, by = 0.2))
put_posterior("beta_binomial", plogis(latent), binomial, function(t, l, rho) {
  shape <- (1 - rho) / rho * cbind(plogis(l), plogis(-l))
  exp(shape[, 1] * plogis(t, log.p = TRUE) + shape[, 2] * plogis(-t, log.p = TRUE) - lbeta(shape[, 1], shape[, 2]))
}, rho, rho * (1 - rho))
