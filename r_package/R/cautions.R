# Why the error bars of a fit may not hold. The checks and their words are the core's.

cautions <- function(object, ...) UseMethod("cautions")

cautions.omnigls <- function(object, ...) {
  refuse_extra(...)
  as_cautions(readable(object)$solution$cautions)
}

cautions.omnigls_many <- function(object, ...) {
  refuse_extra(...)
  found <- readable(object)$solution$cautions
  if (is.null(found)) input_error("These fits were not examined. Fit them with cautions = TRUE.")
  as_cautions(found, group = rownames(coef(object))[found$group])
}

cautions.omnigls_monte_carlo <- function(object, ...) cautions(readable(object)$fit, ...)

cautions.omnigls_line <- function(object, ...) cautions(general_fit(object), ...)

# The core names its remedies as Python does. Those that R writes otherwise:
remedies_in_r <- c(
  "Fit a dispersion" = "dispersion = TRUE",
  "as Relative." = "relative(), as in sy = relative(0.05)",
  "Relative(1, power=0.5)" = "sy = relative(1, power = 0.5)",
  "fit_total" = "total = TRUE",
  "monte_carlo(fit).corrected" = "monte_carlo(fit)$corrected",
  "profile_interval" = "confint(fit, method = \"profile\")",
  "or scale=True" = "scale = TRUE",
  "with scale=True" = "scale = TRUE",
  "check=True" = "check = TRUE",
  "correlated=True" = "correlated = TRUE",
  "on=\"intercept\"" = "dispersion = \"intercept\""
)

as_cautions <- function(found, group = NULL) {
  in_r <- character(length(found$text))
  for (words in names(remedies_in_r)) {
    named <- grepl(words, found$text, fixed = TRUE)
    in_r[named] <- paste(in_r[named], remedies_in_r[[words]], sep = "; ")
  }
  columns <- c(list(group = group), found[c("kind", "cost", "text")])
  columns$in_r <- sub("^; ", "", in_r)
  table <- as_frame(Filter(Negate(is.null), columns), length(in_r))
  class(table) <- c("omnigls_cautions", class(table))
  table
}

caution_lines <- function(table, before = "") {
  in_r <- ifelse(nzchar(table$in_r), paste0(" In R: ", table$in_r, "."), "")
  sprintf("Caution: %s%s%s", before, table$text, in_r)
}

print.omnigls_cautions <- function(x, ...) {
  if (!all(c("text", "in_r") %in% names(x))) {
    return(NextMethod())
  }
  before <- if (is.null(x$group)) "" else sprintf("In %s: ", quoted(x$group))
  write_notes(if (nrow(x) == 0) "No cautions." else caution_lines(x, before))
  invisible(x)
}
