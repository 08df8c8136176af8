\name{omnigls_many}
\alias{omnigls_many}
\alias{print.omnigls_many}
\alias{vcov.omnigls_many}
\alias{confint.omnigls_many}
\title{One Fit for Each Group}
\description{
Fits each group of rows by itself, on all cores. Each has the numbers that \code{\link{omnigls}} would
give it, on any number of threads. A group that fails gets \code{NaN}, its reason and a warning, and
the others stand.
}
\usage{
omnigls_many(formula, data = NULL, by, ..., cautions = TRUE)

\method{confint}{omnigls_many}(object, parm, level = 0.95, ...)

\method{print}{omnigls_many}(x, n = 10, ...)
}
\arguments{
  \item{formula, data}{As for \code{\link{omnigls}}.}
  \item{by}{A label for each row, which is looked for in \code{data} first.}
  \item{...}{Any other arguments of \code{\link{omnigls}}, by their whole names. A list of covariances
    has one for each group, unless \code{blocks} is given.}
  \item{cautions}{Whether to examine each fit for \code{\link{cautions}}, which takes most of the time.}
  \item{object, x}{The result.}
  \item{parm, level}{The coefficients, and the confidence level.}
  \item{n}{The most groups to print.}
}
\details{
Errors and the response are evaluated in the whole table, so \code{sy = sd(y)} is one number for all
groups. The right side of the formula may take nothing from several rows together.

The result keeps no points, so it has no residuals, predictions or plot.

Errors that groups share count in each fit, but the covariance between the fits is not kept. For
that, make one fit with the group in its formula, such as \code{y ~ 0 + group}.
}
\value{
A list of the class \code{omnigls_many}. \code{coefficients}, \code{std.error}, \code{dispersion} and
\code{at_bound} have a row for each group; \code{chi2}, \code{df.residual}, \code{mswd},
\code{p.value}, \code{scale}, \code{nobs} and \code{failures} an element. \code{vcov} and \code{confint}
give arrays whose first index is the group. \code{\link[=tidy.omnigls]{tidy}} and \code{glance} give
data frames.
}
\examples{
# 1,000 synthetic lines
set.seed(1)
true <- rep(1:8, 1000)
lines <- data.frame(
  sample = rep(1:1000, each = 8),
  x = rnorm(8000, true, 0.1), y = rnorm(8000, 1 + 2 * true, 0.2)
)
fits <- omnigls_many(y ~ x, lines, by = sample, sx = 0.1, sy = 0.2)
print(fits, n = 3)
head(glance(fits))
}
\keyword{regression}
