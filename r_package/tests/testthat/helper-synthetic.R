# Synthetic problems, and dense algebra to check them by.

errors_of <- function(fit) sqrt(diag(vcov(fit)))

# Each number to a share of itself. testthat's tolerance is of their mean, and absolute near zero.
expect_close <- function(found, wanted, tolerance = 1e-8) {
  expect_identical(length(found), length(wanted))
  expect_lte(max(abs(as.vector(found) - as.vector(wanted)) - tolerance * abs(wanted)), 0)
}

# The coefficients are compared in standard errors, and the covariance in their products.
expect_same_fit <- function(found, wanted, tolerance = 1e-7) {
  errors <- errors_of(wanted)
  expect_identical(length(coef(found)), length(errors))
  expect_lte(max(abs(coef(found) - coef(wanted)) - tolerance * errors), 0)
  expect_lte(max(abs(vcov(found) - vcov(wanted)) - tolerance * outer(errors, errors)), 0)
}

expect_refused <- function(code, words) {
  expect_error(code, words, class = "omnigls_input_error", fixed = TRUE)
}

random_cov <- function(size, scale = 0.1) {
  root <- matrix(rnorm(size^2), size) / sqrt(size)
  scale^2 * (tcrossprod(root) + diag(size)) / 2
}

# y = 1 + 2 x, with errors from a covariance of all x and then all y.
line_with <- function(cov) {
  count <- nrow(cov) / 2
  true <- seq(1, 10, length.out = count)
  noise <- drop(rnorm(2 * count) %*% chol(cov))
  data.frame(x = true + noise[seq_len(count)], y = 1 + 2 * true + noise[-seq_len(count)])
}

points_in_groups <- function(count = 24, seed = 1) {
  set.seed(seed)
  points <- line_with(diag(rep(c(0.1, 0.2)^2, each = count)))
  cbind(points, sx = 0.1, sy = 0.2, z = runif(count), group = rep_len(c("b", "a", "c"), count))
}

residual_cov <- function(cov, slopes) {
  count <- nrow(cov) / 2
  jacobian <- cbind(diag(-slopes, count), diag(count))
  jacobian %*% cov %*% t(jacobian)
}

# Fails unless `fit` is at the minimum of chi-square, with errors from its curvature. `values` and
# `slopes` are functions of the coefficients.
expect_minimum <- function(fit, y, cov, values, slopes) {
  errors <- errors_of(fit)
  chi2 <- function(scores) {
    p <- unname(coef(fit) + drop(scores %*% chol(vcov(fit))))
    misfit <- y - values(p)
    sum(misfit * solve(residual_cov(cov, slopes(p)), misfit))
  }
  unit <- diag(length(errors))
  gradient <- apply(1e-4 * unit, 1, function(step) (chi2(step) - chi2(-step)) / 2e-4)
  expect_close(deviance(fit), chi2(0 * errors))
  expect_lt(max(abs(gradient)), 1e-6)
  expect_lt(max(abs(optimHess(0 * errors, chi2) / 2 - unit)), 1e-5)
}
