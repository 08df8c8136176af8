# One fit.

omnigls <- function(formula, data = NULL, sx = NULL, sy = NULL, rho = NULL, cov = NULL,
                    cov_x = NULL, cov_y = NULL, cov_xy = NULL, blocks = NULL, shared_x = NULL,
                    shared_y = NULL, predictors = NULL, start = NULL, fixed = NULL, lower = NULL,
                    upper = NULL, priors = NULL, dispersion = FALSE, method = "reml",
                    correlated = FALSE, scale = FALSE, information = "observed", total = FALSE,
                    subset = NULL, na.action = na.fail, check = NULL, max_iterations = 1000,
                    threads = NULL, ...) {
  call <- match.call()
  refuse_unknown(names(call)[-1])
  if (missing(formula)) input_error("Give a formula, as in omnigls(y ~ x, data, sy = sy).")
  here <- environment()
  written <- lapply(stats::setNames(nm = names(call)[-1]), function(name) {
    do.call(substitute, list(as.name(name), here))
  })
  task <- task_of(written, function(name) here[[name]], call, parent.frame())
  found <- succeeded(.Call(c_fit_rows, for_core(task)))
  fit <- as_fit(found, task, call)
  if (calls_functions(task$design)) {
    # A function that needs all the rows has no value at a few, and so no witness.
    fit$solution$witness <- tryCatch(witness_of(fit), omnigls_error = function(fault) NULL)
  }
  warn_of_bounds(fit$at_bound)
  warn_of_bending(found$bending, task$frame)
  fit
}

as_fit <- function(found, task, call) {
  shown <- shown_of(task$design)
  names <- task$design$names[shown]
  cov <- found$cov[shown, shown, drop = FALSE]
  dimnames(cov) <- list(names, names)
  fit <- c(
    list(coefficients = stats::setNames(found$params[shown], names), cov = cov),
    scatter_of(found$chi2, found$dof, has_stated_errors(task)),
    list(
      scale = found$scale,
      dispersion = dispersion_of(found$dispersion, colnames(task$y)),
      at_bound = task$design$names[found$at_bound],
      iterations = found$iterations,
      call = call,
      formula = task$formula,
      na.action = task$dropped,
      format = object_format,
      task = task,
      solution = c(
        found[c("curve", "known_columns", "interval_dof", "residuals", "point_cov", "cautions")],
        list(known = found$known[shown], chi2_before = found$dispersion$chi2_before)
      )
    )
  )
  structure(fit, class = "omnigls")
}

# For one fit or for many.
scatter_of <- function(chi2, dof, has_errors) {
  is_known <- has_errors & !is.na(dof) & dof > 0
  list(
    chi2 = chi2,
    df.residual = dof,
    mswd = ifelse(is_known, chi2 / dof, NA_real_),
    p.value = ifelse(is_known, stats::pchisq(chi2, dof, lower.tail = FALSE), NA_real_)
  )
}

dispersion_of <- function(found, responses) {
  if (is.null(found)) {
    return(NULL)
  }
  dimnames(found$cov) <- list(responses, responses)
  found[c("estimate", "std.error", "cov")]
}

warn_of_bounds <- function(names) {
  if (length(names) == 0) {
    return(invisible())
  }
  fit_warning(
    listed(names), " ended on a bound. The errors are those that the fit would have without it; ",
    "confint(fit, method = \"profile\") respects it."
  )
}

# `bending` holds rows, or the reason why they could not be found.
warn_of_bending <- function(bending, frame) {
  if (length(bending) == 0) {
    return(invisible())
  }
  problem <- if (is.character(bending)) {
    sub("[.]$", "", bending)
  } else {
    paste0(
      "The model's slope changes within the x error of row ", row_text(bending[1], frame),
      if (length(bending) > 1) paste(" and", length(bending) - 1, "more")
    )
  }
  fit_warning(problem, ", so the linearisation of this fit is in doubt. Use total = TRUE.")
}
