# Makes units.txt: lme4's fits of synthetic unit-level data, and dense-matrix and brute-force values.
suppressMessages(library(lme4))
source("tests/reference/write.R")
put <- reference_writer("tests/reference/units.txt")
set.seed(5)
trace <- function(a) sum(diag(a))

# Nested error. Area 4 has no units, w is constant within areas, and the rows are shuffled.
n <- c(1, 1, 2, 0, 3, 3, 4, 5, 5, 6, 9, 2)
m <- length(n)
w <- round(rnorm(m), 2)
area <- sample(rep(seq_len(m), n))
d <- data.frame(area, x = round(rnorm(sum(n), 10 + area / 3, 2), 2), w = w[area])
d$y <- round(5 + d$x + d$w + rnorm(m, 0, 1.6)[area] + rt(sum(n), 5), 2)
means <- cbind(1, round(10 + seq_len(m) / 3 + rnorm(m, 0, 0.3), 2), w)
sizes <- n + c(5, 50, 3, 10, 20, 7, 100, 1, 30, 12, 40, 9)
x <- cbind(1, d$x, d$w)
z <- outer(area, seq_len(m), "==") * 1
parts <- list(tcrossprod(z), diag(nrow(x)))
put("area", area - 1)
put("x", x)
put("y", d$y)
put("means", means)
put("sizes", sizes)

tight <- lmerControl(optCtrl = list(xtol_abs = 1e-14, ftol_abs = 1e-16, xtol_rel = 1e-14, ftol_rel = 0))
by_lme4 <- function(data, reml) lmer(y ~ x + w + (1 | area), data, REML = reml, control = tight)
variances <- function(fit) as.data.frame(VarCorr(fit))$vcov
residual_of <- function(a) diag(nrow(a)) - tcrossprod(qr.Q(qr(a))[, seq_len(qr(a)$rank)])
within <- residual_of(cbind(x, z))
total <- residual_of(x)
unit_form <- within / trace(within)
forms <- list((total - trace(total) * unit_form) / trace(total %*% parts[[1]]), unit_form)

# The target is l'beta + the area's effect + `own` times its mean unit error + an independent part.
blup <- function(s, finite) {
  v <- s[1] * parts[[1]] + s[2] * parts[[2]]
  own <- if (finite) 1 / sizes else rep(0, m)
  covariance <- t(z) * (s[1] + s[2] * own)
  weights <- covariance %*% solve(v)
  list(v = v, weights = weights, m1 = s[1] + s[2] * own - rowSums(weights * covariance))
}
slope <- function(f, s, k) (f(s + 1e-5 * (1:2 == k)) - f(s - 1e-5 * (1:2 == k))) / 2e-5
pairs <- function(f) outer(1:2, 1:2, Vectorize(f))
predicted <- function(s, beta, finite) drop(means %*% beta + blup(s, finite)$weights %*% (d$y - x %*% beta))

for (method in c("reml", "ml", "moments")) {
  fit <- by_lme4(d, method == "reml")
  s <- if (method == "moments") sapply(forms, function(a) drop(d$y %*% a %*% d$y)) else variances(fit)
  v <- blup(s, FALSE)$v
  p <- solve(v)
  q <- solve(t(x) %*% p %*% x)
  beta <- drop(q %*% t(x) %*% p %*% d$y)
  spread <- solve(pairs(function(k, l) trace(p %*% parts[[k]] %*% p %*% parts[[l]]) / 2))
  if (method == "moments") spread <- pairs(function(k, l) 2 * trace(forms[[k]] %*% v %*% forms[[l]] %*% v))
  bias <- -(method == "ml") * spread %*% sapply(parts, function(a) trace(q %*% t(x) %*% p %*% a %*% p %*% x)) / 2
  put(paste0(method, "_parameters"), c(s, beta))
  if (method == "ml") put("ml_summary", c(logLik(fit), AIC(fit), BIC(fit), sqrt(diag(vcov(fit)))))
  for (finite in c(FALSE, TRUE)) {
    gap <- means - blup(s, finite)$weights %*% x
    change <- lapply(1:2, function(k) slope(function(t) blup(t, finite)$weights, s, k))
    mspe <- blup(s, finite)$m1 + rowSums(gap %*% q * gap)
    for (k in 1:2) {
      mspe <- mspe - bias[k] * slope(function(t) blup(t, finite)$m1, s, k)
      for (l in 1:2) mspe <- mspe + 2 * spread[k, l] * rowSums(change[[k]] %*% v * change[[l]])
    }
    put(paste0(method, if (finite) "_finite", "_estimate"), predicted(s, beta, finite))
    put(paste0(method, if (finite) "_finite", "_mspe"), mspe)
  }
}

