# The arguments of omnigls(), some of which are looked for in `data` first, as lm() does with its
# weights.

arguments_in_data <- function() c(error_arguments, "blocks", "subset", "by")

# `written` holds the expression of each argument that was given, and `value_of(name)` evaluates one
# in the usual way. Those that were left out get the defaults of omnigls().
plain_arguments <- function(written, value_of) {
  defaults <- formals(omnigls)
  names <- setdiff(names(defaults), arguments_in_data())
  lapply(stats::setNames(nm = names), function(name) {
    if (name %in% names(written)) value_of(name) else eval(defaults[[name]], environment(omnigls))
  })
}

# Those that are not NULL. `home_of(name)` is where the other names in an argument are looked for.
values_in_data <- function(written, value_of, data, home_of) {
  found <- Map(function(expr, name) {
    uses_data <- any(all.vars(expr) %in% names(data))
    value <- or_input_error(
      if (uses_data) eval(expr, data, home_of(name)) else value_of(name),
      quoted(name), " cannot be evaluated"
    )
    # A misspelt d$sy is NULL, and would be taken as no errors at all.
    if (is.null(value) && is_extraction(expr)) {
      input_error(quoted(name), " is ", quoted(deparse1(expr)), ", which does not exist.")
    }
    value
  }, written, names(written))
  Filter(Negate(is.null), found)
}

# An argument that came through the dots of another function, such as lapply(), was not written in
# the caller. The formula most likely was written beside it.
home_of_arguments <- function(call, caller, formula) {
  function(name) {
    was_passed_on <- is.name(call[[name]]) && grepl("^[.][.][0-9]+$", as.character(call[[name]]))
    if (was_passed_on) environment(formula) else caller
  }
}

checked_data <- function(data) {
  if (is.matrix(data)) data <- as.data.frame(data)
  if (!is.null(data) && !is.list(data) && !is.environment(data)) {
    input_error("`data` must be a data frame, but is of the class ", quoted(class(data)[1]), ".")
  }
  data
}

# A dot in the formula stands for the columns that nothing else uses.
checked_formula <- function(formula, data, written) {
  if (!inherits(formula, "formula") || length(formula) != 3) {
    input_error("`formula` must have two sides, as in y ~ x; or y ~ 1 for a mean.")
  }
  if (!"." %in% all.vars(formula[[3]])) {
    return(formula)
  }
  others <- setdiff(names(data), unlist(lapply(written[names(written) != "subset"], all.vars)))
  or_input_error(
    stats::formula(stats::terms(formula, data = as.list(data)[others], simplify = TRUE)),
    "The formula's dot cannot be read"
  )
}
