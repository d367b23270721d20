library(testthat)
library(smallareacpp)

test_check("smallareacpp")
