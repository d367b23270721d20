# Makes structures.txt: fits by metafor, nlme and lme4, with dense-matrix predictions and MSPEs.
suppressMessages(library(lme4))
suppressMessages(library(metafor))
suppressMessages(library(nlme))
source("tests/reference/write.R")
source("tests/reference/linearization.R")
put <- reference_writer("tests/reference/structures.txt")
set.seed(17)
symmetric <- function(s, size) {
  a <- matrix(0, size, size)
  a[upper.tri(a, TRUE)] <- s
  a + t(a) - diag(diag(a))
}

# Multivariate Fay-Herriot, with three outcomes. Some estimates are missing, and all of area 30's.
d <- expand.grid(outcome = factor(1:3), area = 1:30)
x <- round(rnorm(30), 2)
known <- lapply(1:30, function(i) round(crossprod(matrix(rnorm(18), 6)) / 9, 2))
v <- as.matrix(bdiag(known))
sigma <- symmetric(c(1, 0.6, 2, -0.4, 0.3, 1.5), 3)
design <- do.call(cbind, lapply(1:3, function(k) (d$outcome == k) * cbind(1, x[d$area])))
d$y <- round(c(design %*% (1:6) + t(chol(kronecker(diag(30), sigma) + v)) %*% rnorm(90)), 2)
seen <- !(1:90 %in% c(2, 10, 11, 33, 88:90))
put("outcomes_x", x)
put("outcomes_known", unlist(known))
put("outcomes_y", d$y)
put("outcomes_seen", seen)
for (method in c("reml", "ml")) {
  fit <- rma.mv(y, v[seen, seen], mods = design[seen, ], intercept = FALSE, random = ~ outcome | area, struct = "UN",
                data = d[seen, ], method = toupper(method),
                control = list(optimizer = "optim", optmethod = "Nelder-Mead", reltol = 1e-16, maxit = 5000))
  s <- fit$G[upper.tri(fit$G, TRUE)]
  put(paste0("outcomes_", method), c(s, coef(fit)))
  if (method == "ml") put("outcomes_summary", c(logLik(fit), BIC(fit), fit$se))
  total <- put_linearization(paste0("outcomes_", method), s, d$y[seen], design[seen, ], diag(90)[seen, ], design,
                             diag(90),
                    function(s) kronecker(diag(30), symmetric(s, 3)), function(s) v[seen, seen], method == "ml")
  if (method == "reml") put("outcomes_gap", total[1, 1] + total[2, 2] - 2 * total[1, 2])
}

# The area variance differs between odd and even areas. The errors are AR(1), and have another
# variance from time 3 on. Area 25 has no rows.
d <- expand.grid(time = 0:5, area = 0:23)[-sample(144, 24), ]
d$x <- round(rnorm(120), 2)
r <- function(s) {
  scales <- s[4]^(d$time >= 3)
  s[3] * outer(scales, scales) * outer(d$area, d$area, "==") * s[5]^abs(outer(d$time, d$time, "-"))
}
g <- function(s) diag(s[1 + 0:24 %% 2])
z <- outer(d$area, 0:24, "==") * 1
d$y <- round(c(1 + d$x + z %*% sqrt(g(c(2, 6))) %*% rnorm(25) + t(chol(r(c(0, 0, 1, 1.5, 0.4)))) %*% rnorm(120)), 2)
d <- transform(d, late = factor(time >= 3), odd = factor(area %% 2))
shuffled <- sample(120)
for (name in c("area", "time", "x", "y")) put(paste0("serial_", name), d[shuffled, name])
for (method in c("reml", "ml")) {
  fit <- lme(y ~ x, d, random = list(area = pdDiag(~ 0 + odd)), correlation = corAR1(form = ~ time | area),
             weights = varIdent(form = ~ 1 | late), method = toupper(method),
             control = lmeControl(opt = "optim", msTol = 1e-16, msMaxIter = 1000, tolerance = 1e-12))
  spread <- coef(fit$modelStruct$varStruct, FALSE, allCoef = TRUE)[c("FALSE", "TRUE")] * fit$sigma
  s <- c(diag(getVarCov(fit)), spread[1]^2, spread[2] / spread[1], coef(fit$modelStruct$corStruct, FALSE))
  put(paste0("serial_", method), c(s, fixef(fit)))
  if (method == "ml") put("serial_summary", c(logLik(fit), BIC(fit), sqrt(diag(vcov(fit)))))
  put_linearization(paste0("serial_", method), s, d$y, cbind(1, d$x), z, cbind(1, rep(0.5, 25)), diag(25), g, r,
                    method == "ml")
}

# Correlated intercepts and slopes in one factor, crossed with another. Level 13 has no rows.
d <- data.frame(a = sample(12, 140, TRUE), b = sample(7, 140, TRUE), x = round(rnorm(140), 2))
rows <- function(a, b, x) {
  cbind(t(sapply(seq_along(a), function(k) kronecker(1:13 == a[k], c(1, x[k])))), outer(b, 1:7, "=="))
}
g <- function(s) as.matrix(bdiag(kronecker(diag(13), symmetric(s[1:3], 2)), s[4] * diag(7)))
z <- rows(d$a, d$b, d$x)
d$y <- round(c(2 + d$x + z %*% t(chol(g(c(3, 0.8, 1, 2)))) %*% rnorm(33) + rnorm(140)), 2)
for (name in names(d)) put(paste0("crossed_", name), d[[name]])
put("crossed_z", z)
put("crossed_m", rows(1:13, rep(2, 13), rep(0.5, 13)))
for (method in c("reml", "ml")) {
  fit <- lmer(y ~ x + (x | a) + (1 | b), d, REML = method == "reml",
              control = lmerControl("bobyqa", optCtrl = list(rhoend = 1e-12)))
  s <- c(VarCorr(fit)$a[c(1, 2, 4)], VarCorr(fit)$b, sigma(fit)^2)
  put(paste0("crossed_", method), c(s, fixef(fit)))
  if (method == "ml") put("crossed_summary", c(logLik(fit), BIC(fit), sqrt(diag(vcov(fit)))))
  put_linearization(paste0("crossed_", method), s, d$y, cbind(1, d$x), z, cbind(1, rep(0.5, 13)),
                    rows(1:13, rep(2, 13), rep(0.5, 13)),
                    g, function(s) s[5] * diag(140), method == "ml")
}
