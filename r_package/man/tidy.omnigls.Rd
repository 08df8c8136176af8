\name{tidy.omnigls}
\alias{tidy}
\alias{glance}
\alias{tidy.omnigls}
\alias{glance.omnigls}
\alias{tidy.omnigls_many}
\alias{glance.omnigls_many}
\alias{tidy.omnigls_monte_carlo}
\title{Results as Data Frames}
\description{
\code{tidy} gives a row for each coefficient, and \code{glance} one for each fit, with the column
names of the broom package. Both generics come from the package generics.
}
\usage{
\method{tidy}{omnigls}(x, conf.int = FALSE, conf.level = 0.95, ...)

\method{glance}{omnigls}(x, ...)

\method{tidy}{omnigls_many}(x, conf.int = FALSE, conf.level = 0.95, ...)

\method{glance}{omnigls_many}(x, ...)

\method{tidy}{omnigls_monte_carlo}(x, conf.int = FALSE, conf.level = 0.95, ...)
}
\arguments{
  \item{x}{The result of \code{\link{omnigls}}, \code{\link{omnigls_many}} or \code{\link{monte_carlo}}.}
  \item{conf.int, conf.level}{Whether to add the limits of \code{confint}, and their level.}
  \item{...}{Not used.}
}
\value{
A data frame. In \code{tidy}, \code{p.value} tests a coefficient against zero. In \code{glance}, it is
the chance of a larger MSWD, and \code{cautions} counts the \code{\link{cautions}}. Many fits have the
column \code{group}, and \code{failure}, which is \code{NA} or says why a fit failed.
}
\examples{
fit <- omnigls(y ~ x, pearson_york, sx = sx, sy = sy)
tidy(fit, conf.int = TRUE)
glance(fit)
}
