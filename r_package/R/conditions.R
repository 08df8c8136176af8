# Errors and warnings, as conditions with classes.

signal_error <- function(kind, message, ...) {
  classes <- c(sprintf("omnigls_%s_error", kind), "omnigls_error")
  stop(errorCondition(message, ..., class = classes))
}

# The pieces are pasted together. `row` is the one at fault, if there is one.
input_error <- function(..., row = NA_integer_) {
  signal_error("input", paste0(...), row = row)
}

fit_warning <- function(...) {
  warning(warningCondition(paste0(...), class = c("omnigls_fit_warning", "omnigls_warning")))
}

# R's own errors about the user's expressions become ours, with what was being done.
or_input_error <- function(code, ...) {
  tryCatch(code, error = function(fault) {
    if (inherits(fault, "omnigls_error")) stop(fault)
    input_error(..., ": ", conditionMessage(fault))
  })
}

# Methods must take `...`, where a misspelt argument would change nothing in silence.
refuse_extra <- function(...) {
  if (...length() == 0) {
    return(invisible())
  }
  extra <- names(substitute(list(...)))[-1]
  input_error(
    "There is no argument ", if (any(nzchar(extra))) listed(extra[nzchar(extra)]) else "there",
    ". See ?omnigls-methods."
  )
}

quoted <- function(text) encodeString(as.character(text), quote = "`")

listed <- function(text, most = 8) {
  shown <- paste(quoted(utils::head(text, most)), collapse = ", ")
  if (length(text) > most) paste0(shown, ", ...") else shown
}

counted <- function(count, noun) {
  paste(format(count, big.mark = ",", scientific = FALSE), paste0(noun, if (count != 1) "s"))
}

# `value` must be one of the list `choices`.
one_of <- function(value, name, choices) {
  if (!any(vapply(choices, identical, TRUE, value))) {
    input_error(
      quoted(name), " is ", deparse(value, nlines = 1), "; choose from ",
      paste(vapply(choices, deparse, ""), collapse = ", "), "."
    )
  }
  value
}

true_or_false <- function(value, name) one_of(value, name, list(FALSE, TRUE))

is_one_number <- function(value) is.numeric(value) && length(value) == 1 && !is.na(value)

whole_number <- function(value, name, least, most = .Machine$integer.max) {
  if (!is_one_number(value) || value != round(value) || value < least || value > most) {
    input_error(quoted(name), " must be a whole number from ", least, " to ", most, ".")
  }
  as.integer(value)
}

confidence <- function(level) {
  if (!is_one_number(level) || level <= 0 || level >= 1) {
    input_error("`level` must be a probability between 0 and 1, such as 0.95.")
  }
  as.double(level)
}
