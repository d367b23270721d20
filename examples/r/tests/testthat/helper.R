extdata <- function(name) system.file("extdata", name, package = "smallareacpp")
counties <- read.csv(extdata("california_schools.csv"))
schools <- read.csv(extdata("california_sample.csv"))
census <- read.csv(extdata("california_census.csv"))

quietly <- function(work) withCallingHandlers(work, sa_warning = function(warning) invokeRestart("muffleWarning"))
estimate <- function(...) quietly(sa_estimate(...))
estimates <- function(...) unname(fitted(estimate(...)))

expect_refusal <- function(work, words) expect_error(quietly(work), words, class = "sa_refusal", fixed = TRUE)

# Twenty areas on a ring, with six units or periods each.
set.seed(1)
units <- data.frame(area = rep(1:20, each = 6), period = 1:6, x = rnorm(120), g = c("a", "b", "c"),
                    v = runif(120, 0.5, 1))
units$y <- 8 + units$x + rep(rnorm(20), each = 6) * (1 + units$x / 2) + rnorm(120)
units$n <- rpois(120, units$y)
units$yes <- as.integer(units$y + rnorm(120) > 8)
areas <- transform(units[units$period == 1, ], size = 30, cases = rbinom(20, 30, plogis(y - 8)), y2 = y / 2 + rnorm(20))
ring <- data.frame(area = c(1:20, 2:20, 1), neighbour = c(2:20, 1, 1:20))
