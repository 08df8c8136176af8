# Which rows are fitted: those of `subset`, less any that `na.action` drops.

chosen_rows <- function(subset, frame) {
  count <- nrow(frame)
  if (is.null(subset)) {
    return(seq_len(count))
  }
  if (anyNA(subset)) {
    at <- which(is.na(subset))[1]
    input_error("`subset` is NA at position ", at, ". Say whether to take that row.", row = at)
  }
  if (is.character(subset)) subset <- match(subset, row.names(frame), nomatch = 0)
  if (!selects_rows(subset, count)) {
    input_error(
      "`subset` must be TRUE or FALSE for each of the ", counted(count, "row"), ", or name each ",
      "row at most once: by its name, by its number from 1, or by minus that to leave it out."
    )
  }
  seq_len(count)[subset]
}

selects_rows <- function(subset, count) {
  if (is.logical(subset)) {
    return(length(subset) == count)
  }
  is.numeric(subset) && all(abs(subset) %in% seq_len(count)) && !anyDuplicated(subset) &&
    length(unique(sign(subset))) <= 1
}

# All that has a value for each row, by the name under which the user knows it.
values_by_row <- function(y, frame, errors, by) {
  by_row <- function(shifts) if (!is.null(shifts)) matrix(shifts, nrow(y))
  shared <- function(side) {
    stats::setNames(
      lapply(errors$shared, function(layer) by_row(layer[[side]])),
      rep(paste0("shared_", side), length(errors$shared))
    )
  }
  values <- c(
    as.list(frame), stats::setNames(lapply(seq_len(ncol(y)), function(j) y[, j]), colnames(y)),
    errors[c("sx", "sy", "rho")], list(cov = errors$point_cov, blocks = errors$block_of, by = by),
    list(cov = if (!is.null(errors$blocks)) block_variances(errors)), shared("x"), shared("y")
  )
  Filter(Negate(is.null), values)
}

# For each of `rows`, the name of the first of `values` that fails there; or NA.
first_faults <- function(values, rows, fails) {
  faults <- rep(NA_character_, length(rows))
  for (k in rev(seq_along(values))) {
    failing <- fails(values[[k]])
    if (!any(failing)) next
    if (is.matrix(failing)) failing <- rowSums(failing) > 0
    faults[failing[rows]] <- names(values)[k]
  }
  faults
}

row_text <- function(row, frame) {
  label <- row.names(frame)[row]
  paste0(row, if (label != as.character(row)) paste0(" (", quoted(label), ")"))
}

refuse_faults <- function(faults, rows, frame, fault, remedy) {
  at <- which(!is.na(faults))
  if (length(at) == 0) {
    return(invisible())
  }
  others <- counted(length(at) - 1, "other row")
  input_error(
    quoted(faults[at[1]]), " is ", fault, " in row ", row_text(rows[at[1]], frame),
    if (length(at) > 1) paste(", and there are such values in", others), ". ", remedy,
    row = rows[at[1]]
  )
}

require_finite <- function(values, rows, frame, fails = Negate(is.finite)) {
  refuse_faults(
    first_faults(values, rows, fails), rows, frame, "not a finite number",
    "Mend it, or leave the row out with `subset`."
  )
}

# The rows to fit, and the record of those that were dropped, for naresid() and naprint().
complete_rows <- function(values, rows, frame, action) {
  action <- or_input_error(match.fun(action), "`na.action` must be a function, such as na.omit")
  faults <- first_faults(values, rows, is.na)
  dropped <- NULL
  if (!all(is.na(faults)) && !identical(action, na.fail)) {
    marks <- list(complete = ifelse(is.na(faults), TRUE, NA))
    dropped <- attr(action(as_frame(marks, length(rows), row.names(frame)[rows])), "na.action")
    kept <- setdiff(seq_along(rows), dropped)
    rows <- rows[kept]
    faults <- faults[kept]
  }
  refuse_faults(
    faults, rows, frame, "missing (NA)",
    "Fill it in, or give na.action = na.omit to drop such rows with their covariances."
  )
  require_finite(values, rows, frame, is.infinite)
  if (length(rows) == 0) input_error("No rows are left to fit.")
  list(rows = rows, dropped = dropped)
}
