# Formulas with `start`, in which every name and sign means what it does in R, as for nls().

# A named list of numeric vectors. Fixed parameters need no start.
start_values <- function(start, fixed) {
  is_sound <- function(value) is.numeric(value) && length(value) > 0 && all(is.finite(value))
  start <- as.list(start)
  if (!has_unique_names(start) || !all(vapply(start, is_sound, TRUE))) {
    input_error("`start` must give finite numbers by name, as in start = list(a = 4, k = 1).")
  }
  further <- setdiff(names(fixed), c(names(start), names(unlist(start))))
  c(start, as.list(fixed)[further])
}

has_unique_names <- function(value) {
  length(names(value)) > 0 && all(nzchar(names(value))) && !anyDuplicated(names(value))
}

# For a model such as SSlogis(), which finds its own; otherwise NULL.
self_start <- function(formula, data) {
  right <- formula[[3]]
  model <- if (is.call(right) && is.name(right[[1]])) {
    get0(as.character(right[[1]]), environment(formula), mode = "function")
  }
  if (!inherits(model, "selfStart")) {
    return(NULL)
  }
  or_input_error(
    {
      given <- as.list(match.call(model, right))
      parameters <- vapply(given[attr(model, "pnames")], deparse1, "")
      columns <- lapply(setdiff(all.vars(formula), parameters), as.name)
      values <- stats::setNames(lapply(columns, eval, data, environment(formula)), columns)
      stats::getInitial(formula, stats::na.omit(as.data.frame(values)))
    },
    "Give `start`, since ", deparse1(right[[1]]), "() found none"
  )
}

nonlinear_design <- function(formula, frame, uncertain, responses, start) {
  home <- environment(formula)
  unused <- setdiff(names(start), all.vars(formula))
  if (length(unused) > 0) {
    input_error(
      "`start` or `fixed` names ", listed(unused), ", which the formula does not. With `start`, ",
      "write the parameters out, as in y ~ a + b * x."
    )
  }
  right <- with_summaries_frozen(formula[[2]], frame, home, names(start))
  expressions <- if (is_call_of(right, "cbind")) unname(as.list(right)[-1]) else list(right)
  if (length(expressions) != length(responses)) {
    input_error(
      "The formula has ", counted(length(responses), "response"), " and ",
      counted(length(expressions), "model"), ". Write them as cbind(y, z) ~ cbind(a * x, b * x)."
    )
  }
  design <- list(
    names = names(unlist(start)), hidden = integer(), responses = length(responses),
    uncertain = uncertain, home = home, start = as.double(unlist(start)),
    summarises = !identical(right, formula[[2]])
  )
  with_expressions(design, expressions, utils::relist(seq_along(design$names), start), frame)
}

# So that update() replaces its dots and no more. It would otherwise read a * x as three terms.
as_nonlinear <- function(formula) {
  class(formula) <- unique(c("omnigls_formula", class(formula)))
  formula
}

update.omnigls_formula <- function(object, new, ...) {
  new <- stats::as.formula(new)
  filled <- function(side, old) do.call(substitute, list(side, list(. = old)))
  if (length(new) == 3) object[[2]] <- filled(new[[2]], object[[2]])
  object[[3]] <- filled(new[[length(new)]], object[[3]])
  object
}
