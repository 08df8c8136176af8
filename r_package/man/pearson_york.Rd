\name{pearson_york}
\alias{pearson_york}
\docType{data}
\title{Pearson's Points with York's Weights}
\description{
The usual test of a line with errors in both variables: the ten points of Pearson (1901), with the
weights of York (1966) as standard errors.
}
\usage{pearson_york}
\format{A data frame with the columns \code{x}, \code{sx}, \code{y} and \code{sy}.}
\examples{
plot(omnigls(y ~ x, pearson_york, sx = sx, sy = sy))
}
\keyword{datasets}
