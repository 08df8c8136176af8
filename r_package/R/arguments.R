# The arguments of omnigls(), some of which are looked for in `data` first, as lm() does with its
# weights.

arguments_in_data <- function() c(error_arguments, "blocks", "subset", "by")

# `written` holds the expression of each argument that was given, and `value_of(name)` evaluates one
# in the usual way. Those that were left out get the defaults of omnigls().
plain_arguments <- function(written, value_of) {
  defaults <- formals(omnigls)
  names <- setdiff(names(defaults), c(arguments_in_data(), "..."))
  lapply(stats::setNames(nm = names), function(name) {
    if (name %in% names(written)) value_of(name) else eval(defaults[[name]], environment(omnigls))
  })
}

# Those that are not NULL. `home_of(name)` is where the other names in an argument are looked for.
values_in_data <- function(written, value_of, data, home_of) {
  found <- Map(function(expr, name) {
    uses_data <- uses_any(expr, names(data))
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

# Where an argument was written, given what match.call() made of it in `caller`. One that came
# through the dots of other functions, such as lapply(), is followed back through their calls.
home_of_argument <- function(matched, caller) {
  while (is.name(matched) && grepl("^[.][.][0-9]+$", as.character(matched))) {
    while (!exists("...", caller, inherits = FALSE)) caller <- parent.env(caller)
    frame <- Position(function(one) identical(one, caller), sys.frames())
    if (is.na(frame)) {
      input_error("An argument was passed on by a call that has ended. Write it out, as in d$sy.")
    }
    before <- do.call(parent.frame, list(), envir = caller)
    dots <- match.call(sys.function(frame), sys.call(frame), FALSE, before)$...
    matched <- dots[[as.integer(substring(matched, 3))]]
    caller <- before
  }
  caller
}

refuse_unknown <- function(names) {
  unknown <- setdiff(names, setdiff(names(formals(omnigls)), "..."))
  if (length(unknown) > 0) {
    input_error(
      "There is no argument ", listed(unknown), ". Give those of ?omnigls by their whole names.",
      if ("weights" %in% unknown) " For those of lm(), give sy = 1 / sqrt(w) and scale = TRUE."
    )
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
  stating <- written[names(written) != "subset"]
  named <- as.character(Filter(is.name, stating))
  others <- setdiff(names(data), named)
  if (any(vapply(stating, uses_any, TRUE, setdiff(others, all.vars(formula))))) {
    input_error("The dot could stand for columns that the errors are made of. Name the variables.")
  }
  or_input_error(
    stats::formula(stats::terms(formula, data = as.list(data)[others], simplify = TRUE)),
    "The formula's dot cannot be read"
  )
}
