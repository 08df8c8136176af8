# Published data, against independently computed and certified answers.

test_that("every reference line is matched", {
  lines <- reference_json()$lines
  expect_length(lines, 8)
  for (name in names(lines)) {
    wanted <- lines[[name]]
    for (information in c("observed", "expected")) {
      fit <- fit_table(reference_table(name), information = information)
      expect_lt(max(abs(coef(fit) - wanted$params) / errors_of(fit)), 1e-6)
      expect_close(errors_of(fit), wanted[[paste0("stderr_", information)]], 1e-6)
      expect_close(c(deviance(fit), df.residual(fit)), c(wanted$chi2, wanted$dof), 1e-9)
    }
  }
})

test_that("ogls() and york() give the converged lines, and IsoplotR's where it converges", {
  lines <- reference_json()$lines
  for (name in names(lines)) {
    table <- reference_table(name)
    wanted <- lines[[name]]
    object <- structure(list(format = if (is_full(table)) 6 else 4, x = table), class = "other")
    line <- ogls(object)
    expect_close(c(line$a[2], line$b[2]), wanted$stderr_observed, 1e-6)
    expect_close(line$mswd * line$df, wanted$chi2, 1e-9)
    if (!is.null(wanted$isoplotr_york)) {
      fields <- c("a", "b", "cov.ab", "mswd")
      expect_close(unlist(york(table)[fields]), unlist(wanted$isoplotr_york[fields]), 2e-6)
    }
  }
})

test_that("the reference dispersions are matched", {
  dispersions <- reference_json()$dispersion
  for (name in names(dispersions)) {
    wanted <- dispersions[[name]]
    by <- function(method) fit_table(reference_table(name), dispersion = TRUE, method = method)
    expect_close(by("reml")$dispersion$estimate, wanted$intercept_reml_score, 1e-4)
    expect_close(by("profile")$dispersion$estimate, wanted$intercept_profile, 1e-4)
  }
})

test_that("random effects are IsoplotR's, as far as its search goes", {
  wanted <- reference_json()$dispersion[["isoplotr/UW137.csv"]]$isoplotr_model3
  line <- ogls(reference_table("isoplotr/UW137.csv"), random.effects = TRUE)
  for (field in c("a", "b", "w")) {
    expect_lt(max(abs(line[[field]] - wanted[[field]])) / wanted[[field]][2], 0.01)
  }
  expect_identical(line$df, 9)
})

test_that("the mean is IsoplotR's", {
  values <- utils::read.csv(reference_path("isoplotr/LudwigMean.csv"))
  wanted <- reference_json()$weighted_mean_isoplotr[["isoplotr/LudwigMean.csv"]]
  fit <- omnigls(values[[1]] ~ 1, sy = values[[2]])
  expect_close(c(coef(fit), errors_of(fit), fit$mswd), c(wanted$mean, wanted$mswd), 1e-7)
})

test_that("NIST's linear problems keep ten digits", {
  formulas <- list(
    norris = y ~ x, pontius = y ~ x + I(x^2), filip = y ~ poly(x, 10, raw = TRUE), longley = y ~ .
  )
  for (name in names(formulas)) {
    file <- sprintf("nist/%s.csv", name)
    data <- utils::read.csv(reference_path(file))
    names(data)[1:2] <- if (name == "longley") c("y", "x") else c("x", "y")
    wanted <- reference_json()$nist_linear_80_digit[[file]]
    fit <- omnigls(formulas[[name]], data)
    expect_close(coef(fit), wanted$params, 1e-11)
    expect_close(errors_of(fit), wanted$stderr, 1e-10)
  }
})

test_that("NIST's nonlinear problems give the certified values, from both starts", {
  cubics <- y ~ (b1 + b2 * x + b3 * x^2 + b4 * x^3) / (1 + b5 * x + b6 * x^2 + b7 * x^3)
  formulas <- list(
    Chwirut2 = y ~ exp(-b1 * x) / (b2 + b3 * x),
    DanWood = y ~ b1 * x^b2,
    Gauss1 = y ~ b1 * exp(-b2 * x) + b3 * exp(-((x - b4) / b5)^2) + b6 * exp(-((x - b7) / b8)^2),
    Hahn1 = cubics,
    Kirby2 = y ~ (b1 + b2 * x + b3 * x^2) / (1 + b4 * x + b5 * x^2),
    MGH09 = y ~ b1 * (x^2 + x * b2) / (x^2 + x * b3 + b4),
    Misra1a = y ~ b1 * (1 - exp(-b2 * x)),
    Rat42 = y ~ b1 / (1 + exp(b2 - b3 * x)),
    Thurber = cubics
  )
  for (name in names(formulas)) {
    lines <- readLines(reference_path(sprintf("nist/%s.dat", name)))
    certified <- utils::read.table(text = grep("^ +b[0-9]+ =", lines, value = TRUE), row.names = 1)
    data <- utils::read.table(text = lines[-(1:60)], col.names = c("y", "x"))
    for (column in 2:3) {
      start <- stats::setNames(certified[[column]], rownames(certified))
      fit <- omnigls(formulas[[name]], data, start = start, information = "expected")
      expect_close(coef(fit), certified[[4]], 1e-8)
      expect_close(errors_of(fit), certified[[5]], 1e-7)
    }
  }
})

test_that("Pearson's line needs no files", {
  fit <- omnigls(y ~ x, pearson_york, sx = sx, sy = sy)
  expect_close(coef(fit), c(5.479910224032831, -0.48053340744619377))
  expect_close(errors_of(fit), c(0.29237148327792495, 0.057571706598741286))
})
