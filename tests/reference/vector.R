# Makes vector.txt: fits by lme4 and metafor, and dense-matrix and brute-force values.
suppressMessages(library(lme4))
suppressMessages(library(metafor))
source("tests/reference/write.R")
source("tests/reference/linearization.R")
put <- reference_writer("tests/reference/vector.txt")
set.seed(6)
tight <- lmerControl("bobyqa", optCtrl = list(rhoend = 1e-12))

# Random slopes, on lme4's sleepstudy with subjects of 1, 2 and 6 days, and one with none.
d <- transform(sleepstudy, area = as.integer(Subject))
d <- subset(d, !(area == 1 & Days > 0) & !(area == 2 & Days > 1) & !(area == 3 & Days > 5))
d <- d[sample(nrow(d)), ]
put("slopes_area", d$area - 1)
put("slopes_x", cbind(1, d$Days))
put("slopes_y", d$Reaction)
by_area <- function(area, days) t(sapply(seq_along(area), function(k) kronecker(1:19 == area[k], c(1, days[k]))))
for (method in c("reml", "ml")) {
  fit <- lmer(Reaction ~ Days + (Days | area), d, REML = method == "reml", control = tight)
  s <- as.data.frame(VarCorr(fit))$vcov[c(1, 3, 2, 4)]
  put(paste0("slopes_", method), c(s, fixef(fit)))
  if (method == "ml") put("slopes_summary", c(logLik(fit), BIC(fit), sqrt(diag(vcov(fit)))))
  put_linearization(paste0("slopes_", method), s, d$Reaction, cbind(1, d$Days), by_area(d$area, d$Days),
                    cbind(1, rep(7, 19)), by_area(1:19, rep(7, 19)),
                    function(s) kronecker(diag(19), matrix(s[c(1, 2, 2, 3)], 2)), function(s) s[4] * diag(nrow(d)),
                    method == "ml")
}

# Rao-Yu. Some rows are absent, and some have no estimate.
d <- expand.grid(period = 2001:2006, area = 1:20)
d$x <- round(rnorm(120), 2)
d$variance <- round(runif(120, 0.2, 1), 2)
process <- c(replicate(20, arima.sim(list(ar = 0.5), 6)))
d$y <- round(1 + d$x + rnorm(20, 0, 1.3)[d$area] + process + rnorm(120, 0, sqrt(d$variance)), 2)
d <- d[-sample(7:120, 15), ]
seen <- !(seq_len(nrow(d)) %in% c(3, 40)) & d$area != 20
for (name in names(d)) put(paste0("panel_", name), d[[name]])
put("panel_seen", seen)
g <- function(s) outer(d$area, d$area, "==") * (s[1] + s[2] * s[3]^abs(outer(d$period, d$period, "-")))
for (method in c("reml", "ml")) {
  fit <- rma.mv(y, variance, mods = ~x, random = list(~ 1 | area, ~ period | area), struct = "AR", data = d[seen, ],
                method = toupper(method),
                control = list(optimizer = "optim", optmethod = "Nelder-Mead", reltol = 1e-15, maxit = 5000))
  s <- c(fit$sigma2, fit$tau2, fit$rho)
  put(paste0("panel_", method), c(s, coef(fit)))
  put(paste0("panel_", method, "_likelihood"), logLik(fit))
  total <- put_linearization(paste0("panel_", method), s, d$y[seen], cbind(1, d$x[seen]), diag(nrow(d))[seen, ],
                             cbind(1, d$x),
                             diag(nrow(d)), g, function(s) diag(d$variance[seen]), method == "ml")
  if (method == "reml") put("panel_matrix", total[1:6, 1:6])
}

# Two crossed factors, and a third within the first. The targets are the first two's cells.
d <- data.frame(a = sample(8, 150, TRUE), b = sample(6, 150, TRUE), x = round(rnorm(150), 2))
d$c <- 3 * d$a - sample(0:2, 150, TRUE)
d$y <- round(2 + d$x + rnorm(8, 0, 3)[d$a] + rnorm(6)[d$b] + rnorm(24, 0, 0.7)[d$c] + rnorm(150), 2)
for (name in names(d)) put(paste0("anova_", name), d[[name]])
cells <- expand.grid(a = 1:9, b = 1:2)
z <- function(a, b, c) cbind(outer(a, 1:9, "=="), outer(b, 1:6, "=="), outer(c, 1:24, "==")) * 1
for (method in c("reml", "ml")) {
  fit <- lmer(y ~ x + (1 | a) + (1 | b) + (1 | c), d, REML = method == "reml", control = tight)
  s <- c(unlist(VarCorr(fit)[c("a", "b", "c")]), sigma(fit)^2)
  put(paste0("anova_", method), c(s, fixef(fit)))
  if (method == "ml") put("anova_summary", c(logLik(fit), BIC(fit), sqrt(diag(vcov(fit)))))
  put_linearization(paste0("anova_", method), s, d$y, cbind(1, d$x), z(d$a, d$b, d$c), cbind(1, rep(0.5, 18)),
                    z(cells$a, cells$b, rep(0, 18)), function(s) diag(rep(s[1:3], c(9, 6, 24))),
                    function(s) s[4] * diag(150), method == "ml")
}

# Three categories. The last area has no trials.
trials <- c(rep(c(3, 10, 25, 60), 6), 0)
x <- cbind(1, round(rnorm(25), 2))
shares <- function(logits) prop.table(exp(cbind(logits, 0)), 1)
truth <- shares(x %*% matrix(c(0.3, 0.5, -0.2, -0.4), 2) +
                  matrix(rnorm(50), 25) %*% chol(matrix(c(0.6, 0.2, 0.2, 0.5), 2)))
counts <- t(sapply(1:25, function(i) rmultinom(1, trials[i], truth[i, ])))
put("counts", counts)
put("counts_x", x)
ways <- sum(lfactorial(trials)) - sum(lfactorial(counts))
climb <- function(start, f) {
  optim(start, f, method = "BFGS", control = list(fnscale = -1, reltol = 1e-16, ndeps = rep(1e-4, length(start))))
}
shapes <- function(t) exp(t[1]) * shares(x %*% matrix(t[2:5], 2))
best <- climb(c(2, 0, 0, 0, 0), function(t) {
  sum(lgamma(shapes(t) + counts) - lgamma(shapes(t))) + sum(lgamma(exp(t[1])) - lgamma(exp(t[1]) + trials))
})
put("dirichlet", c(1 / (1 + exp(best$par[1])), best$par[2:5], best$value + ways))
put("dirichlet_estimate", t(prop.table(shapes(best$par) + counts, 1)))

grid <- as.matrix(expand.grid(seq(-7, 7, 0.14), seq(-7, 7, 0.14)))
mass <- prop.table(exp(-rowSums(grid^2) / 2))
root <- function(t) matrix(c(t[1], 0, t[2], t[3]), 2)
joint <- function(t, i) {
  p <- shares(sweep(grid %*% root(t), 2, x[i, ] %*% matrix(t[4:7], 2), "+"))
  list(p = p, weight = mass * exp(drop(log(p) %*% counts[i, ])))
}
best <- climb(c(0.7, 0, 0.7, best$par[2:5]), function(t) sum(sapply(1:25, function(i) log(sum(joint(t, i)$weight)))))
put("joint", c(crossprod(root(best$par))[c(1, 2, 4)], best$par[4:7], best$value + ways))
moments <- lapply(1:25, function(i) with(joint(best$par, i), cov.wt(p, weight, method = "ML")))
put("joint_estimate", sapply(moments, `[[`, "center"))
put("joint_covariance", moments[[2]]$cov)
