# Errors that are fractions of the true value.

relative <- function(size, power = 1) {
  if (is.null(size) || is_relative(size)) {
    input_error("relative() takes numbers, such as 0.05 for 5%.")
  }
  if (!is_one_number(power) || power <= 0 || power > 2) {
    input_error("`power` must be above 0 and at most 2: 1 for fractions, 0.5 for counts.")
  }
  structure(list(size = size, power = as.double(power)), class = "omnigls_relative")
}

is_relative <- function(value) inherits(value, "omnigls_relative")

size_of <- function(value) if (is_relative(value)) value$size else value

# Of the true value; 0 for absolute errors.
power_of <- function(value) if (is_relative(value)) value$power else 0

# c() and cbind() take one apart, and would leave its power as one more error.
refuse_pieces_of_relative <- function(value, name) {
  if (!is.list(value) || is.object(value)) {
    return(invisible())
  }
  if (!is.null(dim(value)) || all(c("size", "power") %in% names(value))) {
    input_error(
      quoted(name), " was joined by c() or cbind(). Put relative() around the whole; or join ",
      "shared errors by list()."
    )
  }
  if (!startsWith(name, "shared") && any(vapply(value, is_relative, TRUE))) {
    input_error("In ", quoted(name), ", relative() goes around the whole list.")
  }
}

print.omnigls_relative <- function(x, ...) {
  cat("Errors relative to the true value", if (x$power != 1) c("to the power", x$power), "\n")
  print(x$size, ...)
  invisible(x)
}

Ops.omnigls_relative <- function(e1, e2) {
  input_error("Do the arithmetic within relative(), as in relative(percent / 100).")
}

Math.omnigls_relative <- function(x, ...) Ops.omnigls_relative(x)
