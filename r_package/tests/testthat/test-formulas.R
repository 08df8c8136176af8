points <- points_in_groups()
own <- diag(rep(c(0.1, 0.2)^2, each = 24))
is_exact <- function(fit) !any(grepl("numerical", summary(fit)$notes))

test_that("with no errors, a linear formula gives what lm() gives", {
  summed <- transform(points, group = C(factor(group), contr.sum))
  new <- data.frame(x = c(2, 5), z = c(0.1, 0.9), group = c("c", "a"))
  formulas <- c(
    y ~ x, y ~ 1, y ~ 0 + x, y ~ x + I(x^3), y ~ I(x^2) + x, y ~ 0 + I(x^2), y ~ poly(x, 3),
    y ~ log(x) * group, y ~ 0 + group, y ~ x + offset(z), log(y) ~ splines::ns(x, 3) + I(z > 0.5)
  )
  for (formula in formulas) {
    for (data in list(points, summed)) {
      fit <- omnigls(formula, data)
      wanted <- lm(formula, data)
      expect_equal(coef(fit), coef(wanted))
      expect_equal(confint(fit), confint(wanted))
      expect_equal(residuals(fit), residuals(wanted))
      expect_equal(AIC(fit), AIC(wanted))
      band <- function(fit) predict(fit, new, interval = "confidence")
      expect_equal(band(fit), band(wanted))
    }
  }
})

test_that("with no errors, a nonlinear formula gives what nls() gives", {
  run <- DNase[DNase$Run == 1, ]
  formula <- density ~ SSlogis(log(conc), Asym, xmid, scal)
  wanted <- nls(formula, run)
  expect_same_fit(omnigls(formula, run, information = "expected"), wanted, 1e-4)
  start <- list(top = c(200, 160), k = 0.1)
  indexed <- rate ~ top[state] * conc / (k + conc)
  fit <- omnigls(indexed, Puromycin, start = start, information = "expected")
  wanted <- nls(indexed, Puromycin, start)
  expect_same_fit(fit, wanted, 1e-4)
  expect_true(is_exact(fit))
  new <- data.frame(conc = 1, state = "untreated")
  expect_close(predict(fit, new), coef(fit)[["top2"]] / (coef(fit)[["k"]] + 1))
})

test_that("the errors of x pass through every term", {
  x <- points$x
  a <- points$group == "a"
  formula <- y ~ log(x) * I(group == "a") + x:z + offset(x)
  fit <- suppressWarnings(omnigls(formula, points, list(x = sx), sy))
  values <- function(p) p[1] + p[2] * log(x) + a * (p[3] + p[4] * log(x)) + p[5] * x * points$z + x
  slopes <- function(p) (p[2] + a * p[4]) / x + p[5] * points$z + 1
  expect_minimum(fit, points$y, own, values, slopes)
  expect_true(is_exact(fit))
})

test_that("a curve is the same in any basis", {
  new <- data.frame(x = c(0, 4, 12), group = "b")
  same_curve <- function(one, other) {
    band <- function(formula) predict(omnigls(formula, points, sx, sy), new, se.fit = TRUE)
    expect_close(unlist(band(one)[1:2]), unlist(band(other)[1:2]), 1e-5)
  }
  same_curve(y ~ poly(x, 2), y ~ x + I(x^2))
  same_curve(y ~ poly(x, 2) * group, y ~ (x + I(x^2)) * group)
  same_curve(y ~ I(x - mean(x)), y ~ x)
  same_curve(y ~ scale(x), y ~ x)
})

