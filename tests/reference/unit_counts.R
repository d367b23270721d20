# Makes unit_counts.txt: lme4's Poisson fit of synthetic counts, and fits by a brute-force likelihood.
suppressMessages(library(lme4))
source("tests/reference/write.R")
put <- reference_writer("tests/reference/unit_counts.txt")
set.seed(11)

# Area 4 has no units, w is constant within areas, and the rows are shuffled.
n <- c(1, 2, 3, 0, 4, 5, 6, 8, 10, 12, 3, 4, 7, 2, 9, 5)
m <- length(n)
w <- round(rnorm(m), 2)
area <- sample(rep(seq_len(m), n))
d <- data.frame(area, x = round(rnorm(sum(n)), 1), w = w[area], t = round(exp(rnorm(sum(n))), 2))
d$y <- rnbinom(sum(n), size = 3, mu = d$t * exp(1 + 0.5 * d$x + 0.3 * d$w + rnorm(m, 0, 0.7)[area]))
x <- cbind(1, d$x, d$w)
listed <- rep(seq_len(m), 3)
population <- cbind(1, round(rnorm(3 * m), 1), w[listed])
put("area", area - 1)
put("x", x)
put("y", d$y)
put("exposure", d$t)
put("population_area", listed - 1)
put("population_x", population)

fit <- glmer(y ~ x + w + offset(log(t)) + (1 | area), d, poisson, nAGQ = 25,
             control = glmerControl("bobyqa", tolPwrss = 1e-12, optCtrl = list(rhoend = 1e-10)))
put("glmer", c(fixef(fit), VarCorr(fit)$area))
put("glmer_se", sqrt(diag(as.matrix(vcov(fit)))))

# A fixed, fine grid of effects. The parameters are the coefficients, the variance and 1 / size.
b <- seq(-8, 8, 0.02)
joint <- function(p) {
  mu <- outer(d$t * exp(drop(x %*% p[1:3])), exp(b))
  f <- if (length(p) == 4) dpois(d$y, mu, TRUE) else dnbinom(d$y, 1 / p[5], mu = mu, log = TRUE)
  exp(outer(seq_len(m), area, "==") %*% matrix(f, nrow(d))) *
    rep(dnorm(b, 0, sqrt(p[4])) * 0.02, each = m)
}
loss <- function(p) -sum(log(rowSums(joint(p))))
for (name in c("poisson", "negative_binomial")) {
  p <- c(fixef(fit), 0.4, if (name != "poisson") 0.3)
  p <- nlminb(p, loss, lower = c(-9, -9, -9, 0.01, 0.01)[seq_along(p)])$par
  hessian <- optimHess(p, loss, control = list(ndeps = rep(1e-4, length(p))))
  p <- p - solve(hessian, apply(1e-5 * diag(length(p)), 1, function(h) loss(p + h) - loss(p - h)) / 2e-5)
  weights <- joint(p) / rowSums(joint(p))
  rate <- tapply(exp(population %*% p[1:3]), listed, mean)
  put(name, p)
  put(paste0(name, "_se"), sqrt(diag(solve(hessian))))
  put(paste0(name, "_log_likelihood"), -loss(p))
  put(paste0(name, "_mean"), rate * drop(weights %*% exp(b)))
  put(paste0(name, "_variance"), rate^2 * drop(weights %*% exp(2 * b) - (weights %*% exp(b))^2))
}
