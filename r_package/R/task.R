# A task is all that a fit is made from. It is plain data, and is kept with the fit.

# See R/arguments.R for these.
task_of <- function(written, value_of, call, caller) {
  given <- plain_arguments(written, value_of)
  data <- checked_data(given$data)
  written <- written[intersect(arguments_in_data(), names(written))]
  formula <- checked_formula(given$formula, data, written)
  home_of <- function(name) home_of_argument(call[[name]], caller)
  found <- values_in_data(written, value_of, data, home_of)
  errors_given <- found[intersect(error_arguments, names(found))]
  start <- if (is.null(given$start)) self_start(formula, data) else given$start
  if (!is.null(start)) start <- start_values(start, given$fixed)

  variables <- variables_of(formula, data, names(start), length(errors_given) > 0)
  frame <- variables$frame
  y <- variables$y
  uncertain <- uncertain_variables(errors_given, given$predictors, frame)
  errors <- stated_errors(
    errors_given, blocks_of(found), given$check, uncertain, colnames(y), nrow(y), row.names(frame)
  )
  by <- if ("by" %in% names(written)) as_groups(found[["by"]], "by", nrow(y))
  rows <- chosen_rows(found[["subset"]], frame)
  # A group whose rows are all dropped for missing values stays, so that its fit fails.
  if (!is.null(by) && length(rows) < nrow(y)) by <- factor(by, levels(droplevels(by[rows])))
  kept <- complete_rows(values_by_row(y, frame, errors, by), rows, frame, given$na.action)
  design <- design_of(variables, kept$rows, uncertain, start)
  design$summarises <- design$summarises || variables$picks_a_row
  if (!identical(kept$rows, seq_len(nrow(y))) && !is_pointwise(design, frame, kept$rows)) {
    refuse_dependence("so leaving rows out would change it")
  }
  if (!is.null(start)) formula <- as_nonlinear(formula)
  list(
    formula = formula, frame = frame, y = y, errors = errors, by = by, rows = kept$rows,
    dropped = kept$dropped, design = design, options = fit_options(given, design)
  )
}

# The groups of a batch are the blocks too, unless others are named.
blocks_of <- function(found) {
  matrices <- lapply(found[startsWith(as.character(names(found)), "cov")], size_of)
  has_lists <- any(vapply(matrices, function(value) is.list(value) && !is.object(value), TRUE))
  if (is.null(found[["blocks"]]) && has_lists) found[["by"]] else found[["blocks"]]
}

design_of <- function(variables, rows, uncertain, start) {
  frame <- rows_from(variables$frame, rows)
  responses <- colnames(variables$y)
  if (!is.null(start)) {
    return(nonlinear_design(variables$formula, frame, uncertain, responses, start))
  }
  design <- linear_design(variables$formula, frame, uncertain, responses)
  if (design$kind == "function") {
    design$start <- ordinary_start(design, frame, variables$y[rows, , drop = FALSE])
  }
  design
}

has_stated_errors <- function(task) {
  any(lengths(task$errors[c("sx", "sy", "shared", "point_cov", "blocks")]) > 0)
}