test_that("each operation has the value and the derivatives of R's function", {
  hidden <- function(value) value
  parts <- expression(
    abs(-t), sqrt(t), exp(t), expm1(t), log(t), log(t, 3), log(base = t, 3), log1p(t), log2(t),
    log10(t), sin(t), cos(t), tan(t), asin(t), acos(t), atan(t), sinh(t), cosh(t), tanh(t),
    asinh(t), acosh(1 + t), atanh(t), atan2(t, 2), t^2.5, 2^t, (-t)^3, +t, t %% -1, t * sign(t),
    t + floor(t), t + ceiling(t), pmax(t, -1), pmin(t, 2), ifelse(t > 0 & t != 2, t, 0),
    t * (t < 2 | t == 3), t * !(t >= 2), t * (t <= 2), pnorm(t, 1, sd = 2), dnorm(t, 1, 2),
    plogis(t, scale = 3), qlogis(t), I(t) / pi
  )
  x <- seq(0.2, 0.4, length.out = 6)
  for (part in parts) {
    right <- do.call(substitute, list(part, list(t = quote((k * x)))))
    y <- eval(right, list(k = 1.2)) + 1e-4 * (-1)^(1:6)
    fit <- function(right) {
      omnigls(eval(bquote(y ~ .(right))), sx = 1e-4, sy = 1e-4, start = c(k = 1.1))
    }
    exact <- fit(right)
    numerical <- fit(call("hidden", right))
    expect_true(is_exact(exact) && !is_exact(numerical), label = deparse(part))
    expect_same_fit(exact, numerical, 1e-5)
  }
})

test_that("a function of the user's is called, even under a name of R's", {
  exp <- function(x) 2^x
  fit <- omnigls(y ~ a * exp(k * x), points, sy = sy, start = c(a = 4, k = 0.2))
  expect_same_fit(fit, omnigls(y ~ a * 2^(k * x), points, sy = sy, start = c(a = 4, k = 0.2)), 1e-5)
})

test_that("a model in which points depend on each other gives no wrong answer", {
  centred <- function(x) x - mean(x)
  expect_refused(omnigls(y ~ centred(x), points, sx, sy), "depends on the x of others")
  fit <- omnigls(y ~ centred(x), points, sy = sy)
  expect_refused(predict(fit, points[1:3, ]), "none for new rows")
  fit <- omnigls(y ~ a + b * x / max(x), points, sx, sy, start = c(a = 1, b = 1))
  expect_equal(predict(fit, points[1:3, ]), fitted(fit)[1:3])
})

test_that("constants are kept as they were at the fit", {
  shift <- 3
  fit <- omnigls(y ~ I(x - shift), points, sx, sy)
  shift <- 100
  expect_close(predict(fit, data.frame(x = 3)), coef(fit)[1])
})

test_that("several variables have errors by name", {
  by_name <- omnigls(y ~ x + z, points, sx = list(z = 0.01, x = sx), sy = sy)
  in_order <- omnigls(y ~ x + z, points, sx = cbind(sx, 0.01), sy, predictors = c("x", "z"))
  expect_same_fit(in_order, by_name)
  expect_same_fit(
    omnigls(y ~ x + z, points, sx, sy, predictors = "x"),
    omnigls(y ~ x + z, points, sx = cbind(x = sx, z = 0), sy)
  )
  expect_refused(omnigls(y ~ x + z, points, sx, sy), "could be for any of `x`, `z`")
})

test_that("variables may be written in any of R's ways", {
  wanted <- omnigls(y ~ x, points, sx, sy)
  expect_same_fit(omnigls(points$y ~ points[["x"]], sx = points$sx, sy = 0.2), wanted)
  expect_same_fit(omnigls(y ~ ., points[1:4], sx, sy), wanted)
  expect_same_fit(omnigls(y ~ x, as.matrix(points[1:4]), sx, sy), wanted)
  odd <- stats::setNames(points[1:4], c("87Rb/86Sr", "stop('y')", "a b", "2s"))
  fit <- omnigls(`stop('y')` ~ `87Rb/86Sr`, odd, `a b`, `2s`)
  expect_same_fit(fit, wanted)
  expect_named(coef(fit), c("(Intercept)", "87Rb/86Sr"))
})

