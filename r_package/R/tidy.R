# Results as data frames, with the column names of the broom package.

tidy.omnigls <- function(x, conf.int = FALSE, conf.level = 0.95, ...) {
  errors <- standard_errors(x)
  statistic <- ifelse(errors > 0, coef(x) / errors, NA_real_)
  table <- data.frame(
    term = names(errors), estimate = unname(coef(x)), std.error = unname(errors),
    statistic = unname(statistic), p.value = unname(2 * stats::pt(-abs(statistic), test_dof(x)))
  )
  with_interval(table, conf.int, wald_limits(x, confidence(conf.level)))
}

# `limits` has two columns, and is evaluated only if it is wanted.
with_interval <- function(table, wanted, limits) {
  if (true_or_false(wanted, "conf.int")) {
    table$conf.low <- unname(limits[, 1])
    table$conf.high <- unname(limits[, 2])
  }
  table
}

glance.omnigls <- function(x, ...) {
  likelihood <- logLik(x)
  data.frame(
    x[c("chi2", "df.residual", "mswd", "p.value", "scale")],
    dispersion = if (is.null(x$dispersion)) NA_real_ else x$dispersion$estimate,
    dispersion.se = if (is.null(x$dispersion)) NA_real_ else x$dispersion$std.error,
    logLik = as.double(likelihood), AIC = stats::AIC(likelihood), BIC = stats::BIC(likelihood),
    nobs = nobs(x), cautions = nrow(cautions(x))
  )
}

tidy.omnigls_many <- function(x, conf.int = FALSE, conf.level = 0.95, ...) {
  estimates <- coef(readable(x))
  by_group <- function(values) as.vector(t(values))
  table <- data.frame(
    group = rep(rownames(estimates), each = ncol(estimates)),
    term = rep(colnames(estimates), nrow(estimates)),
    estimate = by_group(estimates), std.error = by_group(x$std.error)
  )
  with_interval(
    table, conf.int, matrix(aperm(confint(x, level = conf.level), c(2, 1, 3)), ncol = 2)
  )
}

glance.omnigls_many <- function(x, ...) {
  found <- readable(x)$solution$cautions
  count <- nrow(coef(x))
  data.frame(
    group = rownames(coef(x)),
    lapply(x[c("chi2", "df.residual", "mswd", "p.value", "scale")], unname),
    dispersion = unname(x$dispersion[, 1]), dispersion.se = unname(x$dispersion[, 2]),
    nobs = unname(x$nobs),
    cautions = if (is.null(found)) NA_integer_ else tabulate(found$group, count),
    failure = unname(x$failures)
  )
}

tidy.omnigls_monte_carlo <- function(x, conf.int = FALSE, conf.level = 0.95, ...) {
  table <- data.frame(
    term = colnames(readable(x)$draws), estimate = unname(coef(x$fit)),
    std.error = unname(standard_errors(x$fit)), mean = unname(x$mean),
    spread = unname(sqrt(diag(x$cov))), corrected = unname(x$corrected[, 1]),
    corrected.se = unname(x$corrected[, 2])
  )
  with_interval(table, conf.int, confint(x, level = conf.level))
}
