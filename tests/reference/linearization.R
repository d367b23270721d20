# Shared by the scripts here: the predictor of a linear mixed model and its MSPE, by dense matrices.
trace <- function(a) sum(diag(a))

# Targets l beta + m u, for rows x beta + z u + e with the covariances g(s) and r(s).
put_linearization <- function(name, s, y, x, z, l, m, g, r, ml) {
  v <- function(s) z %*% g(s) %*% t(z) + r(s)
  weights <- function(s) m %*% g(s) %*% t(z) %*% solve(v(s))
  m1 <- function(s) (m - weights(s) %*% z) %*% g(s) %*% t(m)
  slopes <- function(f) {
    lapply(seq_along(s), function(k) {
      h <- 1e-5 * abs(s[k]) * (seq_along(s) == k)
      (f(s + h) - f(s - h)) / (2 * h[k])
    })
  }
  p <- solve(v(s))
  q <- solve(t(x) %*% p %*% x)
  dv <- lapply(slopes(v), function(a) p %*% a)
  spread <- solve(outer(seq_along(s), seq_along(s), Vectorize(function(a, b) trace(dv[[a]] %*% dv[[b]]) / 2)))
  bias <- -ml * spread %*% sapply(dv, function(a) trace(q %*% t(x) %*% a %*% p %*% x)) / 2
  gap <- l - weights(s) %*% x
  total <- m1(s) + gap %*% q %*% t(gap)
  dw <- slopes(weights)
  for (a in seq_along(s)) for (b in seq_along(s)) total <- total + 2 * spread[a, b] * dw[[a]] %*% v(s) %*% t(dw[[b]])
  put(paste0(name, "_estimate"), gap %*% q %*% t(x) %*% p %*% y + weights(s) %*% y)
  put(paste0(name, "_mspe"), diag(total) - sapply(slopes(m1), diag) %*% bias)
  total
}