fit <- by_lme4(d, TRUE)
s <- variances(fit)
jackknife <- blup(s, TRUE)$m1
for (u in which(n > 0)) {
  other <- by_lme4(d[area != u, ], TRUE)
  shift <- predicted(variances(other), fixef(other), TRUE) - predicted(s, fixef(fit), TRUE)
  jackknife <- jackknife + (1 - 1 / sum(n > 0)) * (shift^2 - blup(variances(other), TRUE)$m1 + blup(s, TRUE)$m1)
}
put("finite_jackknife", jackknife)
r <- drop(d$y - x %*% fixef(fit))
unit_fourth <- max(mean(outer(r, r, "-")[parts[[1]] > parts[[2]]]^4) / 2 - 3 * s[2]^2, s[2]^2)
put("kurtoses", c(max(mean(r^4) - 6 * prod(s) - unit_fourth, s[1]^2), unit_fourth) / s^2)

# Logit, with two correlated covariates. Area 3 has only extra rows.
n <- c(1, 2, 0, 5, 8, 8, 12, 12, 20, 20, 30, 30, 45, 60)
m <- length(n)
more <- rep(c(3, 1, 4), length.out = m)
centre <- matrix(rnorm(2 * m), m) %*% chol(matrix(c(0.4, 0.2, 0.2, 0.5), 2))
rows <- function(area) {
  round(centre[area, ] + matrix(rnorm(2 * length(area)), ncol = 2) %*% chol(matrix(c(0.6, -0.3, -0.3, 1), 2)), 2)
}
area <- sample(rep(seq_len(m), n))
x <- rows(area)
y <- rbinom(sum(n), 1, plogis(-0.5 + x %*% c(1, -0.6) + rnorm(m, 0, 0.9)[area]))
all_area <- c(area, rep(seq_len(m), more))
all_x <- rbind(x, rows(rep(seq_len(m), more)))
weights <- round(runif(length(all_area), 1, 5), 1)
put("logit_area", all_area - 1)
put("logit_x", cbind(1, all_x))
put("logit_y", y)
put("logit_weights", weights)
fit <- glmer(y ~ x + (1 | area), family = binomial, nAGQ = 50,
             control = glmerControl("bobyqa", tolPwrss = 1e-13, optCtrl = list(rhoend = 1e-10)))
beta <- fixef(fit)
sigma <- sqrt(variances(fit))
put("logit_parameters", c(sigma^2, beta))
put("logit_summary", c(logLik(fit), sqrt(diag(vcov(fit)))))

covariances <- function(t) lapply(list(t[1:3], t[4:6]), function(l) tcrossprod(matrix(c(l[1], l[2], 0, l[3]), 2)))
one_way <- function(t) {
  g <- covariances(t)
  deviance <- 0
  information <- matrix(0, 2, 2)
  score <- c(0, 0)
  for (i in seq_len(m)) {
    k <- sum(all_area == i)
    p <- solve(kronecker(g[[1]], matrix(1, k, k)) + kronecker(g[[2]], diag(k)))
    u <- kronecker(diag(2), rep(1, k))
    values <- c(all_x[all_area == i, ])
    deviance <- deviance - determinant(p)$modulus + values %*% p %*% values
    information <- information + t(u) %*% p %*% u
    score <- score + t(u) %*% p %*% values
  }
  mu <- drop(solve(information, score))
  list(deviance = drop(deviance - sum(mu * score) + determinant(information)$modulus), mu = mu)
}
best <- optim(c(0.6, 0, 0.6, 1, 0, 1), function(t) one_way(t)$deviance, method = "BFGS",
              control = list(reltol = 1e-15, ndeps = rep(1e-4, 6)))$par
g <- covariances(best)
mu <- one_way(best)$mu
put("covariate_model", c(mu, g[[1]], g[[2]]))

nodes <- seq(-8, 8, 0.1)
mass <- dnorm(nodes) / sum(dnorm(nodes))
normal_mean <- function(at, sd) drop(plogis(outer(at, sd * nodes, "+")) %*% mass)
b <- beta[2:3]
results <- sapply(seq_len(m), function(i) {
  eta <- beta[1] + x[area == i, , drop = FALSE] %*% b
  posterior <- mass * sapply(sigma * nodes, function(e) prod(dbinom(y[area == i], 1, plogis(eta + e))))
  posterior <- posterior / sum(posterior)
  at <- beta[1] + sigma * nodes
  mine <- all_area == i
  chances <- plogis(outer(at, drop(all_x[mine, ] %*% b), "+"))
  gain <- g[[1]] %*% solve(g[[1]] + g[[2]] / sum(mine))
  shift <- sum(b * (mu + gain %*% (colMeans(all_x[mine, ]) - mu)))
  doubt <- sqrt(drop(b %*% (g[[1]] - gain %*% g[[1]]) %*% b))
  targets <- sapply(shift + doubt * nodes, function(e) normal_mean(at + e, sqrt(drop(b %*% g[[2]] %*% b))))
  random <- drop(posterior %*% targets %*% mass)
  c(known = sum(posterior * normal_mean(at + sum(b * c(i / 10, -0.2)), sqrt(sum((b * c(0.5, 2))^2)))),
    listed = sum(posterior * rowMeans(chances)),
    weighted = drop(posterior %*% chances %*% weights[mine]) / sum(weights[mine]),
    random = random, random_variance = drop(posterior %*% (targets - random)^2 %*% mass))
})
for (name in rownames(results)) put(name, results[name, ])
