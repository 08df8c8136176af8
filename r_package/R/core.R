# Calls of the C++ core.

# Of the objects that users may save. One that renames a field, or changes its meaning, needs a new
# number and a migration in `readable()`.
object_format <- 1L

readable <- function(object) {
  if (!identical(object[["format"]], object_format)) {
    input_error("This fit was made by a later release of omnigls. Upgrade omnigls to use it.")
  }
  object
}

# The value of a `.Call()`, unless that is a failure; see src/failures.hpp.
succeeded <- function(value) {
  if (!inherits(value, "omnigls_failure")) {
    return(value)
  }
  if (value$kind == "fit") {
    signal_error("fit", value$message, row = value$point, reason = value$reason)
  }
  signal_error(value$kind, value$message, row = value$point)
}

# A task as src/task.hpp reads it, with the further arguments of one call.
for_core <- function(task, ...) {
  choose_lapack()
  at <- design_at(task$design, task$frame, task$rows)
  points <- c(list(x = at$x, y = task$y), padded_errors(task$errors, ncol(at$x), ncol(task$y)))
  list(points = points, model = at$model, rows = task$rows, options = task$options, ...)
}

# On the reference BLAS, which R has by default on Windows and macOS, LAPACK is many times slower
# than the core's own Cholesky kernel.
choose_lapack <- function() {
  tuned <- "openblas|mkl|accelerate|veclib|blis|atlas|flexiblas|armpl"
  wanted <- getOption("omnigls.lapack", grepl(tuned, extSoftVersion()[["BLAS"]], TRUE))
  .Call(c_use_lapack, true_or_false(wanted, "options(omnigls.lapack)"))
}

.onLoad <- function(libname, pkgname) {
  choose_lapack()
}

.onUnload <- function(libpath) {
  library.dynam.unload("omnigls", libpath)
}
