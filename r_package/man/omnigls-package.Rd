\name{omnigls-package}
\alias{omnigls-package}
\encoding{UTF-8}
\docType{package}
\title{Regression for Data Whose Errors Are Correlated in Any Way}
\description{
\code{\link{omnigls}} fits lines, curves and means by omnivariant generalized least squares.
\code{\link{omnigls_many}} does so for each of many groups, and \code{\link{monte_carlo}} checks a
fit by resampling. \code{\link{ogls}} and \code{\link{york}} stand in for those of IsoplotR.
\code{vignette("omnigls")} is a tour.

The numbers come from the C++ core that the Python package of the same name uses.
}
\section{Conditions}{
Every error has the class \code{omnigls_error}, and one of these:
\describe{
  \item{\code{omnigls_input_error}}{The data or the options cannot be used as given.}
  \item{\code{omnigls_fit_error}}{The fit has no answer to give. Its \code{reason} is
    \code{"not_converged"}, \code{"not_separable"}, \code{"singular_covariance"},
    \code{"not_finite"} or \code{"vertical"}.}
  \item{\code{omnigls_memory_error}}{There is not enough free memory.}
}
The element \code{row} is the row at fault, or \code{NA}. Rows count from 1 in the data as they were
given, whatever was left out. Warnings have the class \code{omnigls_fit_warning}.

An interrupt stops a fit between two of its steps.
}
\section{Options}{
Covariances of 3,000 rows or more are factorised by R's LAPACK if R's BLAS is a tuned one, such as
OpenBLAS, MKL or Accelerate. On the reference BLAS the package's own kernel is many times faster.
\code{options(omnigls.lapack = TRUE)} or \code{FALSE} makes the choice for you.

Large fits use all cores, within \code{OMP_NUM_THREADS} and any CPU quota.
}
\section{Saved results}{
Results are plain lists with a format number. Those that \code{\link{saveRDS}} stores open in every
later release. Use the elements that the help pages name; the others may change.
}
\references{
M. Daëron and P. Vermeesch (2024). Omnivariant generalized least squares regression.
\emph{Chemical Geology} 647, 121881. \doi{10.1016/j.chemgeo.2023.121881}
}
\examples{
tryCatch(
  omnigls(y ~ x, data.frame(x = 1:4, y = c(2, NA, 6, 8)), sy = 0.1),
  omnigls_input_error = function(fault) fault$row
)
}
\keyword{package}
