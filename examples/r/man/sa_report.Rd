\name{sa_report}
\alias{sa_report}
\alias{sa_options}
\title{Write a report; list the options}
\description{
  \code{sa_report} writes one page that needs no network, with maps, plots, diagnostics and the table.
  \code{sa_options} lists the further arguments of a function, which are the options of the program
  \code{smallarea} with underscores.
}
\usage{
sa_report(object, file)

sa_options(command = c("estimate", "survey", "direct", "study"))
}
\arguments{
  \item{object}{A fit or a study.}
  \item{file}{The HTML file.}
  \item{command}{The function, without \code{sa_}.}
}
\value{The file, invisibly; a data frame with each option's name, type and meaning.}
\examples{
counties <- read.csv(system.file("extdata", "california_schools.csv", package = "smallareacpp"))
fit <- sa_estimate(direct ~ meals, counties, area = "county", fit = "bayes")
sa_report(fit, tempfile(fileext = ".html"))
head(sa_options("estimate"))
}
