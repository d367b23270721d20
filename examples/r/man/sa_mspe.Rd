\name{sa_mspe}
\alias{sa_mspe}
\alias{sa_study}
\alias{plot.sa_study}
\title{Other errors for a fit, and a study of which to trust}
\description{
  \code{sa_mspe} estimates a fit's errors anew, without fitting it again. \code{sa_study} takes the fit as the
  truth, draws data sets from it, and measures each engine's bias and coverage.
}
\usage{
sa_mspe(object, mspe = NULL, ...)

sa_study(formula, data, ...)

\method{plot}{sa_study}(x, ...)
}
\arguments{
  \item{object}{A fit.}
  \item{mspe}{The engine, such as \code{"linearization"}, \code{"jackknife"} or \code{"telescoping"}.}
  \item{formula, data}{As for \code{\link{sa_estimate}}. Or a fit in the place of both.}
  \item{x}{A study.}
  \item{\dots}{Named options of the engine and the interval, such as \code{replicates} and \code{level}. A study
    also takes \code{simulations}, and several engines in \code{mspe}. For \code{plot}, graphical parameters.}
}
\value{A fit; or a study, whose \code{print} ranks the engines, and whose \code{as.data.frame} has a row for each
  area and engine.}
\examples{
counties <- read.csv(system.file("extdata", "california_schools.csv", package = "smallareacpp"))
fit <- sa_estimate(direct ~ meals, counties, area = "county", variance = "variance")
sa_mspe(fit, "telescoping", replicates = 1e4)
sa_study(fit, mspe = c("naive", "linearization", "jackknife"), simulations = 200)
}
