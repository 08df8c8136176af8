# Walking R's calls.

is_call_of <- function(expr, names) {
  is.call(expr) && is.name(expr[[1]]) && as.character(expr[[1]]) %in% names
}

is_extraction <- function(expr) is_call_of(expr, c("$", "@", "[[", "["))

with_arguments_changed <- function(call, change) {
  for (k in seq_along(call)[-1]) {
    if (is.call(call[[k]])) call[[k]] <- change(call[[k]])
  }
  call
}

# As all.vars(), but without the y of d$y, or the arguments of a function that is written out.
names_in <- function(expr) {
  if (!is.call(expr)) {
    return(all.vars(expr))
  }
  if (is_call_of(expr, "function")) {
    return(setdiff(names_in(expr[[3]]), names(expr[[2]])))
  }
  parts <- if (is_call_of(expr, c("$", "@"))) list(expr[[2]]) else as.list(expr)[-1]
  as.character(unique(unlist(lapply(parts, names_in))))
}

uses_any <- function(expr, names) any(names_in(expr) %in% names)
