# What a fit says when it is printed.

print.omnigls <- function(x, ...) {
  table <- estimates_of(x)
  writeLines(title_of(x))
  write_table(with_errors(table[, 1], table[, 2]), rownames(table))
  write_notes(c(scatter_notes(x), error_notes(x), caution_lines(cautions(x))))
  invisible(x)
}

# The coefficients, and then any dispersion.
estimates_of <- function(fit) {
  errors <- standard_errors(fit)
  table <- cbind(
    Estimate = c(coef(fit), fit$dispersion$estimate),
    `Std. Error` = c(errors, fit$dispersion$std.error)
  )
  rownames(table) <- c(names(errors), if (!is.null(fit$dispersion)) dispersion_term)
  table
}

summary.omnigls <- function(object, level = 0.95, ...) {
  refuse_extra(...)
  errors <- standard_errors(object)
  table <- cbind(estimates_of(object), confint(object, level = level))
  free <- is.finite(errors) & errors > 0
  out <- list(
    call = object$call, title = title_of(object), coefficients = table,
    correlation = if (any(free)) stats::cov2cor(vcov(object)[free, free, drop = FALSE]),
    notes = c(scatter_notes(object, expected = TRUE), error_notes(object), model_notes(object)),
    cautions = cautions(object)
  )
  structure(c(out, object[c("chi2", "df.residual", "mswd", "p.value")]), class = "summary.omnigls")
}

print.summary.omnigls <- function(x, ...) {
  most_correlations <- 8
  cat("Call:", deparse(x$call, nlines = 6), "", x$title, sep = "\n")
  table <- x$coefficients
  # A dispersion of zero has no error, but an upper limit.
  errors <- ifelse(is.na(table[, 2]), table[, 4], table[, 2])
  write_table(lapply(as.data.frame(table), to_error, errors, table[, 1]), rownames(table))
  count <- NROW(x$correlation)
  if (count > 1 && count <= most_correlations) {
    shown <- ifelse(lower.tri(x$correlation), sprintf("%.4f", x$correlation), "")
    dimnames(shown) <- dimnames(x$correlation)
    cat("\nCorrelations:\n")
    print(shown[-1, -count, drop = FALSE], quote = FALSE, right = TRUE)
  }
  cat("\n")
  write_notes(c(x$notes, caution_lines(x$cautions)))
  invisible(x)
}

title_of <- function(fit) {
  task <- fit$task
  dropped <- length(task$dropped)
  outside <- nrow(task$y) - length(task$rows) - dropped
  left_out <- c(
    if (outside > 0) paste(outside, "not in the subset"),
    if (dropped > 0) paste(dropped, "dropped for missing values")
  )
  paste0(
    deparse1(task$formula), ": ", counted(length(task$rows), "point"),
    if (length(left_out) > 0) paste0(" (", toString(left_out), ")"),
    if (task$options$total) ", total least squares"
  )
}

scatter_notes <- function(fit, expected = FALSE) {
  dof <- fit$df.residual
  if (dof == 0) {
    return("There are no degrees of freedom, and so no MSWD.")
  }
  if (!has_stated_errors(fit$task)) {
    return(sprintf("Scatter %.4g %s.", unit_of(fit), freedom_text(dof)))
  }
  if (!is.null(fit$dispersion)) {
    before <- fit$solution$chi2_before / dof
    return(sprintf("MSWD %.4g without the dispersion, %.4g with it.", before, fit$mswd))
  }
  range <- stats::qchisq(c(0.025, 0.975), dof) / dof
  c(
    mswd_note(fit$mswd, dof, fit$p.value),
    if (expected) sprintf("95%% of sound data give an MSWD of %.3g to %.3g.", range[1], range[2]),
    if (fit$p.value > 0.975) "Underdispersed: the stated errors may be too large, or correlated.",
    if (fit$p.value < 0.05) "Overdispersed: the points scatter more than their errors allow."
  )
}

error_notes <- function(fit) {
  nearly_normal <- 2.2 # a 95% coverage factor
  options <- fit$task$options
  scaling <- if (!has_stated_errors(fit$task)) {
    "scaled by the scatter, since the data have none"
  } else if (options$scale == "none" || !is.finite(fit$solution$interval_dof)) {
    "not scaled"
  } else if (options$scale == "own") {
    sprintf("with the points' own errors scaled by %.3g", fit$scale)
  } else {
    sprintf("scaled by sqrt(MSWD) = %.3g", fit$scale)
  }
  source <- paste0(options$information, if (options$information != "sandwich") " information")
  factor <- max(0, coefficient_half_widths(fit, 0.95) / standard_errors(fit), na.rm = TRUE)
  c(
    sprintf("Errors are 1 sigma, from the %s, %s.", source, scaling),
    if (factor >= nearly_normal) {
      sprintf("With so few points, 95%% intervals reach up to %.3g standard errors.", factor)
    }
  )
}

model_notes <- function(fit) {
  task <- fit$task
  design <- task$design
  powers <- unlist(lapply(c(list(task$errors), task$errors$shared), `[`, c("power_x", "power_y")))
  sigma <- task$options$constraints[shown_of(design), "sigma"]
  exact <- setdiff(quantities(task$frame), design$uncertain)
  naming <- function(label, names) if (length(names) > 0) paste0(label, listed(names), ".")
  c(
    if (!is.null(fit$dispersion)) {
      sprintf(
        "The dispersion is a standard deviation of %s, by the %s method.",
        if (task$options$dispersion == "slope") "the slope" else "the response", task$options$method
      )
    },
    if (any(powers > 0)) "Relative errors were evaluated at the fit.",
    naming("Taken as exact: ", exact),
    naming("Fixed: ", names(coef(fit))[sigma == 0]),
    naming("With a prior: ", names(coef(fit))[sigma > 0 & is.finite(sigma)]),
    naming("On a bound: ", fit$at_bound),
    if (design$kind == "function") "Derivatives are numerical, and errors good to six digits."
  )
}
