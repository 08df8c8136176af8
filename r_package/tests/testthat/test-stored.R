# format1.rds is never written again: what users saved must open in every later release.

stored <- readRDS(test_path("format1.rds"))

test_that("saved fits of format 1 give what they gave", {
  new <- data.frame(x = c(2, 7), z = 0.5, group = "a")
  expect_named(stored$fits, c("line", "polynomial", "means", "terms", "formula", "function"))
  for (name in names(stored$fits)) {
    fit <- stored$fits[[name]]
    found <- list(
      band = predict(fit, new, interval = "confidence"), profile = confint(fit, method = "profile"),
      residuals = residuals(fit, "normalized"), glance = glance(fit)
    )
    expect_equal(found, stored$answers[[name]], tolerance = 1e-5)
    expect_output(print(summary(fit)), "Errors are 1 sigma")
  }
})

test_that("other saved results of format 1 open", {
  expect_equal(confint(stored$many), stored$answers$many)
  expect_equal(confint(stored$refits), stored$answers$refits)
  expect_output(print(stored$york), "-0.4805 +0.0580")
})

test_that("a later format is refused, and a damaged fit is an error", {
  fit <- stored$fits$line
  fit$task$errors$sx <- "damaged"
  expect_refused(monte_carlo(fit), "it has been changed")
  fit$format <- 99L
  expect_refused(predict(fit), "Upgrade omnigls")
})
