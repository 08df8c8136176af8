test_that("a dense fit is the minimum of chi-square, for any size", {
  for (count in c(3, 7, 40)) {
    set.seed(count)
    cov <- random_cov(2 * count)
    points <- line_with(cov)
    fit <- omnigls(y ~ x, points, cov = cov)
    expect_minimum(fit, points$y, cov, function(p) p[1] + p[2] * points$x, function(p) p[2])
    i <- seq_len(count)
    in_parts <- omnigls(y ~ x, points, cov_x = cov[i, i], cov_y = cov[-i, -i], cov_xy = cov[i, -i])
    expect_same_fit(in_parts, fit)
  }
})

test_that("each structure gives the fit of its dense matrix", {
  points <- points_in_groups(12)
  own <- diag(rep(c(0.1, 0.2)^2, each = 12))
  like <- function(fit, cov) expect_same_fit(fit, omnigls(y ~ x, points, cov = cov))

  within <- matrix(c(0.01, 0.012, 0.012, 0.04), 2)
  like(omnigls(y ~ x, points, sx = sx, sy = sy, rho = 0.6), within %x% diag(12))
  each <- array(rep(within, each = 12), c(12, 2, 2))
  like(omnigls(y ~ x, points, cov = each), within %x% diag(12))

  of_y <- random_cov(12)
  mixed <- own
  mixed[13:24, 13:24] <- of_y
  like(omnigls(y ~ x, points, sx = sx, cov_y = of_y), mixed)

  shifts <- matrix(rnorm(48, sd = 0.1), 24)
  shared <- omnigls(y ~ x, points, sx, sy, shared_x = shifts[1:12, ], shared_y = shifts[-(1:12), ])
  like(shared, own + tcrossprod(shifts))
  layers <- omnigls(y ~ x, points, sx, sy, shared_x = list(0.2, NULL), shared_y = list(NULL, z))
  like(layers, own + tcrossprod(cbind(rep(c(0.2, 0), each = 12), c(rep(0, 12), points$z))))
})

test_that("blocks are matched by name, with their rows in any order", {
  points <- points_in_groups(12)
  blocks <- list(c = random_cov(8), b = random_cov(8), a = random_cov(8))
  dense <- matrix(0, 24, 24)
  for (name in names(blocks)) {
    rows <- which(rep(points$group, 2) == name)
    dense[rows, rows] <- blocks[[name]]
  }
  for (subset in list(1:12, c(11, 2, 3, 7, 1, 9))) {
    expect_same_fit(
      omnigls(y ~ x, points, cov = blocks, blocks = group, subset = subset),
      omnigls(y ~ x, points[subset, ], cov = dense[c(subset, subset + 12), c(subset, subset + 12)])
    )
  }
  blocks$a[3, 3] <- -1
  expect_refused(omnigls(y ~ x, points, cov = blocks, blocks = group), "variance of x[8] is -1")
  expect_refused(omnigls(y ~ x, points, cov = blocks[-1], blocks = group), "no matrix for `c`")
  expect_refused(omnigls(y ~ x, points, cov = blocks), "needs `blocks`")
})

test_that("a point may have no error but a shared one", {
  values <- c(1, 1.2, 0.9)
  fit <- omnigls(values ~ 1, sy = c(0, 0.1, 0.1), shared_y = 0.3)
  expect_close(c(coef(fit), errors_of(fit)), c(1, 0.3))
})

test_that("means with exact x are generalized least squares", {
  points <- points_in_groups(12)
  cov <- random_cov(12)
  for (formula in c(y ~ 1, y ~ 0 + group, y ~ group * x, y ~ 0 + x + z)) {
    design <- model.matrix(formula, points)
    information <- crossprod(design, solve(cov, design))
    fit <- omnigls(formula, points, cov_y = cov)
    expect_equal(coef(fit), solve(information, crossprod(design, solve(cov, points$y)))[, 1])
    expect_equal(vcov(fit), solve(information))
  }
})

test_that("several responses take a matrix for each point", {
  points <- points_in_groups()
  within <- matrix(c(0.04, 0.01, 0.01, 0.09), 2)
  each <- array(rep(within, each = 24), c(24, 2, 2))
  fit <- omnigls(cbind(y, z) ~ x, points, cov = each, predictors = character())
  design <- cbind(1, points$x)
  expect_named(coef(fit), c("y:(Intercept)", "y:x", "z:(Intercept)", "z:x"))
  expect_close(coef(fit), coef(lm(cbind(y, z) ~ x, points)))
  expect_close(vcov(fit), within %x% solve(crossprod(design)))
  expect_same_fit(
    omnigls(cbind(y, z) ~ x, points, sx = sx, sy = list(z = 0.3, y = sy)),
    omnigls(cbind(y, z) ~ x, points, sx = sx, sy = cbind(sy, 0.3))
  )
})

test_that("relative errors cure Peelle's puzzle", {
  values <- c(1, 1.5)
  fit <- omnigls(values ~ 1, sy = relative(0.1), shared_y = relative(0.2))
  expect_close(c(coef(fit), errors_of(fit)), 1.25 * c(1, sqrt(0.1^2 / 2 + 0.2^2)))
  expect_same_fit(omnigls(values ~ 1, cov = relative(diag(0.01, 2) + 0.04)), fit)
  naive <- omnigls(values ~ 1, sy = 0.1 * values, shared_y = 0.2 * values)
  expect_lt(coef(naive), 1)
  expect_refused(relative(5) / 100, "within relative()")
  expect_refused(relative(1, power = 3), "`power`")
})

test_that("counting errors give the Poisson likelihood", {
  counts <- data.frame(t = 1:12, n = c(52, 31, 22, 17, 6, 8, 3, 0, 2, 1, 0, 1))
  fit <- omnigls(
    n ~ exp(a + b * t), counts,
    sy = relative(1, power = 0.5), start = c(a = 4, b = -0.3), information = "expected"
  )
  expect_same_fit(fit, glm(n ~ t, poisson, counts, control = list(epsilon = 1e-14)), 1e-6)
})

test_that("large matrices give the same on R's LAPACK and on the core's", {
  set.seed(1)
  count <- 3000
  cov <- 0.01 * 0.5^abs(outer(seq_len(count), seq_len(count), "-"))
  values <- rnorm(count, sd = 0.1)
  old <- options(omnigls.lapack = NULL)
  on.exit(options(old))
  for (wanted in c(TRUE, FALSE)) {
    options(omnigls.lapack = wanted)
    fit <- omnigls(values ~ 1, cov = cov, check = TRUE)
    # The determinant of an autoregressive covariance has a closed form.
    log_det <- count * log(0.01) + (count - 1) * log(0.75)
    expect_close(-2 * logLik(fit), deviance(fit) + log_det + count * log(2 * pi))
  }
})
