# The ways to state errors, checked and put as src/points.hpp reads them.

errors_of_x <- c("sx", "cov_x", "cov_xy", "shared_x")
error_arguments <- c(errors_of_x, "sy", "rho", "cov", "cov_y", "shared_y")

# The names of the variables on the right that have errors.
uncertain_variables <- function(given, predictors, frame) {
  stated <- intersect(c(errors_of_x, "cov"), names(given))
  candidates <- quantities(frame)
  if (is.null(predictors)) predictors <- implied_predictors(given, stated, candidates)
  if (!is.character(predictors) || anyDuplicated(predictors) || !all(predictors %in% candidates)) {
    input_error(
      "`predictors` must name numeric variables of the formula, each once: ",
      listed(candidates), "."
    )
  }
  if (length(predictors) == 0 && any(errors_of_x %in% stated)) {
    input_error(quoted(stated[1]), " is given, but no numeric variable of the formula can have it.")
  }
  if (length(stated) == 0) {
    return(character())
  }
  unfit <- setdiff(predictors, numeric_variables(frame))
  if (length(unfit) > 0) {
    input_error(
      listed(unfit), " is a date, a duration or a matrix, and cannot have errors. Make it a plain ",
      "numeric column, in the unit of its errors; or give the errors of y alone."
    )
  }
  predictors
}

implied_predictors <- function(given, stated, candidates) {
  if (length(stated) == 0 || length(candidates) <= 1) {
    return(candidates)
  }
  sx <- size_of(given[["sx"]])
  named <- if (is.matrix(sx)) colnames(sx) else names(sx)
  if (length(named) == 0 || !all(named %in% candidates)) {
    input_error(
      quoted(stated[1]), " could be for any of ", listed(candidates), ". Name those that have ",
      "errors, in order, as in predictors = ", encodeString(candidates[1], quote = "\""), "."
    )
  }
  named
}

refuse_conflicts <- function(names) {
  conflicts <- list(
    cov = c("sx", "sy", "rho", "cov_x", "cov_y", "cov_xy"),
    rho = c("cov_x", "cov_y", "cov_xy"), sx = "cov_x", sy = "cov_y"
  )
  if ("rho" %in% names && !all(c("sx", "sy") %in% names) && !any(startsWith(names, "cov"))) {
    input_error("`rho` is the correlation of `sx` and `sy`, so it needs both.")
  }
  for (one in intersect(names(conflicts), names)) {
    other <- intersect(conflicts[[one]], names)
    if (length(other) > 0) {
      input_error(quoted(one), " and ", quoted(other[1]), " state the same errors; give only one.")
    }
  }
}

# `given` holds the error arguments that are not NULL, and `labels` the names of the rows.
stated_errors <- function(given, blocks, check, predictors, responses, count, labels) {
  refuse_conflicts(names(given))
  Map(refuse_pieces_of_relative, given, names(given))
  sizes <- lapply(given, size_of)
  variables <- list(x = predictors, y = responses)
  check <- one_of(check, "check", list(NULL, TRUE, FALSE))
  errors <- list(
    sx = per_row(sizes[["sx"]], "sx", predictors, count),
    sy = per_row(sizes[["sy"]], "sy", responses, count),
    rho = per_row(sizes[["rho"]], "rho", "rho", count),
    shared = shared_layers(given[["shared_x"]], given[["shared_y"]], variables, count),
    check = if (is.null(check)) "automatic" else if (check) "always" else "never"
  )
  matrices <- sizes[intersect(c("cov", "cov_x", "cov_y", "cov_xy"), names(sizes))]
  if (length(dim(matrices[["cov"]])) == 3) {
    errors$point_cov <- per_point_covariances(matrices[["cov"]], unlist(variables), count)
    matrices <- list()
  }
  c(errors, own_powers(given), in_blocks(matrices, blocks, variables, count, labels))
}

own_powers <- function(given) {
  power <- function(names) max(0, vapply(given[intersect(names, names(given))], power_of, 0))
  powers <- list(power_x = power(c("sx", "cov_x", "cov")), power_y = power(c("sy", "cov_y", "cov")))
  if (power("rho") > 0) input_error("`rho` is a correlation, so give it as plain numbers.")
  if ("cov_xy" %in% names(given) && any(unlist(powers) != power("cov_xy"))) {
    input_error(
      "`cov_xy` must be relative() if, and only if, the errors of both x and y are, with the same ",
      "power. Otherwise give `rho`, or state what x and y share as `shared_x` and `shared_y`."
    )
  }
  powers
}

