\name{relative}
\alias{relative}
\alias{print.omnigls_relative}
\alias{Ops.omnigls_relative}
\alias{Math.omnigls_relative}
\title{Errors That Are Fractions of the True Value}
\description{
An error that is computed from the measured value, as in \code{sy = 0.05 * y}, follows its noise: a
point that fell low gets more weight for it. That biases a fit, the more so the more points there are.
Errors that are wrapped in \code{relative} are evaluated at the fitted points instead.
}
\usage{
relative(size, power = 1)
}
\arguments{
  \item{size}{What the argument would hold if every value were 1: fractions for standard errors and
    shared errors, and the covariance of the fractions for a matrix or a list of them.}
  \item{power}{Of the true value. \code{relative(1, power = 0.5)} gives the errors of raw counts.}
}
\value{A value for any error argument of \code{\link{omnigls}} but \code{rho}.}
\examples{
# Peelle's puzzle: 10\% each, and 20\% in common. The first mean is below both values.
values <- c(1, 1.5)
coef(omnigls(values ~ 1, sy = 0.1 * values, shared_y = 0.2 * values))
coef(omnigls(values ~ 1, sy = relative(0.1), shared_y = relative(0.2)))
}
