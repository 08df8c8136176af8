# A formula's call tree as a list of operations, which src/model.hpp reads.

# For each of `expressions`, its operations; and the parts that have a value for each row, as
# `columns`. NULL if some part that depends on a parameter or an uncertain variable has no rule.
#
# `parameters` holds the numbers of each parameter, by name. `exact_value` evaluates a part that
# depends on neither, in the variables of `rows` and then in `home`.
programs_of <- function(expressions, parameters, uncertain, exact_value, rows, home) {
  scope <- list2env(list(
    parameters = parameters, uncertain = uncertain, exact_value = exact_value, rows = rows,
    home = home, columns = list(), is_whole = TRUE
  ))
  programs <- lapply(expressions, steps_of, scope)
  if (scope$is_whole) list(programs = programs, columns = scope$columns)
}

one_step <- function(operation, operand) {
  list(operations = operation, operands = as.double(operand))
}

steps_of <- function(part, scope) {
  if (inherits(part, "omnigls_operation")) {
    last <- one_step(part$name, length(part$arguments))
    return(do.call(Map, c(c, lapply(part$arguments, steps_of, scope), list(last))))
  }
  if (!uses_any(part, c(names(scope$parameters), scope$uncertain))) {
    return(exact_step(part, scope))
  }
  if (is.name(part)) name_step(as.character(part), scope) else call_steps(part, scope)
}

no_steps <- function(scope) {
  scope$is_whole <- FALSE
  one_step("number", NaN)
}

exact_step <- function(part, scope) {
  if (is.numeric(part) && length(part) == 1) {
    return(one_step("number", part))
  }
  if (!scope$exact_value(part)$by_row) {
    return(one_step("number", scope$exact_value(part)$value))
  }
  place <- Position(function(known) identical(known, part), scope$columns)
  if (is.na(place)) {
    scope$columns <- c(scope$columns, list(part))
    place <- length(scope$columns)
  }
  # With no errors in x, the columns are the core's x, and one model suits any rows.
  one_step(if (length(scope$uncertain) == 0) "predictor" else "column", place)
}

name_step <- function(name, scope) {
  numbers <- scope$parameters[[name]]
  if (is.null(numbers)) {
    return(one_step("predictor", match(name, scope$uncertain)))
  }
  if (length(numbers) > 1) {
    input_error(quoted(name), " has several start values, so index it, as in ", name, "[group].")
  }
  one_step("parameter", numbers)
}

call_steps <- function(call, scope) {
  if (is_call_of(call, c("[", "[[")) && length(call) == 3) {
    return(indexed_steps(call[[2]], call[[3]], scope))
  }
  if (is_call_of(call, ":")) {
    input_error("With `start`, a colon is no interaction of terms. Write a product with *.")
  }
  rule <- rule_for(call, scope$home)
  # A rule fails only if the call has arguments that it does not know.
  meaning <- if (!is.null(rule)) {
    tryCatch(do.call(rule, as.list(call)[-1], quote = TRUE), error = function(fault) NULL)
  }
  if (is.null(meaning)) no_steps(scope) else steps_of(meaning, scope)
}

# A parameter with several values, as in k[2] or k[group].
indexed_steps <- function(vector, index, scope) {
  numbers <- if (is.name(vector)) scope$parameters[[as.character(vector)]]
  varies <- uses_any(index, c(names(scope$parameters), scope$uncertain))
  if (is.null(numbers) || varies) {
    return(no_steps(scope))
  }
  levels <- levels(eval(index, scope$rows, scope$home))
  if (any(names(numbers) %in% levels) && !identical(names(numbers), levels)) {
    input_error(
      "A factor picks values by position, so the start of ", quoted(vector), " must be in the ",
      "order of its levels: ", listed(levels), "."
    )
  }
  # The place that R's own indexing picks, be it by number, by name or by a factor.
  places <- call("[", stats::setNames(seq_along(numbers), names(numbers)), index)
  picked <- scope$exact_value(places)
  if (anyNA(picked$value)) {
    input_error(quoted(deparse1(index)), " names no start value of ", quoted(vector), ".")
  }
  if (!picked$by_row) {
    return(one_step("parameter", numbers[[picked$value]]))
  }
  choice <- call("[", vector, 1L)
  for (k in seq_along(numbers)[-1]) {
    choice <- operation("where", operation("equal", places, k), call("[", vector, k), choice)
  }
  steps_of(choice, scope)
}
