points <- points_in_groups(36)

test_that("each fit of a batch is the single fit of its group", {
  cov <- random_cov(72)
  cases <- list(
    list(y ~ x, sx = 0.1, sy = 0.2), list(y ~ 0 + x), list(y ~ x, cov = cov, scale = TRUE),
    list(y ~ x + z, sx = c(x = 0.1), sy = 0.2, shared_y = 0.1, scale = "own"),
    list(y ~ 1, sy = relative(0.1), dispersion = TRUE),
    list(y ~ a + b * x^k, sx = 0.1, sy = 0.2, start = c(a = 1, b = 2, k = 1), total = TRUE),
    list(y ~ a + identity(b * x), sy = 0.2, start = c(a = 1, b = 2))
  )
  for (case in cases) {
    fits <- do.call(omnigls_many, c(case, list(data = points, by = quote(group))))
    for (name in c("a", "b", "c")) {
      alone <- do.call(omnigls, c(case, list(data = points, subset = points$group == name)))
      terms <- names(coef(alone))
      expect_close(coef(fits)[name, ], coef(alone), 1e-12)
      expect_close(vcov(fits)[name, , ], vcov(alone), 1e-12)
      expect_close(confint(fits)[name, , ], confint(alone, terms), 1e-12)
      expect_identical(subset(cautions(fits), group == name)$text, cautions(alone)$text)
    }
  }
})

test_that("a list of matrices has one for each group", {
  covs <- list(b = random_cov(24), c = random_cov(24), a = random_cov(24))
  fits <- omnigls_many(y ~ x, points, group, cov = covs)
  expect_close(coef(fits)["c", ], coef(omnigls(y ~ x, points[points$group == "c", ], cov = covs$c)))
})

test_that("a group that fails says why, by the user's row, and the others stand", {
  points$sy[points$group == "c"] <- NA
  points$sx[8] <- -1
  expect_refused(omnigls_many(y ~ x, points, group, sx = sx, sy = sy), "in row 3")
  expect_warning(
    fits <- omnigls_many(y ~ x, points, group, sx = sx, sy = sy, na.action = na.omit),
    "2 of 3 fits failed",
    class = "omnigls_fit_warning"
  )
  table <- glance(fits)
  expect_match(table$failure[1], "sx[8] is -1", fixed = TRUE)
  expect_match(table$failure[3], "left out")
  expect_identical(is.na(table$mswd), c(TRUE, FALSE, TRUE))
  expect_identical(is.na(tidy(fits, conf.int = TRUE)$conf.low), rep(c(TRUE, FALSE, TRUE), each = 2))
  expect_output(print(fits), "a +failed")
  some <- omnigls_many(y ~ x, points, group, sx = sx, sy = sy, subset = group == "b")
  expect_identical(coef(some), coef(fits)[2, , drop = FALSE])
})

test_that("the intervals of many fits cover the truth, on any number of threads", {
  set.seed(5)
  true <- rep(1:5, 4000)
  many <- data.frame(set = rep(1:4000, each = 5), x = true + rnorm(20000, sd = 0.1))
  many$y <- 1 + 2 * true + rnorm(20000, sd = 0.2) + rnorm(20000, sd = 0.5)
  fit <- function(...) omnigls_many(y ~ x, many, set, sx = 0.1, sy = 0.2, ...)
  fits <- fit(dispersion = TRUE, cautions = FALSE)
  limits <- confint(fits, "x")
  expect_lt(abs(mean(limits[, , 1] < 2 & limits[, , 2] > 2) - 0.95), 0.015)
  expect_identical(fit(dispersion = TRUE, cautions = FALSE, threads = 1)$cov, fits$cov)
  expect_refused(cautions(fits), "not examined")
  expect_output(print(fit()), "Caution: In [0-9]+ of 4,000 fits")
})

test_that("a batch refuses what would join its groups, and arguments that it lacks", {
  expect_refused(omnigls_many(y ~ poly(x, 2), points, group), "join the groups")
  expect_refused(omnigls_many(y ~ I(x - x[1]), points, group), "join the groups")
  expect_refused(residuals(omnigls_many(y ~ x, points, group)), "keep no points")
  expect_refused(omnigls_many(y ~ cumsum(x), points, group), "join the groups")
  expect_refused(omnigls_many(y ~ x, points, "group"), "without quotes")
  expect_refused(omnigls_many(y ~ x, points, group, weights = sy), "whole names")
})

test_that("Monte Carlo refits of a linear problem have its covariance", {
  fits <- list(
    omnigls(y ~ x, points, sy = sy, shared_y = 0.1, priors = list(x = c(2, 0.01))),
    omnigls(y ~ 0 + x, points), omnigls(y ~ x, points, sy = 1, scale = TRUE)
  )
  for (fit in fits) {
    set.seed(1)
    refits <- monte_carlo(fit, 20000)
    expect_close(errors_of(refits), errors_of(fit), 0.02)
    expect_lt(max(abs(confint(refits) - confint(fit)) / errors_of(fit)), 0.06)
    expect_length(refits$disagreements, 0)
  }
})

test_that("set.seed() repeats the draws, on any number of threads", {
  fit <- omnigls(y ~ x, points, sx, sy)
  draws <- function(...) {
    set.seed(7)
    monte_carlo(fit, ...)$draws
  }
  expect_identical(draws(300, threads = 1), draws(500)[1:300, ])
  expect_false(identical(monte_carlo(fit, 300)$draws, draws(300)))
})

test_that("the correction removes the bias of a curve through x errors", {
  set.seed(4)
  true <- runif(3000, -2, 2)
  bent <- data.frame(x = true + rnorm(3000, sd = 0.1), y = true^2 + rnorm(3000, sd = 0.3))
  fit <- suppressWarnings(omnigls(y ~ x + I(x^2), bent, 0.1, 0.3, total = TRUE))
  refits <- monte_carlo(fit, 200)
  expect_match(refits$disagreements, "The mean of `(Intercept)`", fixed = TRUE, all = FALSE)
  expect_close(tidy(refits)$corrected, 2 * coef(fit) - colMeans(refits$draws))
  expect_lt(max(abs(refits$corrected[, 1] - c(0, 0, 1)) / refits$corrected[, 2]), 2.5)
})
