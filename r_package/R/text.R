# Numbers rounded to their errors, and plain tables. All of it is ASCII, which any console has.

# Each number to the place of the third digit of its error, and in the form that suits its value.
to_error <- function(numbers, errors, values = numbers) {
  one <- function(number, error, value) {
    if (!is.finite(number) || !is.finite(error) || error <= 0) {
      return(format(number, digits = 10))
    }
    top <- floor(log10(max(abs(value), error)))
    place <- max(floor(log10(signif(error, 3))) - 2, top - 15)
    if (top >= -5 && top < 7) {
      return(sprintf("%.*f", as.integer(max(0, -place)), round(number, -place) + 0))
    }
    sprintf("%.*fe%+03d", as.integer(max(0, top - place)), number / 10^top, as.integer(top))
  }
  as.character(unlist(Map(one, numbers, errors, values), use.names = FALSE))
}

with_errors <- function(values, errors) {
  list(Estimate = to_error(values, errors), `Std. Error` = to_error(errors, errors, values))
}

plus_minus <- function(values, errors) {
  shown <- with_errors(values, errors)
  paste(shown[[1]], "+/-", shown[[2]])
}

# `columns` is a named list of text. Users' names have their control characters spelt out.
write_table <- function(columns, names) {
  table <- matrix(unlist(columns), length(names), dimnames = list(names, names(columns)))
  print(table, quote = FALSE, right = TRUE)
}

write_notes <- function(notes) {
  if (length(notes) > 0) writeLines(strwrap(notes, exdent = 2))
}

freedom_text <- function(dof) paste("on", counted(dof, "degree"), "of freedom")

mswd_note <- function(mswd, dof, p) {
  chance <- if (p > 1e-300) paste("=", format(p, digits = 2)) else "< 1e-300"
  sprintf("MSWD %.4g %s, p %s.", mswd, freedom_text(dof), chance)
}
