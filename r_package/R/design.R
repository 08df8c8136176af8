# A design says which of the core's models a formula is, and how any rows become its x. It is plain
# data, so that a fit can be saved.
#
#   kind        "plane", "polynomial", "group_means", "formula" or "function"
#   names       of the core's parameters
#   hidden      the places among them of intercepts that the formula leaves out, and are held at 0
#   x_from      "variables", "model_matrix", "groups" or "columns"
#   variables   the names of those that are x, for "variables" and "groups"
#   uncertain   the names of those that have errors
#   terms       for a linear formula, with its `levels`, `contrasts` and the `term_of` each column
#   home        the environment of the formula, with its constants
#   summarises  whether the formula takes anything from all rows together, as mean(x) does

# The core's x and its model, for `rows` of the frame. The other rows are NA.
design_at <- function(design, frame, rows) {
  part <- rows_from(frame, rows)
  columns <- columns_of(design, part)
  x <- switch(design$x_from,
    variables = as_columns(part[design$variables], nrow(part)),
    model_matrix = without_intercept(model_matrix(design, part)),
    groups = as_columns(list(as.integer(model_frame(design, part)[[1]]) - 1), nrow(part)),
    columns = columns
  )
  scattered <- function(values) {
    if (!identical(rows, seq_len(nrow(frame)))) {
      values <- values[match(seq_len(nrow(frame)), rows), , drop = FALSE]
    }
    if (!all(is.finite(values[rows, ]))) require_finite(as.data.frame(values), rows, frame)
    values
  }
  model <- c(
    design[intersect(c("kind", "names", "responses", "degrees", "programs"), names(design))],
    list(predictors = ncol(x), constants = if (design$x_from != "columns") scattered(columns))
  )
  if (design$kind == "function") model$values <- values_function(design, frame)
  list(x = scattered(x), model = model)
}

has_derived_columns <- function(design) {
  design$x_from == "model_matrix" || !all(vapply(design$columns, is.name, TRUE))
}

calls_functions <- function(design) design$kind == "function" || has_derived_columns(design)

# False if the columns of one row depend on other rows, as those of cumsum(x) or I(scale(x)^2) do.
# Each half of the rows is tried alone, and so are a few rows at the extremes.
is_pointwise <- function(design, frame, rows) {
  if (!has_derived_columns(design)) {
    return(TRUE)
  }
  most_rows <- 1000
  most_extremes <- 8
  columns <- function(frame) {
    at <- tryCatch(design_at(design, frame, seq_len(nrow(frame))), omnigls_error = function(e) NULL)
    unname(cbind(at$x, at$model$constants))
  }
  part <- rows_from(frame, utils::head(rows, most_rows))
  whole <- columns(part)
  if (is.null(whole)) {
    design_at(design, frame, rows) # for its error, which has the user's number of the row
    return(FALSE)
  }
  halves <- split(seq_len(nrow(part)), seq_len(nrow(part)) > nrow(part) / 2)
  extremes <- utils::head(unique(max.col(t(abs(whole)), "last")), most_extremes)
  all(vapply(c(halves, extremes), function(some) {
    alone <- columns(rows_from(part, some))
    !is.null(alone) && all(abs(alone - whole[some, ]) <= 1e-9 * (abs(alone) + abs(whole[some, ])))
  }, TRUE))
}

refuse_dependence <- function(consequence) {
  input_error(
    "The formula gives each row a value that depends on the others, as cumsum(x) and seq_along(x) ",
    "do, ", consequence, ". Make that a column of `data`."
  )
}

as_columns <- function(values, count) {
  matrix(
    as.double(unlist(values, use.names = FALSE)), count, length(values),
    dimnames = list(NULL, names(values))
  )
}

# What a design's expressions are evaluated in, besides its home.
scope_of <- function(design, frame) {
  scope <- as.list(frame)
  if (isTRUE(design$has_multipliers)) scope$.multipliers <- multipliers(design, frame)
  scope
}

columns_of <- function(design, frame) {
  scope <- if (length(design$columns) > 0) scope_of(design, frame)
  values <- lapply(design$columns, function(part) {
    or_input_error(suppressWarnings(eval(part, scope, design$home)), quoted(deparse1(part)))
  })
  if (any(lengths(values) != nrow(frame))) {
    input_error("Some part of the formula does not give one value for each row.")
  }
  as_columns(stats::setNames(values, vapply(design$columns, deparse1, "")), nrow(frame))
}

# Completes a design whose model is `expressions`, one for each response, of these `parameters`.
with_expressions <- function(design, expressions, parameters, frame) {
  scope <- scope_of(design, frame)
  by_row <- names(scope)
  exact_value <- function(part) {
    what <- paste0("The formula's ", quoted(deparse1(part)))
    value <- or_input_error(suppressWarnings(eval(part, scope, design$home)), what)
    varies <- uses_any(part, by_row)
    count <- if (varies) nrow(frame) else 1
    if (!(is.numeric(value) || is.logical(value)) || length(value) != count) {
      input_error(
        what, " must be one number, or one for each row. ",
        if (varies) "A date needs as.numeric()." else "If it is a parameter, name it in `start`."
      )
    }
    list(value = value, by_row = varies)
  }
  found <- programs_of(expressions, parameters, design$uncertain, exact_value, scope, design$home)
  if (is.null(found)) {
    # Exact variables are x too, so that the core sees to it that no point depends on another.
    is_exact <- length(design$uncertain) == 0 && !isTRUE(design$has_multipliers)
    return(c(design, list(
      kind = "function", expressions = expressions, parameters = parameters, x_from = "variables",
      variables = if (is_exact) numeric_variables(frame) else design$uncertain
    )))
  }
  x_from <- if (length(design$uncertain) > 0) "variables" else "columns"
  c(design, found, list(kind = "formula", x_from = x_from, variables = design$uncertain))
}

# For a formula that has no list of operations. The core differentiates it numerically, and looks
# for the edge of its domain, so warnings of NaN are to be expected.
values_function <- function(design, frame) {
  known_rows <- NULL
  scope <- NULL
  function(x, values, rows) {
    tryCatch(
      {
        if (!identical(rows, known_rows)) scope <<- scope_of(design, rows_from(frame, rows))
        known_rows <<- rows
        scope[design$variables] <- lapply(seq_len(ncol(x)), function(j) x[, j])
        scope[names(design$parameters)] <- lapply(design$parameters, function(numbers) {
          stats::setNames(values[numbers], names(numbers))
        })
        found <- suppressWarnings(lapply(design$expressions, eval, scope, design$home))
        as.double(unlist(found, use.names = FALSE))
      },
      error = function(fault) paste("The formula fails:", conditionMessage(fault))
    )
  }
}
