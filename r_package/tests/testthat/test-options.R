points <- points_in_groups(12)

test_that("a fixed coefficient is one less, and a prior one more observation", {
  fixed <- omnigls(y ~ x, points, sx, sy, fixed = c(`(Intercept)` = 0))
  through_zero <- omnigls(y ~ 0 + x, points, sx, sy)
  expect_close(unlist(tidy(fixed)[2, 2:3]), unlist(tidy(through_zero)[2:3]))
  expect_identical(df.residual(fixed), 11)
  with_prior <- omnigls(y ~ x, points, sx, sy, priors = list(`(Intercept)` = c(1.1, 0.05)))
  extra <- rbind(points[1:4], data.frame(x = 0, y = 1.1, sx = 0, sy = 0.05))
  expect_same_fit(with_prior, omnigls(y ~ x, extra, sx, sy))
  held <- omnigls(y ~ a + b * x, points, sx, sy, start = c(b = 1), fixed = c(a = 0))
  expect_close(coef(held)[["b"]], coef(through_zero))
})

test_that("an earlier fit is a correlated prior", {
  earlier <- omnigls(y ~ x, points, sy = sy, subset = 1:5)
  later <- omnigls(y ~ x, points, sy = sy, subset = -(1:5), priors = earlier)
  expect_same_fit(later, omnigls(y ~ x, points, sy = sy))
  expect_equal(confint(later, method = "profile"), confint(later))
})

test_that("a bound warns, and the profile respects it", {
  expect_warning(
    fit <- omnigls(y ~ x, points, sx, sy, upper = c(x = 1.97)), "`x` ended on a bound",
    class = "omnigls_fit_warning"
  )
  expect_close(confint(fit, "x", method = "profile")[2], 1.97)
  expect_true("on_bound" %in% cautions(fit)$kind)
})

test_that("profile limits are where chi-square has risen", {
  fit <- omnigls(y ~ x, pearson_york, sx, sy)
  for (limit in confint(fit, 2, level = 0.9, method = "profile")) {
    expect_close(deviance(update(fit, fixed = c(x = limit))) - deviance(fit), qchisq(0.9, 1), 1e-7)
  }
})

test_that("scaling all errors is weighted least squares", {
  fit <- omnigls(y ~ x, pearson_york, sy = sy, scale = TRUE)
  wanted <- lm(y ~ x, pearson_york, weights = sy^-2)
  expect_equal(confint(fit), confint(wanted))
  expect_equal(confint(fit, method = "profile"), confint(wanted))
  expect_close(tidy(fit)$p.value, coef(summary(wanted))[, 4])
})

test_that("scaling own errors leaves a shared one", {
  fit <- omnigls(z ~ 1, points, sy = 0.01, shared_y = 0.1, scale = "own")
  expect_close(errors_of(fit), sqrt(var(points$z) / 12 + 0.1^2))
  # A test at 5% is on the edge when the 95% interval ends at zero.
  edge <- update(fit, data = transform(points, z = z - confint(fit)[1]))
  expect_close(tidy(edge)$p.value, 0.05, 1e-6)
})

test_that("the dispersion of a mean has its closed form", {
  fit <- omnigls(z ~ 1, points, sy = 0.1, dispersion = TRUE)
  expect_close(fit$dispersion$estimate, sqrt(var(points$z) - 0.1^2), 1e-6)
  expect_close(confint(fit, 1), t.test(points$z)$conf.int, 1e-6)
  limits <- sqrt(11 * var(points$z) / qchisq(c(0.975, 0.025), 11) - 0.1^2)
  expect_close(confint(fit, "(Dispersion)"), limits, 1e-6)
  both <- omnigls(cbind(x, z) ~ 1, points, sy = 0.1, dispersion = TRUE, correlated = TRUE)
  expect_close(both$dispersion$cov, cov(points[c("x", "z")]) - diag(0.01, 2), 1e-6)
})

test_that("a dispersion of the slope grows with x", {
  scattered <- transform(points, y = y + x * (z - 0.5))
  fit <- omnigls(y ~ x, scattered, sy = sy, dispersion = "slope")
  weighted <- omnigls(y ~ x, scattered, sy = sqrt(sy^2 + (fit$dispersion$estimate * x)^2))
  expect_gt(fit$dispersion$estimate, 0.1)
  expect_close(coef(fit), coef(weighted), 1e-6)
})

test_that("a curve that bends within its x errors warns, and the total fit is its minimum", {
  set.seed(2)
  true <- seq(0.5, 3, length.out = 8)
  bent <- data.frame(x = true + rnorm(8, sd = 0.2), y = true^3 + rnorm(8, sd = 0.1))
  expect_warning(omnigls(y ~ 0 + I(x^3), bent, 0.2, 0.1), "of row 1", class = "omnigls_fit_warning")
  fit <- omnigls(y ~ 0 + I(x^3), bent, 0.2, 0.1, total = TRUE)
  distance <- function(x, y, a) {
    from <- function(t) ((t - x) / 0.2)^2 + ((a * t^3 - y) / 0.1)^2
    optimize(from, c(0, 4), tol = 1e-10)$objective
  }
  best <- optimize(function(a) sum(mapply(distance, bent$x, bent$y, a)), c(0.5, 2), tol = 1e-9)
  expect_close(c(coef(fit), deviance(fit)), unlist(best), 1e-5)
})
