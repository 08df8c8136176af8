set.seed(1)
cov <- random_cov(20)
points <- line_with(cov)
fit <- omnigls(y ~ x, points, cov = cov)
of_residuals <- residual_cov(cov, coef(fit)[[2]])

test_that("residuals and the likelihood are those of dense algebra", {
  misfit <- points$y - coef(fit)[[1]] - coef(fit)[[2]] * points$x
  expect_close(residuals(fit), misfit)
  expect_close(fitted(fit), points$y - misfit)
  expect_close(residuals(fit, "pearson"), misfit / sqrt(diag(of_residuals)))
  expect_close(residuals(fit, "normalized"), chol(solve(of_residuals)) %*% misfit)
  expect_close(-2 * logLik(fit), deviance(fit) + determinant(2 * pi * of_residuals)$modulus)
  expect_identical(attributes(logLik(fit))[c("df", "nobs")], list(df = 2L, nobs = 10L))
})

test_that("predictions carry their whole covariance", {
  design <- cbind(1, c(0, NA, 20))
  found <- predict(fit, list(x = design[, 2]), vcov = TRUE, interval = "confidence", level = 0.9)
  expect_equal(found$vcov, design %*% vcov(fit) %*% t(design))
  upper <- drop(design %*% coef(fit)) + qnorm(0.95) * sqrt(diag(found$vcov))
  expect_equal(unname(found$fit[, "upr"]), upper)
  expect_length(predict(fit, points[0, ]), 0)
  two <- omnigls(cbind(y, x) ~ 1, points, sy = 1)
  expect_identical(dim(predict(two, points[1:4, ], interval = "confidence")), c(4L, 2L, 3L))
})

test_that("a prediction takes nothing from elsewhere, and no argument is ignored", {
  x <- 1
  expect_refused(predict(fit, data.frame(u = 1)), "`newdata` lacks `x`")
  expect_refused(predict(fit, data.frame(x = "1")), "must hold numbers")
  expect_refused(predict(fit, new.data = points), "no argument `new.data`")
  expect_refused(predict(fit, interval = "prediction"), "choose from")
  expect_refused(vcov(fit, type = "sandwich"), "no argument `type`")
  expect_refused(confint(fit, level = 95), "between 0 and 1")
  expect_refused(confint(fit, "b"), "`parm`")
})

test_that("printing rounds to the errors, in any units and in ASCII", {
  shown <- function(unit) capture.output(omnigls(y ~ x, pearson_york * unit, sx, sy))
  expect_match(shown(1)[3], "(Intercept)    5.480      0.292", fixed = TRUE)
  expect_match(shown(1e-12)[3], "5.480e-12 +0.292e-12")
  precise <- omnigls(y ~ 1, list(y = c(0.70917512, 0.70917534)), sy = 2e-7)
  expect_output(print(precise), "0.709175230 0.000000141")
  lines <- capture.output(summary(update(fit, dispersion = TRUE)), monte_carlo(fit, 50))
  expect_match(lines, "(Dispersion)", fixed = TRUE, all = FALSE)
  expect_false(anyNA(iconv(lines, "UTF-8", "ASCII")))
  expect_output(print(omnigls(y ~ x, points[1:2, ], sy = 1)), "no degrees of freedom")
  expect_output(print(summary(omnigls(y ~ x, points[1:2, ]))), "no degrees of freedom")
})

test_that("cautions are printed with R's words for their remedy, which then mends them", {
  set.seed(3)
  noisy <- data.frame(x = seq(1, 10, length.out = 1000))
  noisy$y <- (1 + 2 * noisy$x) * rnorm(1000, 1, 0.05)
  biased <- omnigls(y ~ x, noisy, sy = 0.05 * y)
  expect_identical(cautions(biased)$kind, "errors_follow_values")
  expect_match(paste(capture.output(biased), collapse = ""), "In R: +relative")
  expect_identical(glance(biased)$cautions, 1L)
  expect_output(print(cautions(update(biased, sy = relative(0.05)))), "No cautions")
})

test_that("tidy() and glance() have broom's columns", {
  table <- tidy(fit, conf.int = TRUE, conf.level = 0.8)
  expect_named(tidy(fit), c("term", "estimate", "std.error", "statistic", "p.value"))
  expect_close(table$conf.low, coef(fit) - qnorm(0.9) * errors_of(fit))
  expect_close(table$p.value[1], 2 * pnorm(-abs(coef(fit) / errors_of(fit)))[1])
  expect_close(unlist(glance(fit)[c("mswd", "AIC", "nobs")]), c(deviance(fit) / 8, AIC(fit), 10))
})

# The text of a plot, from a PDF that is not compressed.
drawn_text <- function(fit, ...) {
  path <- tempfile(fileext = ".pdf")
  grDevices::pdf(path, compress = FALSE, useKerning = FALSE)
  tryCatch(plot(fit, ...), finally = grDevices::dev.off())
  lines <- grep("Tj$", readLines(path, warn = FALSE), value = TRUE, useBytes = TRUE)
  sub(".*Tm [(](.*)[)] Tj$", "\\1", lines)
}

test_that("each kind of fit has a plot, whose labels are text", {
  grouped <- transform(points_in_groups(), group = paste0(group, "^2"))
  expect_true(all(c("y ~ x", "x", "y") %in% drawn_text(fit)))
  expect_true("Mine" %in% drawn_text(fit, main = "Mine", col = "red", xlim = c(0, 20)))
  expect_true("a^2" %in% drawn_text(omnigls(y ~ 0 + group, grouped, sy = sy, dispersion = TRUE)))
  expect_true("y ~ 1" %in% drawn_text(omnigls(y ~ 1, grouped)))
  expect_true("Residual / its error" %in% drawn_text(fit, "residuals"))
  expect_true("Fitted value" %in% drawn_text(omnigls(cbind(y, z) ~ x + group, grouped, sx, 1)))
  root <- suppressWarnings(omnigls(y ~ sqrt(x), transform(grouped, x = x - 0.8), sx, sy))
  expect_true("x" %in% drawn_text(root))
  dated <- transform(grouped, day = as.Date("2020-01-01") + 500 * x)
  expect_true("2026" %in% drawn_text(omnigls(y ~ day, dated, sy = sy)))
  expect_true("x" %in% drawn_text(fit, log = "y", xlim = c(-2, 12)))
  expect_refused(plot(omnigls(y ~ x + z, grouped), "fit"), "Plot the residuals")
})

test_that("an ellipse holds its share of the errors", {
  errors <- list(x = 4, xy = -1.5, y = 1)
  outline <- stats::na.omit(do.call(cbind, omnigls:::ellipses(1, 2, errors, 0.95)))
  distances <- mahalanobis(outline, c(1, 2), matrix(c(4, -1.5, -1.5, 1), 2))
  expect_close(range(distances), rep(qchisq(0.95, 2), 2))
})
