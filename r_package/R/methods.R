# The plain numbers of a fit.

vcov.omnigls <- function(object, complete = TRUE, ...) {
  refuse_extra(...)
  readable(object)$cov
}

sigma.omnigls <- function(object, ...) sqrt(deviance(object) / object$df.residual)

nobs.omnigls <- function(object, ...) length(readable(object)$task$rows)

deviance.omnigls <- function(object, ...) readable(object)$chi2

standard_errors <- function(fit) sqrt(diag(vcov(fit)))

# What the errors of points are in units of: their scatter, if none were stated.
unit_of <- function(fit) if (has_stated_errors(fit$task)) 1 else sqrt(fit$chi2 / fit$df.residual)

# A vector for one response, and a matrix for several.
by_row <- function(values, labels, responses) {
  values <- matrix(values, length(labels), length(responses), dimnames = list(labels, responses))
  if (length(responses) == 1) stats::setNames(values[, 1], labels) else values
}

# With NA for the rows that na.exclude dropped.
by_fitted_row <- function(values, fit) {
  task <- fit$task
  stats::naresid(fit$na.action, by_row(values, row.names(task$frame)[task$rows], colnames(task$y)))
}

residuals.omnigls <- function(object, type = "response", ...) {
  refuse_extra(...)
  found <- readable(object)$solution$residuals
  values <- switch(one_of(type, "type", list("response", "pearson", "normalized")),
    response = found$raw,
    pearson = found$raw / (found$sigma * unit_of(object)),
    normalized = found$cholesky / unit_of(object)
  )
  by_fitted_row(values, object)
}

fitted.omnigls <- function(object, ...) predict(object, ...)

logLik.omnigls <- function(object, ...) {
  refuse_extra(...)
  task <- readable(object)$task
  count <- length(object$solution$residuals$raw)
  free <- sum(task$options$constraints[, "sigma"] > 0)
  if (has_stated_errors(task)) {
    value <- -(object$chi2 + object$solution$residuals$log_det + count * log(2 * pi)) / 2
    responses <- if (task$options$correlated) ncol(task$y) else 1
    if (!is.null(object$dispersion)) free <- free + responses * (responses + 1) / 2
  } else {
    value <- -count * (1 + log(2 * pi * object$chi2 / count)) / 2
    free <- free + 1
  }
  structure(value, df = free, nobs = count, class = "logLik")
}
