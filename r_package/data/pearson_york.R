# Pearson's (1901) points, with York's (1966) weights as standard errors.
pearson_york <- data.frame(
  x = c(0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4),
  sx = 1 / sqrt(c(1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1)),
  y = c(5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5),
  sy = 1 / sqrt(c(1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500))
)
