# R's errors and interrupts must leave the core in order.

points <- points_in_groups()
start <- c(a = 1, b = 1)

after_some_calls <- function(trouble) {
  calls <- 0
  function(x, a, b) {
    calls <<- calls + 1
    if (calls > 3) trouble()
    a + b * x
  }
}

test_that("an error in the user's function becomes a condition", {
  line <- after_some_calls(function() stop("100% out of range"))
  expect_refused(omnigls(y ~ line(x, a, b), points, start = start), "fails: 100% out of range")
  expect_refused(omnigls(y ~ sum(a, b, x), points, start = start), "gives 1 values, for 24 points")
})

test_that("any other jump passes through, from a batch too, and the core works after it", {
  leave <- function() signalCondition(structure(list(), class = c("leaving", "condition")))
  fit_both <- c(omnigls, function(...) omnigls_many(..., by = points$group))
  for (fitting in rep(fit_both, 20)) {
    line <- after_some_calls(leave)
    outcome <- tryCatch(fitting(y ~ line(x, a, b), points, start = start), leaving = class)
    expect_identical(outcome, c("leaving", "condition"))
  }
  expect_equal(coef(omnigls(y ~ x, points)), coef(lm(y ~ x, points)))
})

test_that("a model may itself fit and predict", {
  inner <- omnigls(y ~ x, points)
  through <- function(x, a) a * predict(inner, data.frame(x = x))
  expect_close(coef(omnigls(y ~ through(x, a), points, start = c(a = 2))), 1, 1e-6)
})

# Each would take minutes: on all cores, in one large fit, and within the user's function.
long_calls <- function() {
  wide <- omnigls(y ~ x, line_with(diag(0.01, 1000)), cov = random_cov(1000))
  many <- data.frame(x = runif(2e6), y = runif(2e6))
  slow <- function(x, a) {
    Sys.sleep(60)
    a * x
  }
  waves <- y ~ a * sin(b * x) + c * cos(d * x) + tanh(e * x) * atan(f * x + g) + h * sinh(i * x)
  list(
    function() monte_carlo(wide, 1e6),
    function() omnigls(waves, many, 0.1, 0.1, start = stats::setNames(1:9, letters[1:9])),
    function() omnigls(y ~ slow(x, a), points, start = c(a = 1))
  )
}

is_interrupted <- function(work, after) {
  tryCatch(
    {
      system(sprintf("(sleep %s; kill -INT %d)", after, Sys.getpid()), wait = FALSE)
      work()
      FALSE
    },
    interrupt = function(signal) TRUE
  )
}

test_that("an interrupt stops long work", {
  skip_on_os("windows")
  # Newer versions of R go on ignoring it if they were started so, as a shell's background jobs are.
  skip_if_not(is_interrupted(function() Sys.sleep(10), 0.2), "this R ignores interrupts")
  for (long in long_calls()) expect_true(is_interrupted(long, 2))
  expect_close(york(pearson_york)$b[[1]], -0.48053340744619377)
})

test_that("nothing is collected while it is in use", {
  table <- as.matrix(pearson_york)
  task <- omnigls:::for_core(omnigls(y ~ x, points, sx, sy)$task)
  call_core <- function() {
    list(york(table)$a, .Call(omnigls:::c_fit_rows, task), .Call(omnigls:::c_fit_ogls_table, table))
  }
  wanted <- call_core()
  gctorture(TRUE)
  found <- tryCatch(call_core(), finally = gctorture(FALSE))
  expect_identical(found, wanted)
})
