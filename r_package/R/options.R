# How to fit, checked and put as src/task.hpp reads it.

# `given` holds the arguments of omnigls() by name.
fit_options <- function(given, design) {
  dispersion <- one_of(given$dispersion, "dispersion", list(FALSE, TRUE, "intercept", "slope"))
  scale <- one_of(given$scale, "scale", list(FALSE, TRUE, "own", "overdispersed"))
  conventions <- list("observed", "expected", "sandwich")
  options <- list(
    dispersion = as_word(dispersion, if_true = "intercept"),
    scale = as_word(scale, if_true = "all"),
    method = one_of(given$method, "method", list("reml", "profile")),
    correlated = true_or_false(given$correlated, "correlated"),
    total = true_or_false(given$total, "total"),
    information = one_of(given$information, "information", conventions),
    max_iterations = whole_number(given$max_iterations, "max_iterations", 1),
    threads = thread_limit(given$threads),
    start = design$start
  )
  check_dispersion(options, design)
  is_reml <- options$dispersion != "none" && options$method == "reml"
  if (is_reml && options$information == "observed") options$information <- "sandwich"
  c(options, constraints_of(given, design))
}

as_word <- function(value, if_true) {
  if (isTRUE(value)) if_true else if (isFALSE(value)) "none" else value
}

# 0 is none.
thread_limit <- function(threads) {
  if (is.null(threads)) 0L else whole_number(threads, "threads", 1, 4096)
}

check_dispersion <- function(options, design) {
  if (options$dispersion == "none") {
    if (options$method != "reml" || options$correlated) {
      input_error("`method` and `correlated` are for a dispersion. Give dispersion = TRUE too.")
    }
  } else if (options$total) {
    input_error("A dispersion cannot be fitted with total = TRUE. Leave one of the two out.")
  }
  is_line <- all(
    design$kind == "plane", length(design$names) == 2 * design$responses, length(design$levels) == 0
  )
  if (options$dispersion == "slope" && !is_line) {
    input_error("Only a straight line can have its dispersion on the slope.")
  }
}

# The places of the coefficients among the core's parameters.
shown_of <- function(design) setdiff(seq_along(design$names), design$hidden)

places_of <- function(names, design, argument) {
  shown <- shown_of(design)
  unknown <- setdiff(names, design$names[shown])
  if (length(unknown) > 0) {
    input_error(
      quoted(argument), " names ", listed(unknown), ", but the coefficients are ",
      listed(design$names[shown]), "."
    )
  }
  shown[match(names, design$names[shown])]
}

constraints_of <- function(given, design) {
  count <- length(design$names)
  table <- cbind(lower = rep(-Inf, count), upper = Inf, mean = 0, sigma = Inf)
  for (side in c("lower", "upper")) {
    values <- by_coefficient(given[[side]], side, design, in_order = TRUE)
    table[places_of(names(values), design, side), side] <- values
  }
  priors <- priors_of(given$priors)
  with_prior <- places_of(names(priors$mean), design, "priors")
  table[with_prior, c("mean", "sigma")] <- c(priors$mean, priors$sigma)
  fixed <- by_coefficient(given$fixed, "fixed", design, in_order = FALSE)
  held <- places_of(names(fixed), design, "fixed")
  if (any(held %in% with_prior)) {
    input_error(listed(design$names[intersect(held, with_prior)]), " is fixed and has a prior.")
  }
  table[held, "mean"] <- fixed
  table[c(held, design$hidden), "sigma"] <- 0

  correlation <- NULL
  if (!is.null(priors$correlation)) {
    correlation <- diag(count)
    correlation[with_prior, with_prior] <- priors$correlation
  }
  list(constraints = table, prior_correlation = correlation)
}

# A named vector. As for nls(), bounds may also be one for all, or one for each in order.
by_coefficient <- function(value, argument, design, in_order) {
  if (is.null(value)) {
    return(numeric())
  }
  value <- unlist(value)
  names <- design$names[shown_of(design)]
  if (in_order && is.null(names(value)) && length(value) %in% c(1, length(names))) {
    value <- stats::setNames(rep_len(value, length(names)), names)
  }
  if (!is.numeric(value) || anyNA(value) || !has_unique_names(value)) {
    input_error(
      quoted(argument), " must give numbers by name, as in c(", quoted(names[1]), " = 0)."
    )
  }
  value
}

priors_of <- function(priors) {
  if (is.null(priors)) {
    return(list())
  }
  if (inherits(priors, "omnigls")) {
    cov <- vcov(priors)
    sigma <- sqrt(diag(cov))
    correlation <- diag(length(sigma))
    correlation[sigma > 0, sigma > 0] <- stats::cov2cor(cov[sigma > 0, sigma > 0, drop = FALSE])
    return(list(mean = coef(priors), sigma = sigma, correlation = correlation))
  }
  is_pair <- function(prior) {
    is_swapped <- any(names(prior)[1] %in% c("sigma", "sd", "se"), names(prior)[2] %in% "mean")
    is.numeric(prior) && length(prior) == 2 && all(is.finite(prior)) && !is_swapped
  }
  if (!has_unique_names(priors) || !all(vapply(priors, is_pair, TRUE))) {
    input_error(
      "`priors` must be an earlier fit, or give a mean and then a standard error by name, as ",
      "in list(x = c(2, 0.1))."
    )
  }
  list(mean = vapply(priors, `[[`, 0, 1), sigma = vapply(priors, `[[`, 0, 2))
}
