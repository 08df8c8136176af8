\name{ogls}
\alias{ogls}
\alias{york}
\alias{print.omnigls_line}
\title{Stand-Ins for IsoplotR's ogls and york}
\description{
These take IsoplotR's tables and objects, and give the fields that scripts read. Attach omnigls after
IsoplotR, or write \code{omnigls::ogls}. IsoplotR's own functions go on using its own.
}
\usage{
ogls(x, random.effects = FALSE, na.action = na.fail)

york(x, na.action = na.fail)
}
\arguments{
  \item{x}{For \code{ogls}, a matrix of 2 N rows: all X and then all Y, beside their covariance. That is
    the order which IsoplotR's code reads, although its help page has them alternating. For
    \code{york}, the columns X, sX, Y, sY and perhaps rXY, taken by position. Either may be a data
    frame, or an object of IsoplotR's class \code{other}: of format 4 or 5, or for \code{ogls} 6. For
    the data of a chronometer, call IsoplotR's \code{data2york} first.}
  \item{random.effects}{Whether to fit a dispersion of the intercept too, by IsoplotR's profile method.
    That comes out too low where x has errors or the points are few, so publish that of
    \code{omnigls(dispersion = TRUE)}.}
  \item{na.action}{As for \code{\link{omnigls}}.}
}
\details{
\code{ogls} takes its errors from the observed information, and \code{york} from the expected, as
IsoplotR's do. They differ from IsoplotR's in these ways:
\itemize{
  \item The results do not depend on the units, and the line is the global minimum.
  \item A row with a missing value is refused, where IsoplotR's \code{york} drops it in silence.
  \item With two points the MSWD and its p-value are \code{NA}, and not 1.
  \item The fields of \code{optim}, such as \code{par} and \code{hessian}, are absent.
}
The \code{\link{cautions}} are found when the result is printed, or on request.
}
\value{
A list of the class \code{omnigls_line}, with methods for \code{coef} and \code{vcov}:
  \item{a, b}{The intercept and the slope, each with its standard error.}
  \item{cov.ab}{Their covariance.}
  \item{df, mswd, p.value}{The degrees of freedom, the MSWD and the chance of a larger one.}
  \item{w}{With random effects, the dispersion and its error. \code{df} is then one less.}
  \item{type}{\code{"ogls"} or \code{"york"}.}
}
\references{
P. Vermeesch (2018). IsoplotR: a free and open toolbox for geochronology. \emph{Geoscience Frontiers}
9, 1479--1493.
}
\examples{
line <- york(pearson_york)
line$b
line

full <- with(pearson_york, cbind(c(x, y), diag(c(sx, sy)^2)))
ogls(full)$mswd
}
\keyword{regression}
