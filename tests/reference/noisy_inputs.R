# Ybarra and Lohr's model by its formulas, R squared by lm, and R's Shapiro-Wilk test.
# Run it in this folder: Rscript noisy_inputs.R
source("write.R")
put <- reference_writer("noisy_inputs.txt")
set.seed(4)
m <- 25
true_x <- rnorm(m, 10, 2)
errors <- cbind(0, runif(m, 0.1, 0.9), 0)
x <- cbind(1, true_x + rnorm(m, 0, sqrt(errors[, 2])), rnorm(m))
d <- runif(m, 0.5, 2)
y <- 1.5 * true_x + x[, 3] + rnorm(m, 0, sqrt(2 + d))
put("x", x)
put("errors", errors)
put("d", d)
put("y", y)

fit <- function(rows) {
  w <- rep(1, length(rows))
  for (step in 1:200) {
    beta <- solve(crossprod(x[rows, ], w * x[rows, ]) - diag(colSums(w * errors[rows, ])),
                  crossprod(x[rows, ], w * y[rows]))
    added <- drop(errors %*% beta^2)
    a <- max(0, sum(((y - x %*% beta)^2 - d - added)[rows]) / (length(rows) - 3))
    w <- 1 / (a + added + d)[rows]
  }
  own <- (a + added) / (a + added + d)
  list(estimate = own * y + (1 - own) * drop(x %*% beta), m1 = own * d)
}
whole <- fit(1:m)
terms <- sapply(1:m, function(u) with(fit((1:m)[-u]), (estimate - whole$estimate)^2 - (m1 - whole$m1)))
put("estimate", whole$estimate)
put("jackknife", whole$m1 + (m - 1) / m * rowSums(terms))

plain <- lm(y ~ x - 1)
cleared <- function(square, noise) 2 * square / (1 + exp(2 * noise / square))
put("r_squared", 1 - cleared(sigma(plain)^2, sum((1 - hatvalues(plain)) * d) / (m - 3)) / cleared(var(y), mean(d)))

sizes <- c(3, 4, 5, 6, 11, 12, 25)
put("sizes", sizes)
put("w", sapply(sizes, function(n) shapiro.test(d[1:n])$statistic))
put("p", sapply(sizes, function(n) shapiro.test(d[1:n])$p.value))
