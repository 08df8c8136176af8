\name{omnigls-methods}
\alias{omnigls-methods}
\alias{print.omnigls}
\alias{summary.omnigls}
\alias{print.summary.omnigls}
\alias{vcov.omnigls}
\alias{confint.omnigls}
\alias{predict.omnigls}
\alias{fitted.omnigls}
\alias{residuals.omnigls}
\alias{logLik.omnigls}
\alias{deviance.omnigls}
\alias{nobs.omnigls}
\alias{sigma.omnigls}
\alias{update.omnigls_formula}
\alias{plot.omnigls}
\title{Methods for a Fit}
\description{
Intervals, predictions, residuals and plots for the result of \code{\link{omnigls}}. \code{coef},
\code{vcov}, \code{fitted}, \code{nobs}, \code{df.residual}, \code{AIC} and \code{update} work as
usual. \code{deviance} is chi-square, and \code{sigma} the root of that over its degrees of freedom.
}
\usage{
\method{summary}{omnigls}(object, level = 0.95, ...)

\method{confint}{omnigls}(object, parm, level = 0.95, method = "wald", ...)

\method{predict}{omnigls}(object, newdata = NULL, se.fit = FALSE, interval = "none",
        level = 0.95, vcov = FALSE, ...)

\method{residuals}{omnigls}(object, type = "response", ...)

\method{logLik}{omnigls}(object, ...)

\method{plot}{omnigls}(x, which = NULL, level = 0.95, ...)
}
\arguments{
  \item{object, x}{A fit.}
  \item{level}{The confidence level.}
  \item{parm}{Coefficients, by name or by number. A dispersion is \code{"(Dispersion)"}.}
  \item{method}{\code{"wald"} for symmetric limits, or \code{"profile"} for those at which chi-square
    has risen enough, which respect bounds and may be infinite.}
  \item{newdata}{A data frame with every variable of the right side, taken as exact. A row with a
    missing value gives \code{NA}.}
  \item{se.fit, vcov}{Whether to give standard errors too; and the whole covariance of the predictions.}
  \item{interval}{\code{"none"}, or \code{"confidence"} for the band of the curve.}
  \item{type}{\code{"response"} is y less the model at the observed x. \code{"pearson"} divides each by
    its own error. \code{"normalized"} gives Cholesky residuals, which are independent with unit
    variance if the errors are right, and depend on the order of the rows. Both include a dispersion,
    but no scaling.}
  \item{which}{\code{"fit"} for the points with their errors and the band, which needs one response and
    at most one variable; or \code{"residuals"}.}
  \item{...}{For \code{plot}, graphical parameters. The others refuse an argument that they do not have.}
}
\details{
Intervals use Student's t for the part of an error that was estimated from scatter, and the normal
factor for stated errors. With few points, quote \code{confint} and not twice the error.

The log-likelihood is \eqn{-(\chi^2 + \ln|S| + N \ln 2\pi) / 2}{-(chi2 + log|S| + N log(2 pi)) / 2},
where S is the covariance of the residuals. Where x has errors, S depends on the slope, so the fit is
not the maximum of this likelihood.

A plot shows the errors that were stated. Dashed lines show how far a dispersion takes single points.
Beyond 2,000 points, errors are not drawn.
}
\value{
\code{predict} gives a vector, or with an interval a matrix with the columns \code{fit}, \code{lwr}
and \code{upr}. Several responses add a dimension. With \code{se.fit} or \code{vcov} it gives a list
of \code{fit}, \code{se.fit}, \code{df} and perhaps \code{vcov}.

\code{summary} gives a list, whose \code{coefficients} are a table with the limits, beside
\code{correlation}, \code{mswd}, \code{p.value} and \code{cautions}.
}
\examples{
fit <- omnigls(y ~ x, pearson_york, sx = sx, sy = sy)
confint(fit)
confint(fit, "x", method = "profile")
predict(fit, data.frame(x = c(0, 5)), interval = "confidence")
shapiro.test(residuals(fit, "normalized"))
plot(fit)
plot(fit, "residuals")
}
\keyword{regression}
