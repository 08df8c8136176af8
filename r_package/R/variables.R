# From a formula and its data to the values of the variables.

# The response, the variables that have a value for each row, and a formula whose environment
# holds the others. Those are copied, so that changing them later changes no prediction.
variables_of <- function(formula, data, parameters, with_errors) {
  plain <- with_plain_names(formula[[3]], parameters, names(data))
  home <- environment(formula)
  value_of <- function(expr) {
    or_input_error(
      eval(expr, data, home), "The formula's ", quoted(deparse1(expr)), " is not in `data`",
      if (is.name(expr)) " (if it is a parameter, name it in `start`)"
    )
  }
  y <- response_of(formula[[2]], value_of(formula[[2]]), with_errors)
  names <- setdiff(names_in(plain$expr), parameters)
  if (with_errors && any(colnames(y) %in% names)) {
    input_error("The response stands on both sides of the formula, so its errors would be lost.")
  }
  values <- lapply(names, function(name) {
    value_of(if (name %in% names(plain$extracted)) plain$extracted[[name]] else as.name(name))
  })
  names(values) <- names
  is_column <- vapply(values, function(value) is.atomic(value) && NROW(value) == nrow(y), TRUE)
  if (nrow(y) == 1) is_column <- is_column & names %in% names(data)
  labels <- if (is.data.frame(data) && nrow(data) == nrow(y)) .row_names_info(data, 0L)
  picked <- plain$extracted[intersect(names(plain$extracted), names[!is_column])] # such as x[1]
  constants <- list2env(values[!is_column], parent = home)
  list(
    y = y,
    frame = as_frame(values[is_column], nrow(y), labels),
    formula = stats::as.formula(call("~", plain$expr), env = constants),
    picks_a_row = any(vapply(picked, uses_any, TRUE, names(data)))
  )
}

as_frame <- function(columns, count, labels = NULL) {
  if (is.null(labels)) labels <- .set_row_names(count)
  structure(columns, names = as.character(names(columns)), row.names = labels, class = "data.frame")
}

rows_from <- function(frame, rows) {
  if (identical(rows, seq_len(nrow(frame)))) frame else frame[rows, , drop = FALSE]
}

# A variable may be written as d$x or m[, 1]. Each such call becomes a name, but for one that
# looks something up by a column, as k[group] does.
with_plain_names <- function(expr, parameters, columns) {
  is_variable <- function(part) {
    is_extraction(part) && !uses_any(part, parameters) &&
      (uses_any(part[[2]], columns) || !uses_any(part, columns))
  }
  extracted <- list()
  plain <- function(part) {
    if (!is.call(part)) {
      return(part)
    }
    if (!is_variable(part)) {
      return(with_arguments_changed(part, plain))
    }
    extracted[[deparse1(part)]] <<- part
    as.name(deparse1(part))
  }
  list(expr = plain(expr), extracted = extracted)
}

response_of <- function(expr, value, with_errors) {
  parts <- if (is_call_of(expr, "cbind")) as.list(expr)[-1] else list(expr)
  is_variable <- vapply(parts, function(part) is.name(part) || is_extraction(part), TRUE)
  if (with_errors && !all(is_variable)) {
    input_error(
      "The response is ", quoted(deparse1(expr)), ", and its errors could be those before or ",
      "after that step. Make it a column of `data`, and give the errors of that column."
    )
  }
  y <- numbers_of(value, paste("The response", quoted(deparse1(expr))))
  y <- matrix(y, NROW(y), dimnames = list(NULL, colnames(y)))
  if (nrow(y) == 0) input_error("There are no points: the response is empty.")
  if (ncol(y) > 1 && !with_errors) {
    input_error(
      "Several responses with no errors would share one scatter, whatever their units. Give `sy`, ",
      "or fit each by itself."
    )
  }
  colnames(y) <- if (ncol(y) == length(parts)) vapply(parts, deparse1, "") else column_names(y)
  y
}

column_names <- function(y) {
  if (has_unique_names(y[1, ])) colnames(y) else paste0("y", seq_len(ncol(y)))
}

# As doubles, in the shape that they have. A column of nothing but NA is logical.
numbers_of <- function(value, what) {
  if (is.data.frame(value) || isS4(value)) value <- as.matrix(value)
  if (!is.numeric(value) && !(is.logical(value) && all(is.na(value)))) {
    input_error(
      what, " is of the class ", quoted(class(value[0])[1]), ", but must hold numbers.",
      advice_on(value)
    )
  }
  if (is.object(value)) {
    value <- structure(as.double(value), dim = dim(value), dimnames = dimnames(value))
  }
  if (!is.double(value)) storage.mode(value) <- "double"
  value
}

advice_on <- function(value) {
  if (is.character(value) && length(value) == 1) {
    " Name a column without quotes."
  } else if (is.character(value) || is.factor(value)) {
    " Look for text or decimal commas among them."
  }
}

# Numbers in any guise, such as dates or a matrix; as opposed to labels.
quantities <- function(frame) {
  names(frame)[vapply(frame, function(value) is.double(value) || is.numeric(value), TRUE)]
}

# Those that can have errors.
numeric_variables <- function(frame) {
  names(frame)[vapply(frame, function(value) is.numeric(value) && NCOL(value) == 1, TRUE)]
}

# A part such as mean(x) becomes its value, so that the model of one point depends on no other.
with_summaries_frozen <- function(expr, frame, home, parameters = NULL) {
  if (nrow(frame) == 1) frame <- frame[c(1, 1), , drop = FALSE]
  frozen <- function(part) {
    used <- names_in(part)
    if (!is.call(part) || !any(used %in% names(frame))) {
      return(part)
    }
    if (!any(used %in% parameters) && is.null(rule_for(part, home))) {
      value <- tryCatch(suppressWarnings(eval(part, frame, home)), error = function(fault) NULL)
      if (is.atomic(value) && length(value) == 1) {
        return(unname(value))
      }
    }
    with_arguments_changed(part, frozen)
  }
  frozen(expr)
}
