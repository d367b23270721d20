\name{sa_estimate}
\alias{sa_estimate}
\alias{smallareacpp}
\title{Predict each area, and estimate its error}
\description{
  Fits a two-level model, predicts each area, and estimates the mean squared prediction error (MSPE) and an
  interval. The default model is Fay and Herriot's, for direct estimates with known variances.
}
\usage{sa_estimate(formula, data, ...)}
\arguments{
  \item{formula}{The response and the covariates. \code{cbind(y1, y2)} is the response of
    \code{model = "multivariate"}.}
  \item{data}{A data frame with one row an area or, for a unit-level model, one row a unit.}
  \item{\dots}{Named options, which \code{\link{sa_options}} lists. The usual ones are below.}
}
\section{Options}{
  An option that names a column takes its name, a one-sided formula, or a vector with a value for each row of
  \code{data}.
  \describe{
    \item{\code{area}}{The ids. They keep their type in the result.}
    \item{\code{variance}, \code{se}, \code{margin}}{The precision of direct estimates. An area whose response
      is \code{NA} is predicted from its covariates.}
    \item{\code{model}, \code{fit}}{Such as \code{"nested-error"}, \code{"logit-normal"} or \code{"spatial"};
      and \code{"reml"}, \code{"ml"} or \code{"bayes"}.}
    \item{\code{mspe}, \code{replicates}, \code{interval}, \code{level}}{How the errors are estimated.}
    \item{\code{areas}}{A data frame of all areas. For a unit-level model it holds the population mean of each
      column of the model: that of \code{log(x)} in a column \code{"log(x)"}, and a level's share in one such as
      \code{"sex=male"}.}
    \item{\code{population}, \code{indicators}, \code{poverty_line}}{A census, for a poverty map. It gets the
      levels and bases of the sample.}
    \item{\code{map}}{An \code{sf} object with the ids, for plots, the report and the neighbours.}
    \item{\code{neighbours}}{A list of \code{spdep}, with or without weights; a square matrix; or a data frame with
      the columns \code{area} and \code{neighbour}. A list or matrix without names, or whose names only count,
      follows the order of the areas in \code{areas}, or else in \code{data}.}
    \item{\code{seed}}{Without it, one is drawn from R's generator, so \code{\link{set.seed}} works. The number of
      \code{threads} does not change the result.}
    \item{\code{progress}}{Whether long work shows a bar. By default it does in an interactive R.}
  }
}
\details{
  A labelled column of \code{haven} counts as its codes, and its declared missing values as \code{NA}. Write
  \code{factor(x)} for categories. No row is dropped unless \code{drop_missing = TRUE}.

  Input that cannot be used gives an error of the class \code{sa_refusal}, and a computation that fails one of the
  class \code{sa_failure}. Warnings have the class \code{sa_warning}. An interrupt stops the resampling, but waits
  for the first fit.
}
\value{An object of the class \code{\link{sa_fit}}.}
\seealso{\code{\link{sa_mspe}}, \code{\link{sa_survey}}, \code{\link{sa_report}}}
\examples{
extdata <- function(name) read.csv(system.file("extdata", name, package = "smallareacpp"))
counties <- extdata("california_schools.csv")
sa_estimate(direct ~ meals, counties, area = "county", variance = "variance", fit = "bayes")

# The share of each county's schools that score below 600.
sa_estimate(score ~ meals + type, extdata("california_sample.csv"),
  area = "county", model = "nested-error", weights = "weight",
  population = extdata("california_census.csv"), indicators = "headcount", poverty_line = 600
)
}
