# Makes the unit-level data sets of the benchmarks. The first two are synthetic.
set.seed(1)
area <- rep(1:12, c(1, 1, 1, 2, 3, 3, 3, 3, 4, 5, 5, 6))
farms <- data.frame(area, x = round(rnorm(37, 300, 70)), w = round(rnorm(37, 200, 65)))
farms$y <- round(18 + 0.37 * farms$x - 0.03 * farms$w + rnorm(12, 0, 12)[area] + rnorm(37, 0, 13), 1)
write.csv(farms, "benchmarks/farms.csv", row.names = FALSE, quote = FALSE)

area <- rep(1:36, rep(c(2, 10, 40), each = 12))
people <- data.frame(area, x = round(rnorm(36, 0, 0.4)[area] + rnorm(624, 0, 0.6), 2))
people$y <- rbinom(624, 1, plogis(-0.8 + people$x + rnorm(36, 0, 0.5)[area]))
write.csv(people, "benchmarks/people.csv", row.names = FALSE, quote = FALSE)

# The sleep deprivation study of Belenky and others (2003), as the R package lme4 ships it.
sleep <- with(lme4::sleepstudy, data.frame(area = as.integer(Subject), x = Days, y = Reaction))
write.csv(sleep, "benchmarks/sleepstudy.csv", row.names = FALSE, quote = FALSE)