shape_of <- function(value) {
  if (is.null(dim(value))) counted(length(value), "value") else paste(dim(value), collapse = " x ")
}

# A matrix with a row for each point and a column for each variable.
per_row <- function(value, name, variables, count) {
  if (is.null(value)) {
    return(NULL)
  }
  columns <- by_variable(value, name, variables)
  columns <- lapply(columns, function(column) {
    column <- numbers_of(column, quoted(name))
    if (!length(column) %in% c(1, count)) {
      input_error(
        quoted(name), " has ", counted(length(column), "value"), ", for ", counted(count, "row"),
        ". Give one for each row, or one for all."
      )
    }
    rep_len(column, count)
  })
  matrix(unlist(columns, use.names = FALSE), count)
}

# A list with an element for each variable, in their order.
by_variable <- function(value, name, variables) {
  if (is.matrix(value)) {
    value <- stats::setNames(lapply(seq_len(ncol(value)), function(j) value[, j]), colnames(value))
  } else if (!is.list(value) && (length(variables) == 1 || is.null(names(value)))) {
    value <- rep(list(value), if (length(value) == 1) length(variables) else 1)
  }
  is_named <- any(names(value) %in% variables)
  if (length(value) != length(variables) || (is_named && !setequal(names(value), variables))) {
    input_error(
      quoted(name), " must have a column or an element for each of ", listed(variables), "."
    )
  }
  as.list(if (is_named) value[variables] else value)
}

per_point_covariances <- function(value, variables, count) {
  wanted <- c(count, length(variables), length(variables))
  if (any(dim(value) != wanted)) {
    input_error(
      "`cov` is ", shape_of(value), ". With a matrix of ", listed(variables), " for each row, it ",
      "must be ", paste(wanted, collapse = " x "), "."
    )
  }
  matrix(numbers_of(value, "`cov`"), count)
}

# Variables with no errors can become columns of the core's x, which these matrices then lack.
padded_errors <- function(errors, predictors, responses) {
  width <- predictors + responses
  if (!is.null(errors$point_cov) && ncol(errors$point_cov) < width^2) {
    count <- nrow(errors$point_cov)
    padded <- array(0, c(count, width, width))
    of_y <- predictors + seq_len(responses)
    padded[, of_y, of_y] <- errors$point_cov
    errors$point_cov <- matrix(padded, count)
  }
  errors
}

# Each of a list is a layer of its own, so that absolute and relative errors can stand together.
shared_layers <- function(shared_x, shared_y, variables, count) {
  as_layers <- function(value) {
    if (is.null(value) || (is.list(value) && !is.object(value))) value else list(value)
  }
  of_x <- as_layers(shared_x)
  of_y <- as_layers(shared_y)
  if (any(c(names(of_x), names(of_y)) %in% unlist(variables))) {
    input_error(
      "A list of shared errors holds sources, and not variables. For several variables, give the ",
      "shifts of all rows of the first, and then those of the next."
    )
  }
  if (length(of_x) > 0 && length(of_y) > 0 && length(of_x) != length(of_y)) {
    input_error(
      "`shared_x` and `shared_y` are lists of different lengths. The same place in both is the ",
      "same source of error; fill with NULL where one moves only x or only y."
    )
  }
  lapply(seq_len(max(length(of_x), length(of_y))), function(k) {
    list(
      x = shifts(size_of(of_x[[k]]), "shared_x", variables$x, count),
      y = shifts(size_of(of_y[[k]]), "shared_y", variables$y, count),
      power_x = power_of(of_x[[k]]), power_y = power_of(of_y[[k]])
    )
  })
}

# A column for each source, with all the rows of one variable before those of the next.
shifts <- function(value, name, variables, count) {
  if (is.null(value)) {
    return(NULL)
  }
  value <- numbers_of(value, quoted(name))
  rows <- count * length(variables)
  if (length(value) == 1) value <- rep_len(value, rows)
  if (NROW(value) != rows || length(dim(value)) > 2 || length(value) == 0) {
    input_error(
      quoted(name), " is ", shape_of(value), ". Give one shift for all, or ", counted(rows, "row"),
      " with a column for each source of error."
    )
  }
  matrix(value, rows)
}
