full_table <- function(count = 8) {
  set.seed(count)
  cov <- random_cov(2 * count)
  cbind(unlist(line_with(cov), use.names = FALSE), cov)
}

other <- function(x, format) structure(list(format = format, x = x), class = "other")

numbers <- function(line) unlist(line[c("a", "b", "cov.ab", "df", "mswd", "p.value")])

test_that("results have the fields and names that scripts read", {
  line <- york(pearson_york)
  expect_named(line, c("a", "b", "cov.ab", "type", "df", "mswd", "p.value"))
  expect_named(c(line$a, line$b), c("a", "s[a]", "b", "s[b]"))
  expect_close(line$b, c(-0.48053340744619377, 0.057985009000773705))
  expect_close(line$p.value, pchisq(11.866353194061439, 8, lower.tail = FALSE))
  expect_named(ogls(full_table(), random.effects = TRUE)$w, c("w", "s[w]"))
  expect_identical(york(pearson_york[1:2, ])$mswd, NA_real_)
})

test_that("a line does not depend on the units", {
  table <- full_table()
  line <- ogls(table)
  for (units in list(c(1e-9, 1e7), c(1e12, 1e-6), c(1e-20, 1e-20))) {
    factors <- rep(units, each = 8)
    scaled <- ogls(cbind(table[, 1] * factors, table[, -1] * outer(factors, factors)))
    expect_close(c(scaled$a, scaled$b * units[1]) / units[2], c(line$a, line$b))
    expect_close(scaled$mswd, line$mswd)
    columns <- york(t(t(pearson_york) * rep(units, each = 2)))
    expect_close(columns$b * units[1] / units[2], york(pearson_york)$b)
  }
})

test_that("the quick way and the general one agree", {
  table <- full_table()
  fit <- fit_table(table)
  line <- ogls(table)
  expect_close(c(line$a, line$b, line$cov.ab), c(rbind(coef(fit), errors_of(fit)), vcov(fit)[2]))
  expect_same_fit(line, fit)
  expect_identical(numbers(ogls(other(table, 6))), numbers(line))
  expect_identical(numbers(ogls(as.data.frame(table))), numbers(line))
  expect_identical(cautions(line), cautions(fit))
  whole <- cbind(1:4, 1L, c(2L, 9L, 5L, 9L), 1L)
  expect_identical(numbers(york(whole)), numbers(york(whole + 0)))
})

test_that("three ratios give the correlation of the first two", {
  shares <- cbind(0.01, 0.02, sqrt(0.01^2 + 0.02^2 - 2 * 0.6 * 0.01 * 0.02))[rep(1, 9), ]
  ratios <- with(pearson_york[-1, ], cbind(x, y, x / y))
  table <- cbind(ratios, ratios * shares)[, c(1, 4, 2, 5, 3, 6)]
  expect_close(numbers(york(other(table, 5))), numbers(york(cbind(table[, 1:4], 0.6))))
})

test_that("a missing value is refused by its row, or dropped on request", {
  table <- cbind(as.matrix(pearson_york), 0)
  table[3, 5] <- NA
  expect_refused(york(table), "`rho` is missing (NA) in row 3")
  expect_close(numbers(york(table, na.omit)), numbers(york(pearson_york[-3, ])))
  table <- full_table()
  wanted <- ogls(table[-c(2, 10), -c(3, 11)])
  table[10, 1] <- NA
  expect_refused(ogls(table), "`Y` is missing (NA) in row 2")
  expect_close(numbers(ogls(table, na.action = na.omit)), numbers(wanted))
})

test_that("what would be a guess is refused", {
  expect_refused(york(other(full_table(), 6)), "Use ogls()")
  expect_refused(ogls(pearson_york), "use york()")
  expect_refused(york(full_table()), "but the table has 17")
  expect_refused(york(structure(list(format = 1), class = "ArAr")), "data2york()")
  expect_refused(york(other(pearson_york, 2)), "formats 4, 5 and 6")
  expect_refused(york(cbind(pearson_york, "a")), "must hold numbers")
  expect_refused(york(cbind(pearson_york, c(0, 0, 1.5, 0, 0))), "rho[3] is 1.5")
  expect_refused(ogls(full_table(), "yes"), "`random.effects`")
})

test_that("printing shows the cautions", {
  table <- transform(pearson_york, sx = sx / 3, sy = sy / 3)
  expect_output(print(york(table)), "Caution: The points scatter 3.7 times", fixed = TRUE)
})

test_that("IsoplotR's own objects and plots work", {
  skip_if_not_installed("IsoplotR")
  read <- function(name, ...) IsoplotR::read.data(system.file(name, package = "IsoplotR"), ...)
  full <- read("UW137.csv", method = "other", format = 6)
  expect_close(numbers(ogls(full)), numbers(IsoplotR::ogls(full)), 0.01)
  table <- IsoplotR::data2york(read("RbSr1.csv", method = "Rb-Sr", format = 1))
  expect_close(numbers(york(table)), numbers(IsoplotR::york(table)), 1e-6)
  ratios <- other(read("PbPb3.csv", method = "Pb-Pb", format = 3)$x, 5)
  ratios$x[, 5:6] <- with(as.data.frame(unname(ratios$x)), cbind(V1 / V3, V6 / V5 * V1 / V3))
  expect_close(numbers(york(ratios)), numbers(york(IsoplotR::data2york(ratios))), 1e-6)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_error(IsoplotR::scatterplot(table, fit = york(table)), NA)
})
