# One fit for each group of rows, on all cores.

omnigls_many <- function(formula, data = NULL, by, ..., cautions = TRUE) {
  call <- match.call()
  if (missing(formula) || missing(by)) {
    input_error("Give a formula and the groups, as in omnigls_many(y ~ x, data, by = sample).")
  }
  examined <- true_or_false(cautions, "cautions")
  further <- as.list(substitute(list(...)))[-1]
  refuse_unknown(if (is.null(names(further))) character(...length()) else names(further))
  written <- c(as.list(substitute(list(formula = formula, data = data, by = by)))[-1], further)
  here <- environment()
  value_of <- function(name) {
    if (name %in% names(further)) ...elt(match(name, names(further))) else here[[name]]
  }
  task <- task_of(written, value_of, call, parent.frame())
  if (task$design$summarises || !is_pointwise(task$design, task$frame, task$rows)) {
    input_error(
      "The formula takes something from all rows together, as mean(x), x[1] and poly(x, 2) do, ",
      "which would join the groups. Work it out beforehand, or use poly(x, 2, raw = TRUE)."
    )
  }
  groups <- task$by[task$rows]
  task$rows <- task$rows[order(groups)]
  sizes <- stats::setNames(tabulate(groups, nlevels(groups)), levels(groups))
  arguments <- for_core(task, starts = cumsum(c(1L, unname(sizes))), examined = examined)
  fits <- as_many(succeeded(.Call(c_fit_groups, arguments)), task, sizes, examined, call)
  failed <- which(!is.na(fits$failures))
  if (length(failed) > 0) fit_warning(failure_note(fits, failed))
  fits
}

as_many <- function(found, task, sizes, examined, call) {
  shown <- shown_of(task$design)
  names <- task$design$names
  groups <- names(sizes)
  by_group <- function(values) stats::setNames(as.vector(values), groups)
  by_coefficient <- function(values) {
    matrix(values[, shown], length(groups), dimnames = list(groups, names[shown]))
  }
  labels <- list(groups, names, names)
  cov <- array(found$cov, lengths(labels), labels)
  diagonal <- seq(1, length(names)^2, length(names) + 1)
  fits <- c(
    list(
      coefficients = by_coefficient(found$params),
      std.error = by_coefficient(sqrt(found$cov[, diagonal, drop = FALSE])),
      cov = cov[, shown, shown, drop = FALSE]
    ),
    scatter_of(by_group(found$chi2), by_group(found$dof), has_stated_errors(task)),
    list(
      scale = by_group(found$scale),
      dispersion = matrix(
        replace(found$dispersion, is.nan(found$dispersion), NA), length(groups),
        dimnames = list(groups, c("estimate", "std.error"))
      ),
      at_bound = by_coefficient(found$at_bound) > 0,
      nobs = sizes,
      failures = by_group(ifelse(nzchar(found$messages), found$messages, NA_character_)),
      call = call, formula = task$formula, na.action = task$dropped, format = object_format,
      solution = list(
        known = by_coefficient(found$known), interval_dof = as.vector(found$interval_dof),
        cautions = if (examined) found$cautions
      )
    )
  )
  structure(fits, class = "omnigls_many")
}

failure_note <- function(fits, failed) {
  sprintf(
    "%s of %s failed, and glance() says why. The first is %s: %s", length(failed),
    counted(length(fits$failures), "fit"), quoted(names(failed)[1]), fits$failures[[failed[1]]]
  )
}

vcov.omnigls_many <- function(object, ...) readable(object)$cov

confint.omnigls_many <- function(object, parm, level = 0.95, ...) {
  refuse_extra(...)
  estimates <- coef(readable(object))
  parm <- if (missing(parm)) colnames(estimates) else chosen_names(parm, colnames(estimates))
  solution <- object$solution
  half <- half_widths(object$std.error^2, solution$known, solution$interval_dof, level)
  limits <- array(
    c(estimates - half, estimates + half), c(dim(estimates), 2),
    c(dimnames(estimates), list(limit_names(level)))
  )
  limits[, parm, , drop = FALSE]
}

print.omnigls_many <- function(x, n = 10, ...) {
  estimates <- coef(readable(x))
  rows <- seq_len(min(whole_number(n, "n", 1), nrow(estimates)))
  writeLines(paste0(
    deparse1(x$formula), ": ", counted(nrow(estimates), "fit"), " of ",
    counted(sum(x$nobs), "point"),
    if (length(x$na.action) > 0) sprintf(" (%d dropped for missing values)", length(x$na.action))
  ))
  columns <- lapply(stats::setNames(nm = colnames(estimates)), function(name) {
    plus_minus(estimates[rows, name], x$std.error[rows, name])
  })
  if (!all(is.na(x$dispersion))) columns$dispersion <- sprintf("%.3g", x$dispersion[rows, 1])
  if (!all(is.na(x$mswd))) columns$MSWD <- sprintf("%.3g", x$mswd[rows])
  columns <- lapply(columns, replace, !is.na(x$failures[rows]), "failed")
  write_table(c(columns, list(points = x$nobs[rows])), rownames(estimates)[rows])
  failed <- which(!is.na(x$failures))
  write_notes(c(
    if (nrow(estimates) > n) sprintf("... and %s more.", nrow(estimates) - n),
    "Errors are 1 sigma.",
    if (length(failed) > 0) failure_note(x, failed),
    if (is.null(x$solution$cautions)) "These fits were not examined for cautions." else gathered(x)
  ))
  invisible(x)
}

# One caution for each kind, with the count and the worst group.
gathered <- function(fits) {
  found <- cautions(fits)
  count <- sum(is.na(fits$failures))
  unlist(lapply(split(found, found$kind), function(of_kind) {
    worst <- of_kind[order(-of_kind$cost)[1], ]
    before <- sprintf(
      "In %d of %s (%s)%s. At worst, in %s: ", nrow(of_kind), counted(count, "fit"),
      listed(of_kind$group, 5),
      if (worst$kind == "overdispersed") ", where chance gives up to 1 in 100" else "",
      quoted(worst$group)
    )
    caution_lines(worst, before)
  }))
}

deviance.omnigls_many <- function(object, ...) readable(object)$chi2

residuals.omnigls_many <- function(object, ...) {
  input_error("Many fits keep no points. For those of one group, use omnigls() with `subset`.")
}

fitted.omnigls_many <- function(object, ...) residuals(object)

predict.omnigls_many <- function(object, ...) residuals(object)

plot.omnigls_many <- function(x, ...) residuals(x)
