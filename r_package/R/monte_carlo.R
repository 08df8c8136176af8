# Resampling and refitting (Daeron & Vermeesch 2024, section 2.2.3 and appendix B.2).

monte_carlo <- function(fit, n = 4096, threads = NULL) {
  if (!inherits(fit, "omnigls")) input_error("monte_carlo() takes the result of omnigls().")
  task <- task_again(fit)
  if (!is.null(threads)) task$options$threads <- thread_limit(threads)
  found <- succeeded(.Call(c_refit_draws, for_core(task, count = whole_number(n, "n", 2, 2^30))))
  shown <- shown_of(task$design)
  draws <- matrix(found$params[, shown], n, dimnames = list(NULL, names(coef(fit))))
  good <- draws[!is.na(draws[, 1]), , drop = FALSE]
  failures <- if (nrow(good) < n) {
    sprintf(
      "%s failed, and are not in the spread. The first: %s", counted(n - nrow(good), "refit"),
      found$first_failure
    )
  }
  if (nrow(good) < 2) signal_error("fit", failures, row = NA_integer_, reason = "not_converged")
  if (!is.null(failures)) fit_warning(failures)

  changes <- sweep(good, 2, coef(fit))
  cov <- stats::cov(changes)
  refits <- list(
    draws = draws, mean = coef(fit) + colMeans(changes), cov = cov,
    corrected = cbind(
      Estimate = coef(fit) - colMeans(changes),
      `Std. Error` = sqrt(diag(vcov(fit)) + diag(cov) / nrow(good))
    ),
    failures = failures, fit = fit, first_order = found$first_order[shown], format = object_format
  )
  refits$disagreements <- disagreements(refits, nrow(good))
  structure(refits, class = "omnigls_monte_carlo")
}

# Refits disagree with a fit if, beyond sampling error, their spread is off by 10%, or their mean by
# a quarter of a standard error; or if more than 1% of them fail.
disagreements <- function(refits, succeeded) {
  errors <- standard_errors(refits$fit)
  spread <- sqrt(diag(refits$cov))
  noise <- 3 / sqrt(succeeded)
  ratio <- spread / refits$first_order
  shift <- refits$mean - coef(refits$fit)
  wide <- errors > 0 & abs(ratio - 1) > 0.1 + noise / sqrt(2)
  moved <- errors > 0 & abs(shift) > 0.25 * errors + noise * spread
  unseen <- c("errors_follow_values", "rounded_correlations", "unchecked_covariance")
  names <- quoted(names(errors))
  c(
    sprintf("The spread of %s is %.3g times its first-order error.", names, ratio)[wide],
    sprintf("The mean of %s is %+.2g standard errors from the fit.", names, shift / errors)[moved],
    if (succeeded < 0.99 * nrow(refits$draws)) "More than 1% of the refits failed.",
    if (any(cautions(refits$fit)$kind %in% unseen)) {
      "The refits take the stated errors on trust, and those are in doubt."
    }
  )
}

coef.omnigls_monte_carlo <- function(object, ...) readable(object)$mean

vcov.omnigls_monte_carlo <- function(object, ...) readable(object)$cov

# The refits take as known any errors that the fit estimated from the scatter. So their interval is
# widened by as much as the fit's own is, for few points and for a dispersion.
confint.omnigls_monte_carlo <- function(object, parm, level = 0.95, ...) {
  refuse_extra(...)
  fit <- readable(object)$fit
  names <- names(coef(fit))
  parm <- if (missing(parm)) names else chosen_names(parm, names)
  tails <- (1 + c(-1, 1) * confidence(level)) / 2
  limits <- t(apply(object$draws, 2, stats::quantile, tails, na.rm = TRUE, names = FALSE))
  widening <- coefficient_half_widths(fit, level) / (stats::qnorm(tails[2]) * object$first_order)
  widening[object$first_order == 0] <- 1
  as_limits(coef(fit) + (limits - coef(fit)) * widening, names, level)[parm, , drop = FALSE]
}

print.omnigls_monte_carlo <- function(x, ...) {
  fit <- readable(x)$fit
  writeLines(paste(counted(nrow(x$draws), "refit"), "of", deparse1(fit$formula)))
  columns <- list(
    `first order` = plus_minus(coef(fit), standard_errors(fit)),
    `Monte Carlo` = plus_minus(x$mean, sqrt(diag(x$cov))),
    corrected = plus_minus(x$corrected[, 1], x$corrected[, 2])
  )
  write_table(columns, names(coef(fit)))
  verdict <- if (length(x$disagreements) == 0) "The first-order errors hold." else x$disagreements
  write_notes(c(verdict, x$failures, caution_lines(cautions(x))))
  invisible(x)
}