test_that("arguments are found in the data through other functions too", {
  wanted <- omnigls(y ~ x, points, sx, sy)
  sy <- 99
  half <- 0.5
  passed_on <- lapply(list(points), omnigls, formula = y ~ x, sx = 2 * half * sx, sy = sy)
  expect_same_fit(passed_on[[1]], wanted)
  wrapper <- function(errors, ...) omnigls(y ~ x, points, sy = errors, ...)
  expect_same_fit(wrapper(0.2, sx = half / 5), wanted)
  expect_same_fit(update(wanted, . ~ . + I(x^2)), omnigls(y ~ x + I(x^2), points, sx, sy))
})

test_that("an argument that is passed on keeps the variables of the place where it was written", {
  d <- points
  k <- 1
  formula <- y ~ x
  line <- function(...) omnigls(formula, ...)
  twice_removed <- function(...) vapply(1, function(i) errors_of(line(...))[[2]], 0)
  plain <- twice_removed(data = d, sy = sy)
  wider <- function(d) twice_removed(data = d, sy = d$sy)
  expect_close(wider(transform(d, sy = 10 * sy)), 10 * plain)
  expect_close(sapply(c(2, 10), function(k) twice_removed(data = d, sy = k * sy)), c(2, 10) * plain)
  later <- (function(...) function() line(...))(data = d, sy = k * sy)
  expect_refused(later(), "a call that has ended")
})

test_that("update() replaces the dots of a nonlinear formula, and nothing else", {
  fit <- omnigls(y ~ a * x^k + 1, transform(points, again = y), sy = sy, start = c(a = 2, k = 1))
  expect_same_fit(update(fit, again ~ .), fit)
  doubled <- update(fit, . ~ 2 * . - 1)
  expect_close(coef(doubled), coef(fit) * c(0.5, 1), 1e-7)
  expect_refused(omnigls(y ~ a:x, points, start = c(a = 1)), "a colon is no interaction")
})

test_that("dates keep their class and their unit, and take no errors", {
  timed <- transform(points, day = as.Date("2020-01-01") + x, wait = as.difftime(x, units = "days"))
  fit <- omnigls(y ~ wait, timed, sy = sy)
  expect_close(predict(fit, list(wait = as.difftime(24, units = "hours"))), sum(coef(fit)))
  fit <- omnigls(y ~ day, timed, sy = sy)
  expect_refused(predict(fit, list(day = Sys.time())), "of the class `Date`")
  expect_refused(omnigls(y ~ day + z, timed, sx, sy), "could be for any of `day`, `z`")
  expect_refused(omnigls(y ~ day, timed, sx, sy), "plain numeric column")
})

test_that("what depends on the choice of rows is refused where that changes", {
  expect_refused(omnigls(y ~ seq_along(x), points, subset = -3), "leaving rows out")
  fit <- omnigls(y ~ as.numeric(factor(group)), points)
  expect_refused(predict(fit, list(group = "c")), "none for new rows")
})

test_that("values are looked up by a column, and never mislabelled", {
  gains <- c(a = 1, b = 2, c = 3)
  formula <- y ~ I(x * gains[group]) + sapply(z, function(u) u^2)
  new <- data.frame(x = 1:2, z = 0.5, group = c("c", "a"))
  expect_equal(predict(omnigls(formula, points), new), predict(lm(formula, points), new))
  by_factor <- transform(points, group = factor(group))
  start <- list(k = rev(gains))
  expect_refused(omnigls(y ~ k[group], by_factor, start = start), "order of its levels")
  by_name <- omnigls(y ~ k[group], points, start = start)
  expect_close(coef(by_name)[["k.c"]], mean(points$y[points$group == "c"]))
})

test_that("a function that has changed since the fit is not used with it", {
  gain <- 1
  line <- function(x, a, b) a + gain * b * x
  fit <- omnigls(y ~ line(x, a, b), points, sx, sy, start = c(a = 1, b = 1))
  gain <- 2
  expect_refused(predict(fit), "has changed")
  expect_refused(confint(fit, method = "profile"), "has changed")
})
