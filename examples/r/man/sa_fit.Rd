\name{sa_fit}
\alias{sa_fit}
\alias{as.data.frame.sa_result}
\alias{print.sa_result}
\alias{summary.sa_result}
\alias{coef.sa_fit}
\alias{vcov.sa_fit}
\alias{logLik.sa_fit}
\alias{fitted.sa_fit}
\alias{residuals.sa_fit}
\alias{confint.sa_fit}
\alias{plot.sa_fit}
\title{Methods for a fit}
\description{
  \code{coef}, \code{vcov}, \code{logLik}, \code{AIC} and \code{BIC} are of the regression, and \code{fitted} gives
  the estimates. \code{summary} prints the model and its diagnostics, and holds them in lists.

  A fit holds the columns that it used, so it can be saved with \code{\link{saveRDS}}. Mind that when you share one.
  Once it is read again, \code{\link{sa_mspe}} repeats the fit first.
}
\usage{
\method{as.data.frame}{sa_result}(x, row.names = NULL, optional = FALSE, ...)

\method{print}{sa_result}(x, n = 10, digits = 4, ...)

\method{residuals}{sa_fit}(object, type = c("response", "regression", "standardized", "unit"), ...)

\method{confint}{sa_fit}(object, parm, level = 0.95, type = c("coefficients", "areas"), ...)

\method{plot}{sa_fit}(x, which = NULL, part = NULL, ...)
}
\arguments{
  \item{x, object}{A fit. The first two methods take any result.}
  \item{row.names, optional}{As for \code{\link{as.data.frame}}.}
  \item{n, digits}{The rows and digits to show.}
  \item{type}{For \code{residuals}: the direct estimate less the model's; an area's residual from the regression, on
    the model's scale; that over its standard deviation; or each sampled unit's standardized residual. For
    \code{confint}: normal intervals for the coefficients, or the areas' prediction intervals.}
  \item{parm, level}{As for \code{\link{confint}}. The areas' level is that of the fit.}
  \item{which}{\code{"estimates"}, \code{"map"}, \code{"cv"}, \code{"residuals"} or \code{"qq"}. The default is the
    map, if the fit has one.}
  \item{part}{The period, outcome or indicator to show. The default is the first.}
  \item{\dots}{For \code{plot}, graphical parameters.}
}
\value{
  \code{as.data.frame} gives the columns \code{area}, \code{direct}, \code{estimate}, \code{mspe}, \code{mspe_mcse}
  (its Monte Carlo error), \code{cv}, \code{lower}, \code{upper} and \code{flags}, and any further keys.
}
\examples{
counties <- read.csv(system.file("extdata", "california_schools.csv", package = "smallareacpp"))
fit <- sa_estimate(direct ~ meals, counties, area = "county", fit = "bayes")
summary(fit)
head(confint(fit, type = "areas"))
plot(fit, "cv")
}
