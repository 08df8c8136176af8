# Formulas without `start`, which have terms, as for lm(). Errors are those of the variables, so
# they pass through such terms as log(x) and x:group.

linear_design <- function(formula, frame, uncertain, responses) {
  design <- with_terms(formula, frame)
  design$uncertain <- uncertain
  design$responses <- length(responses)
  if (length(design$term_of) == 0) input_error("The formula has no coefficient to fit.")
  terms <- sub("^`([^`]*)`$", "\\1", names(design$term_of))
  named <- function(terms) {
    if (length(responses) == 1) terms else paste0(rep(responses, each = length(terms)), ":", terms)
  }

  built_in <- if (is.null(attr(design$terms, "offset"))) built_in_model(design, frame)
  if (is.null(built_in)) {
    design$names <- named(terms)
    return(with_sum_of_terms(design, frame))
  }
  # The core's planes always have an intercept.
  lacks_intercept <- built_in$kind == "plane" && attr(design$terms, "intercept") == 0
  design$names <- named(c(if (lacks_intercept) "(Intercept)", terms))
  if (lacks_intercept) design$hidden <- (seq_along(responses) - 1L) * (length(terms) + 1L) + 1L
  c(design, built_in)
}

with_terms <- function(formula, frame) {
  home <- environment(formula)
  terms <- or_input_error(
    stats::terms(formula), "Without `start`, the formula is read as for lm(), and that fails"
  )
  found <- or_input_error(
    suppressWarnings(
      stats::model.frame(terms, frame, na.action = NULL, drop.unused.levels = TRUE)
    ),
    "The formula cannot be evaluated"
  )
  terms <- attr(found, "terms")
  attr(terms, "predvars") <- with_arguments_changed(attr(terms, "predvars"), function(variable) {
    with_summaries_frozen(variable, frame, home)
  })
  # One row names the columns. All rows by thousands of groups might not fit in memory.
  is_text <- vapply(found, is.character, TRUE)
  found[is_text] <- lapply(found[is_text], factor)
  first <- model_matrix(list(terms = terms), variables = found[1, , drop = FALSE])
  list(
    terms = terms, levels = stats::.getXlevels(terms, found), contrasts = attr(first, "contrasts"),
    term_of = stats::setNames(attr(first, "assign"), colnames(first)),
    home = home, hidden = integer(),
    summarises = !identical(attr(terms, "predvars"), attr(terms, "variables"))
  )
}

model_frame <- function(design, frame) {
  or_input_error(
    {
      found <- suppressWarnings(
        stats::model.frame(design$terms, frame, na.action = NULL, xlev = design$levels)
      )
      stats::.checkMFClasses(attr(design$terms, "dataClasses"), found)
      found
    },
    "The formula cannot be evaluated"
  )
}

model_matrix <- function(design, frame, variables = model_frame(design, frame)) {
  or_input_error(
    stats::model.matrix(design$terms, variables, contrasts.arg = design$contrasts),
    "The formula cannot be evaluated"
  )
}

without_intercept <- function(matrix) {
  kept <- matrix[, attr(matrix, "assign") > 0, drop = FALSE]
  rownames(kept) <- NULL
  kept
}

# The expression of each variable of the model frame, and for each term the places of its own.
variables_in <- function(terms) as.list(attr(terms, "predvars"))[-1]

factors_of <- function(terms) {
  lapply(seq_along(attr(terms, "term.labels")), function(k) which(attr(terms, "factors")[, k] > 0))
}

# Built-in models -----------------------------------------------------------------------------

# These work in centred variables, and a line gets its global minimum. NULL for any other formula.
built_in_model <- function(design, frame) {
  factors <- factors_of(design$terms)
  alone <- if (all(lengths(factors) == 1)) variables_in(design$terms)[unlist(factors)]
  is_plain <- identical(alone, lapply(design$uncertain, as.name))
  degrees <- degrees_of(design, alone, frame)
  if (is_plain && length(design$uncertain) > 0) {
    list(kind = "plane", x_from = "variables", variables = design$uncertain)
  } else if (length(degrees) > 0) {
    list(kind = "polynomial", x_from = "variables", variables = names(frame), degrees = degrees)
  } else if (is_means_of_groups(design, alone)) {
    list(kind = "group_means", x_from = "groups")
  } else if (length(design$uncertain) == 0) {
    list(kind = "plane", x_from = "model_matrix")
  }
}

