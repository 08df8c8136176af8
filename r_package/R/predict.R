# The fitted function at any x, with the covariance that the coefficients give it.

predict.omnigls <- function(object, newdata = NULL, se.fit = FALSE, interval = "none",
                            level = 0.95, vcov = FALSE, ...) {
  refuse_extra(...)
  task <- task_again(object)
  responses <- colnames(task$y)
  banded <- one_of(interval, "interval", list("none", "confidence")) == "confidence"
  if (is.null(newdata)) {
    found <- prediction(object, task$frame, task$rows)
    shaped <- function(values) by_fitted_row(values, object)
  } else {
    frame <- new_frame(newdata, task)
    rows <- which(is.na(first_faults(as.list(frame), seq_len(nrow(frame)), is.na)))
    found <- prediction(object, frame, rows)
    shaped <- function(values) {
      values <- matrix(values, length(rows), length(responses))
      by_row(values[match(seq_len(nrow(frame)), rows), ], row.names(frame), responses)
    }
  }
  variance <- rowSums(found$root^2)
  fit <- shaped(found$values)
  if (banded) {
    half <- shaped(half_widths(variance, found$known, object$solution$interval_dof, level))
    fit <- with_limits(fit, half)
  }
  if (!true_or_false(se.fit, "se.fit") && !true_or_false(vcov, "vcov")) {
    return(fit)
  }
  out <- list(fit = fit, se.fit = shaped(sqrt(variance)), df = object$solution$interval_dof)
  if (true_or_false(vcov, "vcov")) {
    places <- as.vector(shaped(seq_along(variance)))
    out$vcov <- tcrossprod(found$root[places, , drop = FALSE])
  }
  out
}

prediction <- function(fit, frame, rows) {
  if (length(rows) == 0) {
    return(list(values = numeric(), root = matrix(0, 0, 1), known = numeric()))
  }
  arguments <- c(
    design_at(fit$task$design, frame, rows), fit$solution[c("curve", "known_columns")],
    list(rows = rows)
  )
  succeeded(.Call(c_predict_at, arguments))
}

# The fit at a few of its own rows.
witness_of <- function(fit) {
  rows <- utils::head(fit$task$rows, 20)
  prediction(fit, rows_from(fit$task$frame, rows), seq_along(rows))$values
}

# For work that evaluates the formula again. The user's functions in it may have changed since.
task_again <- function(fit) {
  before <- readable(fit)$solution$witness
  if (!is.null(before) && any(abs(witness_of(fit) - before) > 1e-9 * max(abs(before)))) {
    input_error("A function in the formula, or a value that it uses, has changed. Fit again.")
  }
  fit$task
}

# The variables of the fit, from `newdata` alone: one of the same name elsewhere would be a guess.
new_frame <- function(newdata, task) {
  if (!is_pointwise(task$design, task$frame, task$rows)) {
    refuse_dependence("so it has none for new rows")
  }
  fitted <- task$frame
  newdata <- or_input_error(
    if (is.data.frame(newdata)) newdata else as.data.frame(newdata, check.names = FALSE),
    "`newdata` must be a data frame"
  )
  lacking <- setdiff(names(fitted), names(newdata))
  if (length(lacking) > 0) input_error("`newdata` lacks ", listed(lacking), ".")
  columns <- Map(like_fitted, as.list(newdata)[names(fitted)], fitted, names(fitted))
  as_frame(columns, nrow(newdata), .row_names_info(newdata, 0L))
}

# A factor that indexes a parameter does so by its codes, so it must keep its levels.
like_fitted <- function(value, fitted, name) {
  if (is.numeric(fitted)) {
    return(numbers_of(value, paste(quoted(name), "in `newdata`")))
  }
  if (is.double(fitted)) {
    return(like_fitted_times(value, fitted, name))
  }
  if (!is.factor(fitted)) {
    return(if (is.factor(value)) as.character(value) else value)
  }
  unknown <- setdiff(as.character(value[!is.na(value)]), levels(fitted))
  if (length(unknown) > 0) {
    input_error(quoted(name), " has ", listed(unknown), " in `newdata`, but not in the fit.")
  }
  factor(as.character(value), levels(fitted), exclude = NULL, ordered = is.ordered(fitted))
}

# Dates count days and times count seconds, and a duration has a unit of its own.
like_fitted_times <- function(value, fitted, name) {
  if (!inherits(value, class(fitted)[1])) {
    input_error(quoted(name), " in `newdata` must be of the class ", quoted(class(fitted)[1]), ".")
  }
  if (inherits(fitted, "difftime")) units(value) <- units(fitted)
  value
}

# The columns fit, lwr and upr; for several responses, they are a third dimension.
with_limits <- function(fit, half) {
  limits <- list(fit = fit, lwr = fit - half, upr = fit + half)
  if (is.matrix(fit)) simplify2array(limits) else do.call(cbind, limits)
}
