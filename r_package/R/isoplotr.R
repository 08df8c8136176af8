# Stand-ins for IsoplotR's ogls() and york(), with its tables and the fields of its results.
#
# A plain table goes straight to the core. Anything else, and any table that the core refuses, goes
# by way of omnigls(), which drops what `na.action` drops and has the words for the rest.

york <- function(x, na.action = na.fail) {
  if (!is.matrix(x) || !is.double(x)) x <- york_table(x)
  found <- .Call(c_fit_york_table, x)
  as_line(found, list(
    type = "york", table = x, is_full = FALSE, random = FALSE, na.action = na.action
  ))
}

ogls <- function(x, random.effects = FALSE, na.action = na.fail) {
  is_full <- !inherits(x, "other") || identical(as.double(x$format), 6)
  if (!is.matrix(x) || !is.double(x)) x <- if (is_full) ogls_table(x) else york_table(x)
  found <- if (is_full && isFALSE(random.effects)) .Call(c_fit_ogls_table, x)
  as_line(found, list(
    type = "ogls", table = x, is_full = is_full, random = random.effects, na.action = na.action
  ))
}

as_line <- function(found, source) {
  if (!is.double(found)) found <- numbers_of_line(table_fit(source))
  dof <- found[6]
  line <- list(
    a = c(a = found[1], `s[a]` = found[2]), b = c(b = found[3], `s[b]` = found[4]),
    cov.ab = found[5], type = source$type, df = dof,
    mswd = if (dof > 0) found[7] / dof else NA_real_,
    p.value = if (dof > 0) pchisq(found[7], dof, lower.tail = FALSE) else NA_real_
  )
  if (length(found) > 7) line$w <- c(w = found[8], `s[w]` = found[9])
  attr(line, "source") <- source
  attr(line, "format") <- object_format
  class(line) <- c("omnigls_line", "list")
  line
}

# In the order of src/isoplotr.cpp. IsoplotR counts a dispersion among the parameters.
numbers_of_line <- function(fit) {
  unname(c(
    rbind(coef(fit), standard_errors(fit)), vcov(fit)[1, 2],
    fit$df.residual - !is.null(fit$dispersion), fit$chi2,
    fit$dispersion$estimate, fit$dispersion$std.error
  ))
}

general_fit <- function(line) {
  readable(attributes(line))
  table_fit(attr(line, "source"))
}

table_fit <- function(source) {
  table <- source$table
  random <- true_or_false(source$random, "random.effects")
  errors <- if (source$is_full) full_errors(table) else own_errors(table)
  do.call(omnigls, c(errors, list(
    formula = Y ~ X, dispersion = random, method = if (random) "profile" else "reml",
    information = if (source$type == "york") "expected" else "observed",
    na.action = source$na.action
  )))
}

own_errors <- function(table) {
  if (!ncol(table) %in% 4:5) {
    input_error(
      "york() takes the columns X, sX, Y, sY and perhaps rXY, but the table has ", ncol(table), "."
    )
  }
  labels <- if (!anyDuplicated(rownames(table))) rownames(table)
  list(
    data = as_frame(list(X = table[, 1], Y = table[, 3]), nrow(table), labels),
    sx = table[, 2], sy = table[, 4], rho = if (ncol(table) == 5) table[, 5]
  )
}

full_errors <- function(table) {
  count <- nrow(table) %/% 2
  if (any(dim(table) != 2 * count + 0:1)) {
    input_error(
      "The table is ", shape_of(table), ", but ogls() takes 2 N rows and 2 N + 1 columns: all X ",
      "and then all Y, beside their covariance. For the columns X, sX, Y, sY, rXY use york()."
    )
  }
  values <- list(X = table[seq_len(count), 1], Y = table[count + seq_len(count), 1])
  list(data = as_frame(values, count), cov = unname(table[, -1]))
}

as_table <- function(x) {
  if (is.list(x) && !is.data.frame(x)) {
    input_error(
      "An object of the class ", quoted(class(x)[1]), " holds no X and Y of its own. Choose its ",
      "ratios with IsoplotR's data2york(), and give that table to york()."
    )
  }
  x <- numbers_of(x, "The table")
  if (!is.matrix(x)) input_error("The table must be a matrix or a data frame.")
  x
}

ogls_table <- function(x) as_table(if (inherits(x, "other")) x$x else x)

york_table <- function(x) {
  if (!inherits(x, "other")) {
    return(as_table(x))
  }
  table <- as_table(x$x)
  if (x$format == 4) {
    return(table[, seq_len(min(5, ncol(table))), drop = FALSE])
  }
  if (x$format == 6) {
    input_error("These points are correlated with each other, which york() cannot see. Use ogls().")
  }
  if (x$format != 5 || ncol(table) < 6) {
    input_error("Data of the class `other` hold X and Y in the formats 4, 5 and 6 alone.")
  }
  # The third ratio is the quotient of the other two, so its error gives their correlation.
  shares <- table[, c(2, 4, 6), drop = FALSE] / table[, c(1, 3, 5), drop = FALSE]
  rho <- (shares[, 1]^2 + shares[, 2]^2 - shares[, 3]^2) / (2 * shares[, 1] * shares[, 2])
  cbind(table[, 1:4, drop = FALSE], rXY = rho)
}

print.omnigls_line <- function(x, ...) {
  fit <- general_fit(x)
  writeLines(paste0(x$type, ", ", sub("^Y ~ X", "Y = a + b X", title_of(fit))))
  rows <- do.call(rbind, x[intersect(c("a", "b", "w"), names(x))])
  write_table(with_errors(rows[, 1], rows[, 2]), rownames(rows))
  found <- cautions(fit)
  write_notes(c(
    if (x$df > 0) mswd_note(x$mswd, x$df, x$p.value),
    error_notes(fit), caution_lines(found),
    if (nrow(found) > 0) "Those options are for omnigls()."
  ))
  invisible(x)
}

coef.omnigls_line <- function(object, ...) c(object$a[1], object$b[1])

vcov.omnigls_line <- function(object, ...) {
  entries <- c(object$a[[2]]^2, object$cov.ab, object$cov.ab, object$b[[2]]^2)
  matrix(entries, 2, dimnames = list(c("a", "b"), c("a", "b")))
}
