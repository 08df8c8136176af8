# The reference data and their answers, which the Python tests use too. They are kept outside the
# project, in the folder that OMNIGLS_REFERENCE_DATA names.

reference_path <- function(name) {
  path <- file.path(Sys.getenv("OMNIGLS_REFERENCE_DATA"), name)
  if (!nzchar(Sys.getenv("OMNIGLS_REFERENCE_DATA")) || !file.exists(path)) {
    if (nzchar(Sys.getenv("CI"))) stop("The reference data are absent.")
    skip("the reference data (OMNIGLS_REFERENCE_DATA) are absent")
  }
  path
}

reference_json <- function(name = "expected.json") {
  skip_if_not_installed("jsonlite")
  jsonlite::read_json(reference_path(name), simplifyVector = TRUE)
}

reference_table <- function(name) {
  is_argon <- grepl("ArAr", name) # with J above the header, and the gas beside the ratios
  table <- as.matrix(utils::read.csv(reference_path(name), skip = if (is_argon) 2 else 0))
  unname(if (is_argon) table[, 1:5] else table)
}

is_full <- function(table) ncol(table) == nrow(table) + 1 && ncol(table) > 5

# A table of either kind, by way of a formula.
fit_table <- function(table, ...) {
  if (is_full(table)) {
    values <- matrix(table[, 1], ncol = 2, dimnames = list(NULL, c("x", "y")))
    return(omnigls(y ~ x, values, cov = table[, -1], ...))
  }
  rho <- if (ncol(table) > 4) table[, 5]
  omnigls(table[, 3] ~ table[, 1], sx = table[, 2], sy = table[, 4], rho = rho, ...)
}
