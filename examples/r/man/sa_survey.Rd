\name{sa_survey}
\alias{sa_survey}
\alias{sa_direct}
\title{Estimates from survey records}
\description{
  \code{sa_direct} computes each area's direct estimate and its design variance. \code{sa_survey} goes on to small
  area estimates: it smooths the variances, and averages a Fay-Herriot model over its area variance.
}
\usage{
sa_survey(formula, data, ...)

sa_direct(formula, data, ...)
}
\arguments{
  \item{formula}{For \code{sa_survey}, the response and covariates of the table \code{areas}. For \code{sa_direct},
    \code{~ y} or \code{y ~ 1}.}
  \item{data}{A data frame with one row a record, or a design of the \code{survey} package.}
  \item{\dots}{Named options, which \code{\link{sa_options}} lists: \code{area}; for a data frame \code{weights},
    \code{strata} and \code{clusters}; and for \code{sa_survey} \code{areas}, \code{population_size} and those of
    \code{\link{sa_estimate}}.}
}
\details{
  A design of \code{svydesign} gives its weights, its first stage's strata, clusters and \code{fpc}, and the cells of
  one \code{postStratify}. The variances are then a jackknife's. The option \code{survey.lonely.psu} applies.
  Designs with \code{pps}, with an \code{fpc} for several stages, with another calibration, with two phases, in a
  database, or cut by \code{subset} are refused.

  A replicate design gives its weights and scales. The variances are those of \code{mse = TRUE}.
}
\value{An object of the class \code{\link{sa_fit}}, or of the class \code{sa_direct}, for
  \code{\link{as.data.frame}}.}
\examples{
extdata <- function(name) read.csv(system.file("extdata", name, package = "smallareacpp"))
schools <- extdata("california_sample.csv")
sa_direct(~score, schools, area = "type", weights = "weight", strata = "type")
sa_survey(score ~ meals, schools,
  area = "county", weights = "weight", strata = "type",
  areas = extdata("california_schools.csv"), population_size = "population"
)
}
