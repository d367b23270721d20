# Makes two_level.txt from lme4 and MASS (Debian: r-cran-lme4), and from R's own integrate and optim.
# Run it in this folder: Rscript two_level.R
source("write.R")
put <- reference_writer("two_level.txt")

set.seed(31)
m <- 24
x <- round(rnorm(m), 2)
area <- seq_len(m)
trials <- c(1, 2, 3, 400, sample(4:60, m - 4, replace = TRUE))
cases <- rbinom(m, trials, plogis(-0.6 + 0.7 * x + rnorm(m, sd = 0.9)))
exposure <- round(exp(runif(m, -1, 4)), 1)
events <- rpois(m, exposure * exp(0.2 + 0.4 * x + rnorm(m, sd = 0.6)))
d <- round(runif(m, 0.1, 0.8), 2)
y <- round(exp(0.3 + 0.5 * x + rnorm(m, sd = 0.7)) + rnorm(m, sd = sqrt(d)), 2)
y[3] <- -0.9
for (name in c("x", "trials", "cases", "exposure", "events", "d", "y")) put(name, get(name))

control <- lme4::glmerControl(optimizer = "bobyqa", tolPwrss = 1e-12, optCtrl = list(rhoend = 1e-10))
put_glmer <- function(name, ...) {
  fit <- lme4::glmer(..., nAGQ = 25, control = control)
  put(paste0(name, ".parameters"), c(lme4::fixef(fit), lme4::VarCorr(fit)$area))
  put(paste0(name, ".se"), sqrt(diag(as.matrix(vcov(fit)))))
}
put_glmer("logit_normal", cbind(cases, trials - cases) ~ x + (1 | area), family = binomial)
put_glmer("poisson_lognormal", events ~ x + offset(log(exposure)) + (1 | area), family = poisson)

fit <- MASS::glm.nb(events ~ x + offset(log(exposure)), control = glm.control(epsilon = 1e-13, maxit = 200))
put("poisson_gamma.parameters", c(coef(fit), 1 / fit$theta))
put("poisson_gamma.log_likelihood", logLik(fit))

# `terms(location, a)` gives each area's log marginal density.
put_maximum <- function(name, terms, start) {
  total <- function(p) sum(terms(p[1] + p[2] * x, p[3]))
  fit <- optim(start, total, method = "L-BFGS-B", lower = c(-5, -5, 0.01), upper = c(5, 5, 0.95),
               control = list(fnscale = -1, factr = 1, ndeps = rep(1e-5, 3)))
  put(paste0(name, ".parameters"), fit$par)
  put(paste0(name, ".log_likelihood"), fit$value)
  put(paste0(name, ".se"), sqrt(diag(solve(-optimHess(fit$par, total, control = list(ndeps = rep(1e-4, 3))))))[1:2])
}
put_maximum("beta_binomial", function(location, rho) {
  a <- plogis(location) * (1 / rho - 1)
  b <- plogis(-location) * (1 / rho - 1)
  lchoose(trials, cases) + lbeta(a + cases, b + trials - cases) - lbeta(a, b)
}, c(0, 0, 0.2))

latent <- seq(-14, 5, by = 0.002)
put_maximum("unmatched", function(location, a) {
  sapply(area, function(i) {
    log(0.002 * sum(dnorm(y[i], exp(latent), sqrt(d[i])) * dnorm(latent, location[i], sqrt(a))))
  })
}, c(0, 0, 0.5))

# The convolutions of a normal density with the two other error densities have closed forms.
# The data are halved, to keep the area variance within the bounds above.
log_exponential_part <- function(r, a, rate) {
  log(rate) + rate^2 * a / 2 - rate * r + pnorm(r / sqrt(a) - rate * sqrt(a), log.p = TRUE)
}
put_maximum("laplace", function(location, a) {
  rate <- sqrt(2 / (d / 4))
  r <- y / 2 - location
  log((exp(log_exponential_part(r, a, rate)) + exp(log_exponential_part(-r, a, rate))) / 2)
}, c(0, 0, 0.5))
put_maximum("shifted_exponential", function(location, a) {
  log_exponential_part(y / 2 - location + sqrt(d / 4), a, 1 / sqrt(d / 4))
}, c(0, 0, 0.5))
