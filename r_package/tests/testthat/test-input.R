points <- points_in_groups(8)
fit_of <- function(...) omnigls(y ~ x, points, ...)

test_that("a missing value is refused by its position, whatever options() says", {
  for (column in c("x", "y", "sx", "sy")) {
    gapped <- points
    gapped[5, column] <- NA
    words <- sprintf("`%s` is missing (NA) in row 5", column)
    fault <- expect_refused(omnigls(y ~ x, gapped, sx, sy), words)
    expect_identical(fault$row, 5L)
    expect_refused(omnigls(y ~ x, gapped, sx, sy, na.action = na.pass), "in row 5")
    expect_same_fit(omnigls(y ~ x, gapped, sx, sy, subset = -5), fit_of(sx, sy, subset = -5))
  }
  named <- transform(points, y = replace(y, 2:3, Inf))
  row.names(named) <- letters[1:8]
  expect_refused(omnigls(y ~ x, named), "in row 2 (`b`), and there are such values in 1 other row")
  expect_refused(
    omnigls(y ~ log(x - 2), points, subset = 8:1), "`log(x - 2)` is not a finite number in row 1"
  )
})

test_that("a dropped row takes its covariance with it", {
  cov <- random_cov(16)
  shifts <- cbind(points$z, 0.1)
  kept <- c(1, 2, 4, 5, 7, 8)
  both <- c(kept, kept + 8)
  wanted <- omnigls(y ~ x, points[kept, ], cov = cov[both, both], shared_y = shifts[kept, ])
  points$x[3] <- NA
  cov[14, ] <- cov[, 14] <- NA
  fit <- omnigls(y ~ x, points, cov = cov, shared_y = shifts, na.action = na.exclude)
  expect_same_fit(fit, wanted)
  expect_identical(nobs(fit), 6L)
  expect_equal(residuals(fit)[kept], residuals(wanted))
  expect_identical(which(is.na(fitted(fit))), c(`3` = 3L, `6` = 6L))
  expect_output(print(fit), "6 points (2 dropped for missing values)", fixed = TRUE)
  expect_length(residuals(update(fit, na.action = "na.omit")), 6)
  cov[1, 15] <- NA
  expect_refused(update(fit), "y[7]")
})

test_that("the core's messages count the user's rows from 1", {
  points$sy[6] <- -1
  fault <- expect_refused(omnigls(y ~ x, points, sx, sy, subset = 3:8), "sy[6] is -1")
  expect_identical(fault$row, 6L)
  points$sy[6] <- 0
  fault <- expect_error(omnigls(y ~ x, points, sy = sy, subset = -1), "Point 6 has no error")
  expect_identical(class(fault), c("omnigls_fit_error", "omnigls_error", "error", "condition"))
  expect_identical(fault[c("row", "reason")], list(row = 6L, reason = "singular_covariance"))
  expect_error(omnigls(y ~ sqrt(a - x), points, start = c(a = 9.5), subset = 5:8), "at point 8")
})

test_that("a fit with no answer is an error, in the user's names", {
  expect_error(omnigls(y ~ x + I(2 * x), points), "x, I.2 . x.", class = "omnigls_fit_error")
  expect_error(
    omnigls(y ~ a * x^b, points, start = c(a = 50, b = -1), max_iterations = 1), "did not converge",
    class = "omnigls_fit_error"
  )
})

test_that("errors that could mean two things are refused", {
  expect_refused(omnigls(log(y) ~ x, points, sy = sy), "before or after that step")
  expect_refused(omnigls(y ~ I(y / x), points, sy = sy), "both sides")
  expect_refused(fit_of(sy = points$typo), "`points$typo`, which does not exist")
  expect_refused(fit_of(sy = typo), "`sy` cannot be evaluated")
  expect_refused(fit_of(sy = "sy"), "must hold numbers")
  expect_refused(fit_of(sy = c(0.1, 0.2)), "2 values, for 8 rows")
  expect_refused(fit_of(sy = sy, cov_y = diag(8)), "state the same errors")
  expect_refused(fit_of(cov = diag(8)), "use `cov_y`")
  expect_refused(fit_of(cov = array(1, c(2, 2, 8))), "must be 8 x 2 x 2")
  expect_refused(fit_of(sy = sy, shared_y = 1:3), "8 rows with a column for each source")
  expect_refused(fit_of(sy = sy, blocks = group), "With `blocks`")
  expect_refused(fit_of(sx, sy, relative(0.5)), "`rho` is a correlation")
  expect_refused(fit_of(sx = relative(0.1), sy = sy, cov_xy = diag(0, 8)), "if, and only if")
  expect_refused(omnigls(y ~ group, points, sx, sy), "no numeric variable")
  expect_refused(omnigls(y ~ I(x > 5), points, sx, sy), "is no number")
  expect_refused(fit_of(sy = sy, shared_y = c(0.1, relative(0.02))), "joined by c() or cbind()")
  expect_refused(fit_of(sy = sy, shared_y = cbind(relative(0.02), 0.1)), "joined by c() or cbind()")
  expect_refused(fit_of(sy = list(y = relative(0.02))), "around the whole list")
  expect_refused(fit_of(sy = sy, shared_y = list(y = 1)), "sources, and not variables")
  expect_refused(fit_of(sy = sy, priors = list(x = c(sigma = 1, mean = 2))), "a mean and then")
  expect_refused(fit_of(rho = 0.5), "needs both")
  expect_refused(fit_of(weights = sy^-2), "sy = 1 / sqrt(w)")
  expect_refused(omnigls(cbind(y, z) ~ x, points), "share one scatter")
  expect_refused(omnigls(y ~ ., points, sx = 0.01 * x, sy = 1), "Name the variables")
  sorted <- points[order(points$z), ]
  cov <- matrix(diag(8), 8, dimnames = list(1:8, 1:8))
  expect_refused(omnigls(y ~ x, sorted, cov_y = cov), "in another order")
  expect_refused(omnigls(y ~ x, sorted, cov_y = list(`1` = cov), blocks = x^0), "another order")
})

test_that("bad formulas and options are refused", {
  expect_refused(omnigls(~x, points), "two sides")
  expect_refused(omnigls(y ~ a * x, points), "name it in `start`")
  expect_refused(omnigls(y ~ a * x + c, points, start = c(a = 1)), "`c` must be one number")
  expect_refused(omnigls(y ~ a * x, points, start = 1), "by name")
  expect_refused(fit_of(start = c(a = 1)), "which the formula does not")
  expect_refused(omnigls(y ~ 0, points), "no coefficient")
  expect_refused(omnigls(group ~ x, points), "must hold numbers")
  expect_refused(omnigls(y ~ x, points[0, ]), "no points")
  expect_refused(fit_of(fixed = c(b = 1)), "the coefficients are `(Intercept)`, `x`")
  expect_refused(fit_of(sy = sy, priors = c(x = 1)), "`priors`")
  expect_refused(fit_of(sy = sy, information = "york"), "choose from")
  expect_refused(fit_of(sy = sy, method = "profile"), "are for a dispersion")
  expect_refused(fit_of(sy = sy, dispersion = TRUE, scale = TRUE), "leave scale out")
  expect_refused(fit_of(sy = sy, dispersion = TRUE, total = TRUE), "Leave one of the two out")
  expect_refused(fit_of(threads = 0.5), "whole number")
  for (subset in list(0:3, c(1, 1, 2), 9, c(TRUE, FALSE), c(-1, 2), "nobody")) {
    expect_refused(fit_of(subset = subset), "`subset` must")
  }
  expect_refused(fit_of(subset = c(1, NA)), "NA at position 2")
})
