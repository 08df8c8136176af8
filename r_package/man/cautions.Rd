\name{cautions}
\alias{cautions}
\alias{cautions.omnigls}
\alias{cautions.omnigls_many}
\alias{cautions.omnigls_line}
\alias{cautions.omnigls_monte_carlo}
\alias{print.omnigls_cautions}
\title{Why the Error Bars May Not Hold}
\description{
Exact arithmetic does not make an error bar hold. Each caution says what is wrong, about how many
standard errors that costs, and which option mends it. Printing a result shows them too.
}
\usage{
cautions(object, ...)
}
\arguments{
  \item{object}{The result of \code{\link{omnigls}}, \code{\link{omnigls_many}},
    \code{\link{monte_carlo}}, \code{\link{ogls}} or \code{\link{york}}.}
  \item{...}{Not used.}
}
\details{
The checks look for errors that were computed from the noisy values, a curve that bends within the x
errors, x errors that rival the spread of x, a chi-square that is far from a parabola, scatter beyond
the errors, scaling that acts on shared errors, correlations whose rounding matters, and more. They
cannot see a wrong model that passes the test of scatter, or a shared error that was left out.
}
\value{
A data frame with a row for each caution, the dearest first:
  \item{kind}{A word for programs, such as \code{"overdispersed"}. Later releases may add kinds.}
  \item{cost}{In standard errors; \code{NaN} if it is unknown.}
  \item{text}{The words of the core, which are the same in Python and C++.}
  \item{in_r}{The remedy, where R writes it otherwise than the text does.}
  \item{group}{For many fits, whose it is.}
}
\examples{
fit <- omnigls(y ~ x, pearson_york, sx = sx / 3, sy = sy / 3)
cautions(fit)
cautions(fit)$kind
cautions(update(fit, scale = "own"))
}