is_means_of_groups <- function(design, alone) {
  all(
    length(alone) == 1, length(variables_in(design$terms)) == 1, length(design$levels) == 1,
    attr(design$terms, "intercept") == 0, design$responses == 1, length(design$uncertain) == 0
  )
}

# Of a polynomial in the only variable, if its terms rise and go beyond a line.
degrees_of <- function(design, alone, frame) {
  if (design$responses > 1 || ncol(frame) != 1 || length(numeric_variables(frame)) != 1) {
    return(NULL)
  }
  powers <- lapply(alone, powers_of, as.name(names(frame)), design$home)
  degrees <- c(if (attr(design$terms, "intercept") == 1) 0, unlist(powers))
  is_rising <- !anyNA(degrees) && !is.unsorted(degrees, strictly = TRUE)
  if (is_rising && any(degrees > 1)) as.double(degrees)
}

# NA unless the term is x, I(x^k) or poly(x, k, raw = TRUE).
powers_of <- function(term, x, home) {
  if (identical(term, x)) {
    return(1)
  }
  is_own <- identical(get0("poly", home, mode = "function"), stats::poly)
  for (k in as.double(1:100)) {
    if (identical(term, call("I", call("^", x, k)))) {
      return(k)
    }
    if (is_own && identical(term, call("poly", x, k, raw = TRUE))) {
      return(seq_len(k))
    }
  }
  NA
}

# Any other formula ---------------------------------------------------------------------------

has_errors <- function(design) {
  vapply(variables_in(design$terms), uses_any, TRUE, design$uncertain)
}

# The model matrix with 1 in place of each variable that has errors. If one of those has several
# columns and is `numbered`, each holds its own number instead.
multipliers <- function(design, frame, numbered = 0) {
  variables <- model_frame(design, frame)
  for (k in which(has_errors(design))) {
    if (!is.numeric(variables[[k]])) {
      input_error(quoted(names(variables)[k]), " is no number, so it can take no errors from x.")
    }
    variables[[k]][] <- if (k == numbered) col(variables[[k]]) else 1
  }
  model_matrix(design, frame, variables)
}

# Each coefficient multiplies the variables of its term that have errors, and a column for the rest.
with_sum_of_terms <- function(design, frame) {
  term_of <- design$term_of
  variables <- variables_in(design$terms)
  uncertain <- has_errors(design)
  factors <- c(list(integer()), factors_of(design$terms))[term_of + 1]
  design$has_multipliers <- TRUE
  ones <- colSums(abs(multipliers(design, frame)))
  is_wide <- vapply(model_frame(design, frame), is.matrix, TRUE)
  column_of <- lapply(seq_along(variables), function(k) {
    if (uncertain[k] && is_wide[k]) round(colSums(abs(multipliers(design, frame, k))) / ones)
  })

  parts_of <- function(j) {
    own <- factors[[j]]
    parts <- lapply(own[uncertain[own]], function(k) {
      if (is_wide[k]) bquote(.(variables[[k]])[, .(column_of[[k]][[j]])]) else variables[[k]]
    })
    c(parts, if (!all(uncertain[own])) bquote(.multipliers[, .(j)]))
  }
  joined <- function(sign, parts) Reduce(function(a, b) call(sign, a, b), parts)
  expressions <- lapply(seq_len(design$responses) - 1, function(before) {
    products <- lapply(seq_along(term_of), function(j) {
      joined("*", c(bquote(.coefficients[.(before * length(term_of) + j)]), parts_of(j)))
    })
    joined("+", c(products, variables[attr(design$terms, "offset")]))
  })
  with_expressions(design, expressions, list(.coefficients = seq_along(design$names)), frame)
}

# For such a model that the core must differentiate numerically, and so cannot know to be linear.
ordinary_start <- function(design, frame, y) {
  variables <- model_frame(design, frame)
  matrix <- model_matrix(design, frame, variables)
  offset <- stats::model.offset(variables)
  if (!is.null(offset)) y <- y - offset
  if (!all(is.finite(matrix), is.finite(y))) {
    return(numeric(length(design$names)))
  }
  found <- as.double(stats::lm.fit(matrix, y)$coefficients)
  ifelse(is.na(found), 0, found)
}
