library(testthat)
library(omnigls)

test_check("omnigls")
