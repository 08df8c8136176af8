# Confidence limits. The core gives Student's t to the part of a variance that comes from scatter,
# and the normal factor to the part that is `known`.

half_widths <- function(variance, known, dof, level) {
  count <- length(variance)
  succeeded(.Call(c_half_widths, list(
    variance = as.double(variance), known = rep_len(as.double(known), count),
    dof = rep_len(as.double(dof), count), level = confidence(level)
  )))
}

coefficient_half_widths <- function(fit, level) {
  half_widths(diag(vcov(fit)), fit$solution$known, fit$solution$interval_dof, level)
}

limit_names <- function(level) {
  paste(format(100 * (1 + c(-1, 1) * level) / 2, trim = TRUE, scientific = FALSE, digits = 3), "%")
}

as_limits <- function(limits, names, level) {
  matrix(limits, ncol = 2, dimnames = list(names, limit_names(level)))
}

# The names that `parm` picks, by name or by number.
chosen_names <- function(parm, names) {
  chosen <- if (is.numeric(parm)) or_input_error(names[parm], "`parm` is amiss") else parm
  if (!is.character(chosen) || !all(chosen %in% names)) {
    input_error("`parm` must name or number some of ", listed(names), ".")
  }
  chosen
}

confint.omnigls <- function(object, parm, level = 0.95, method = "wald", ...) {
  refuse_extra(...)
  level <- confidence(level)
  names <- names(coef(readable(object)))
  all_names <- c(names, if (!is.null(object$dispersion)) dispersion_term)
  parm <- if (missing(parm)) all_names else chosen_names(parm, all_names)
  limits <- as_limits(rep(NA_real_, 2 * length(all_names)), all_names, level)
  wanted <- intersect(names, parm)
  limits[wanted, ] <- switch(one_of(method, "method", list("wald", "profile")),
    wald = wald_limits(object, level)[wanted, ],
    profile = profile_limits(object, wanted, level)
  )
  if (dispersion_term %in% parm) limits[dispersion_term, ] <- dispersion_limits(object, level)
  limits[parm, , drop = FALSE]
}

dispersion_term <- "(Dispersion)"

wald_limits <- function(fit, level) {
  half <- coefficient_half_widths(fit, level)
  as_limits(c(coef(fit) - half, coef(fit) + half), names(coef(fit)), level)
}

profile_limits <- function(fit, names, level) {
  if (!is.finite(unit_of(fit)) || unit_of(fit) == 0) {
    input_error("These data have no errors and no scatter, so there is no interval.")
  }
  parameters <- places_of(names, fit$task$design, "parm")
  succeeded(.Call(c_profile, for_core(task_again(fit), parameters = parameters, level = level)))
}

dispersion_limits <- function(fit, level) {
  task <- for_core(task_again(fit), best = fit$dispersion$estimate, rise = stats::qchisq(level, 1))
  succeeded(.Call(c_dispersion_limits, task))
}

# For each coefficient, the degrees of freedom of a t that has its 95% limits. So a test on them
# agrees with the interval, also where only a part of the error comes from scatter.
test_dof <- function(fit) {
  dof <- fit$solution$interval_dof
  factors <- coefficient_half_widths(fit, 0.95) / standard_errors(fit)
  dofs <- rep(dof, length(factors))
  for (k in which(is.finite(dof) & is.finite(factors) & fit$solution$known > 0)) {
    excess <- function(inverse) stats::qt(0.975, 1 / inverse) - factors[k]
    if (excess(1 / dof) <= 0) next
    inverse <- if (excess(0) >= 0) 0 else stats::uniroot(excess, c(0, 1 / dof), tol = 1e-10)$root
    dofs[k] <- 1 / inverse
  }
  dofs
}
