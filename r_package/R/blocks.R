# Covariances between points: one matrix for all rows, or one for each block of them.

in_blocks <- function(matrices, blocks, variables, count, labels) {
  is_list <- vapply(matrices, function(value) is.list(value) && !is.data.frame(value), TRUE)
  if (is.null(blocks) && any(is_list)) {
    input_error(
      quoted(names(matrices)[is_list][1]), " is a list, which needs `blocks` to say which rows ",
      "each matrix is for."
    )
  }
  if (!is.null(blocks) && (length(is_list) == 0 || !all(is_list))) {
    input_error(
      "With `blocks`, give `cov`, or each of `cov_x`, `cov_y` and `cov_xy`, as a list of matrices ",
      "that are named after the blocks."
    )
  }
  if (length(matrices) == 0) {
    return(list())
  }
  if (is.null(blocks)) {
    whole <- one_block(matrices, variables, count, "")
    require_same_order(whole, labels, seq_len(count))
    return(list(blocks = list(whole), block_of = rep(1L, count), place_in_block = seq_len(count)))
  }
  blocks <- as_groups(blocks, "blocks", count)
  members <- split(seq_len(count), blocks)
  ordered <- Map(in_order_of, matrices, names(matrices), list(levels(blocks)))
  place <- rep(NA_integer_, count)
  place[unlist(members)] <- sequence(lengths(members))
  parts <- lapply(seq_along(members), function(k) {
    part <- one_block(
      lapply(ordered, `[[`, k), variables, length(members[[k]]),
      paste(" of the block", quoted(levels(blocks)[k]))
    )
    require_same_order(part, labels, members[[k]])
    part
  })
  list(blocks = parts, block_of = as.integer(blocks), place_in_block = place)
}

as_groups <- function(value, name, count) {
  if (!is.atomic(value) || length(value) != count) {
    input_error(
      quoted(name), " must have a label for each of the ", counted(count, "row"), ". ",
      "Name a column without quotes, and join several with interaction()."
    )
  }
  factor(value)
}

in_order_of <- function(matrices, name, labels) {
  lacking <- setdiff(labels, names(matrices))
  if (length(lacking) > 0) {
    input_error(quoted(name), " has no matrix for ", listed(lacking), ". Name each by its block.")
  }
  if (anyDuplicated(names(matrices))) {
    twice <- names(matrices)[anyDuplicated(names(matrices))]
    input_error(quoted(name), " has two matrices for ", quoted(twice), ". Give one.")
  }
  matrices[match(labels, names(matrices))]
}

one_block <- function(matrices, variables, count, where) {
  both <- c(variables$x, variables$y)
  down <- list(cov = both, cov_x = variables$x, cov_y = variables$y, cov_xy = variables$x)
  across <- list(cov = both, cov_x = variables$x, cov_y = variables$y, cov_xy = variables$y)
  for (name in names(matrices)) {
    value <- numbers_of(matrices[[name]], paste0(quoted(name), where))
    wanted <- count * c(length(down[[name]]), length(across[[name]]))
    if (length(value) == 1) dim(value) <- c(1, 1)
    if (!is.matrix(value) || any(dim(value) != wanted)) {
      input_error(
        quoted(name), where, " is ", shape_of(value), ", but ", counted(count, "row"), " of ",
        listed(union(down[[name]], across[[name]])), " need ", paste(wanted, collapse = " x "), ".",
        if (name == "cov" && length(variables$x) > 0) " For the response alone, use `cov_y`."
      )
    }
    matrices[[name]] <- value
  }
  # With no errors in x, the core's x may hold any columns.
  if (length(variables$x) == 0) names(matrices) <- "cov_y"
  c(matrices, count = count)
}

# Rows are matched by position, which is wrong if the data were sorted and the matrix was not.
require_same_order <- function(block, labels, rows) {
  for (name in setdiff(names(block), "count")) {
    own <- lapply(Filter(length, dimnames(block[[name]])), utils::head, block$count)
    is_shuffled <- function(one) !identical(one, labels[rows]) && setequal(one, labels[rows])
    if (any(vapply(own, is_shuffled, TRUE))) {
      input_error(
        quoted(name), " has the row names of `data` in another order. Put both in the same order."
      )
    }
  }
}

# The variance that each matrix gives each row, summed over its variables.
block_variances <- function(errors) {
  total <- rep(NA_real_, length(errors$block_of))
  members <- split(seq_along(total), errors$block_of)
  total[unlist(members)] <- unlist(lapply(errors$blocks, function(block) {
    square <- block[intersect(c("cov", "cov_x", "cov_y"), names(block))]
    rowSums(matrix(as.double(unlist(lapply(square, diag), use.names = FALSE)), block$count))
  }))
  total
}
