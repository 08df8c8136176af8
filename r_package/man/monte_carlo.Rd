\name{monte_carlo}
\alias{monte_carlo}
\alias{print.omnigls_monte_carlo}
\alias{vcov.omnigls_monte_carlo}
\alias{confint.omnigls_monte_carlo}
\title{Check a Fit by Resampling}
\description{
Draws data sets about the observed one, from its covariance, and refits each. The draws come from R's
generator, so \code{\link{set.seed}} repeats them, on any number of threads.
}
\usage{
monte_carlo(fit, n = 4096, threads = NULL)

\method{confint}{omnigls_monte_carlo}(object, parm, level = 0.95, ...)
}
\arguments{
  \item{fit}{The result of \code{\link{omnigls}}.}
  \item{n}{The number of refits.}
  \item{threads}{The most to use; by default, as for the fit.}
  \item{object}{The result.}
  \item{parm, level}{The coefficients, and the confidence level.}
  \item{...}{Not used.}
}
\details{
Priors are drawn too, and relative errors as they are at the fit. A dispersion or a scaling widens the
draws but is not estimated again, so \code{confint} widens the quantiles of the refits as the fit's own
interval is widened.
}
\value{
A list of the class \code{omnigls_monte_carlo}:
  \item{draws}{A row of coefficients for each refit; \code{NaN} where one failed.}
  \item{mean, cov}{Of those that succeeded; also given by \code{coef} and \code{vcov}.}
  \item{corrected}{Twice the fit less that mean, with its errors. This removes the bias of a curve that
    is fitted through x errors.}
  \item{disagreements}{A sentence for each way in which the refits contradict the fit: beyond sampling
    error, a spread is off by 10\% or a mean by a quarter of a standard error, or over 1\% failed.}
}
\examples{
set.seed(1)
refits <- monte_carlo(omnigls(y ~ x, pearson_york, sx = sx, sy = sy))
refits
confint(refits)
}
\keyword{regression}
