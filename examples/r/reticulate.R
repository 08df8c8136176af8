# Calling omnigls from R. The data are synthetic.
#   RETICULATE_PYTHON=$(which python) Rscript examples/r/reticulate.R
#
# Debian 12's reticulate (1.28) cannot convert the arrays of NumPy 2, so they travel as lists.
og <- reticulate::import("omnigls", convert = FALSE)
rows <- function(matrix) lapply(seq_len(nrow(matrix)), function(i) as.list(matrix[i, ]))
to_r <- function(array) {
  value <- reticulate::py_to_r(array$tolist())
  if (is.list(value)) do.call(rbind, value) else value
}

x <- c(1, 2, 3, 4, 5)
y <- c(2.1, 3.9, 6.2, 7.8, 10.3)
cov_y <- diag(0.1^2, 5) + 0.05^2  # with an error of 0.05 that all points share

data <- og$Data(x, y, sx = 0.05, cov_y = rows(cov_y))
fit <- og$fit(data)
print(fit)

params <- to_r(fit$params)
cov <- to_r(fit$cov)
band <- fit$predict(c(0, 6))
print(cbind(y = to_r(band$values), stderr = to_r(band$stderr)))

# Indices are integers and count from 0, so this leaves out the last point.
shorter <- og$fit(data, omit = list(4L))

# IsoplotR's format 6 is a matrix: all x then all y, beside their covariance.
six <- cbind(c(x, y), to_r(data$cov))
n <- nrow(six) / 2
again <- og$fit(og$Data(six[1:n, 1], six[n + 1:n, 1], cov = rows(six[, -1])))

# Bad input becomes an R error.
cat(tryCatch(og$Data(x, y, sy = -1), error = conditionMessage), "\n")
