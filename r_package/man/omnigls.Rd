\name{omnigls}
\alias{omnigls}
\encoding{UTF-8}
\title{Fit a Line, a Curve or a Mean}
\description{
Fits a model to points whose errors may be correlated between x and y, and between points. All
errors are one sigma, and absolute unless they are \code{\link{relative}}. With no errors at all,
the fit is ordinary least squares. Read the \code{\link{cautions}} before you quote a result.
}
\usage{
omnigls(formula, data = NULL, sx = NULL, sy = NULL, rho = NULL, cov = NULL,
        cov_x = NULL, cov_y = NULL, cov_xy = NULL, blocks = NULL, shared_x = NULL,
        shared_y = NULL, predictors = NULL, start = NULL, fixed = NULL, lower = NULL,
        upper = NULL, priors = NULL, dispersion = FALSE, method = "reml",
        correlated = FALSE, scale = FALSE, information = "observed", total = FALSE,
        subset = NULL, na.action = na.fail, check = NULL, max_iterations = 1000,
        threads = NULL, ...)
}
\arguments{
  \item{formula}{As for \code{\link{lm}}; or, with \code{start}, as for \code{\link{nls}}.}
  \item{data}{A data frame. The errors, \code{blocks} and \code{subset} are looked for in it first,
    so write \code{sy = sy} and not \code{sy = "sy"}.}
  \item{sx, sy}{Standard errors of the predictor and of the response: one for each row, or one for
    all. For several variables, a matrix or a list with a column or an element for each.}
  \item{rho}{The correlation of the errors of x and y within each row.}
  \item{cov}{The covariance of all values: all rows of the first predictor, and so on to all rows of
    the last response. So it is 2 N x 2 N for \code{y ~ x}. Or an N x K x K array, with the
    covariance of the K variables of each row.}
  \item{cov_x, cov_y, cov_xy}{The same in parts, any of which may be left out. \code{cov_xy[i, j]} is
    the covariance of \code{x[i]} and \code{y[j]}. \code{sx} or \code{sy} may stand in for a part.}
  \item{blocks}{A label for each row, where rows are correlated only within blocks, such as sessions.
    Each covariance is then a list of matrices, named by the labels.}
  \item{shared_x, shared_y}{Errors that rows share: how far each value moves for one sigma of a source.
    One number for all, a vector, or a matrix with a column for each source. Column j of both is the
    same source. A list of those can mix absolute and relative sources.}
  \item{predictors}{The names of the variables on the right that have errors, in the order of
    \code{cov}. Needed only if there are several numeric ones, and \code{sx} does not name them. The
    others are exact.}
  \item{start}{Start values by name, which make the formula a nonlinear one.}
  \item{fixed}{Values at which to hold coefficients, by name, as in \code{c("(Intercept)" = 0)}.}
  \item{lower, upper}{Bounds: by name, for each coefficient in order, or one for all.}
  \item{priors}{A named list of \code{c(mean, sigma)}, or an earlier fit, whose correlations are kept.
    Each prior counts as one more observation.}
  \item{dispersion}{\code{TRUE} or \code{"intercept"} also fits scatter beyond the stated errors, as a
    standard deviation of the response. \code{"slope"} puts it on the slope of a line.}
  \item{method}{For a dispersion. \code{"reml"} is not biased by x errors or by few points.
    \code{"profile"} is IsoplotR's model 3, which then comes out too low.}
  \item{correlated}{With several responses, whether to fit the whole covariance of their scatter.}
  \item{scale}{\code{"own"} scales each row's own errors until the MSWD is 1, and leaves shared errors
    and priors. \code{TRUE} multiplies them all by the root of the MSWD, and \code{"overdispersed"}
    does so only if p < 0.05.}
  \item{information}{The convention of the errors. \code{"observed"} inverts the Hessian of
    chi-square / 2, as IsoplotR's \code{ogls} does. \code{"expected"} is that of York and of
    \code{nls}. \code{"sandwich"} holds where x errors rival the spread of x, and takes the place of
    \code{"observed"} for a dispersion by \code{"reml"}.}
  \item{total}{Whether to take the slope of a curve at the fitted x, and not at the observed one. This
    is total least squares, for curves that bend within the x errors.}
  \item{subset}{The rows to fit. The others take their covariances with them.}
  \item{na.action}{By default a missing value is an error that names its row, whatever
    \code{options("na.action")} says. \code{na.omit} and \code{na.exclude} drop the row with its
    covariances. A variance that is \code{NA} counts as a missing value.}
  \item{check}{Whether to prove a covariance positive semi-definite. By default that is done up to
    1,000 rows in a block, and a larger one gets a caution.}
  \item{max_iterations}{A fit that has not converged by then is an error.}
  \item{threads}{The most to use.}
  \item{...}{Refused. In place of the \code{weights} of \code{lm}, give \code{sy = 1 / sqrt(w)} and
    \code{scale = TRUE}.}
}
\section{Formulas}{
\tabular{ll}{
  \code{y ~ x} \tab A line, at its global minimum \cr
  \code{y ~ 0 + x} \tab A line through the origin \cr
  \code{y ~ x + I(x^2)} \tab A polynomial \cr
  \code{y ~ 1}, \code{y ~ 0 + group} \tab A mean; one for each group, with their covariance \cr
  \code{y ~ log(x) * group} \tab Any terms of \code{lm} \cr
  \code{cbind(y, z) ~ x} \tab Several responses, such as a line in three dimensions \cr
  \code{y ~ a * exp(-k * x)} \tab With \code{start}, any expression \cr
  \code{y ~ a[group] + b * x} \tab With \code{start = list(a = c(1, 1), b = 0)}
}
\strong{Errors belong to variables, and not to terms.} In \code{y ~ log(x)}, \code{sx} is the error of
\code{x}, and passes through the logarithm. A response with errors must be a plain variable.

Derivatives are exact for arithmetic, comparisons, \code{ifelse}, \code{pmin}, \code{pmax},
\code{abs}, \code{sign}, \code{floor}, \code{ceiling}, \code{sqrt}, exponentials and logarithms, the
trigonometric and hyperbolic functions, \code{pnorm}, \code{dnorm}, \code{plogis} and \code{qlogis}.
Any other function, such as your own, a spline or a \code{\link{selfStart}} model, is called in R and
differentiated numerically, on one thread, with errors good to six digits.

A summary such as \code{mean(x)}, or the basis of \code{poly}, is worked out once from the rows that are
fitted, and is a constant from then on. (\code{lm} takes it from the rows before its \code{subset}.)
Otherwise the value at one row may not depend on other rows. Several responses need stated errors.

Models other than a line get the minimum that their start leads to.
}
\value{
A list of the class \code{omnigls}, with \link[=omnigls-methods]{methods}, and these elements:
  \item{coefficients, cov}{Also given by \code{coef} and \code{vcov}.}
  \item{chi2, df.residual, mswd, p.value}{The scatter. With a dispersion, it is what is left of that.}
  \item{scale}{What \code{scale} multiplied errors by; \code{chi2} is from before that.}
  \item{dispersion}{\code{NULL}, or a list of its \code{estimate}, its \code{std.error}, and the
    \code{cov} of the scatter of the responses.}
  \item{at_bound}{The names of coefficients that ended on a bound.}
  \item{iterations, call, formula, na.action}{As usual.}
}
\references{
M. Daëron and P. Vermeesch (2024). Omnivariant generalized least squares regression.
\emph{Chemical Geology} 647, 121881. \doi{10.1016/j.chemgeo.2023.121881}
}
\seealso{\code{\link{omnigls_many}}, \code{\link{monte_carlo}}, \link{omnigls-package} for conditions.}
\examples{
fit <- omnigls(y ~ x, pearson_york, sx = sx, sy = sy)
summary(fit)

# A curve
omnigls(y ~ a * exp(-k * x), pearson_york, sx = sx, sy = sy, start = c(a = 6, k = 0.1))

# Two pairs of points, each with nearly the same error: table 3 of the paper
four <- data.frame(x = c(9, 19, 31, 41), y = c(21, 31, 39, 49))
pairs <- diag(2) \%x\% matrix(c(1, 0.99, 0.99, 1), 2)
cross <- diag(2) \%x\% matrix(-0.99, 2, 2)
omnigls(y ~ x, four, cov_x = pairs, cov_y = pairs, cov_xy = cross)

# Synthetic ages of two samples, with an error that all share
ages <- data.frame(age = c(250.1, 251.9, 248.7, 249.5), sample = c("A", "A", "B", "B"))
omnigls(age ~ 0 + sample, ages, sy = 0.6, shared_y = 0.4)
omnigls(age ~ 1, ages, sy = 0.6, shared_y = 0.4, dispersion = TRUE)
}
\keyword{regression}
\keyword{nonlinear}
