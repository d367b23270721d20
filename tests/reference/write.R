# Shared by the scripts here. A reference file has one line for each value: a name, then its numbers.
reference_writer <- function(path) {
  cat("", file = path)
  function(name, values) cat(name, sprintf("%.15g", values), "\n", file = path, append = TRUE)
}
