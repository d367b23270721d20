# Builds the R package's source archive into build/, checks it, and fails at an error or a warning.
# `cmake/run r` runs it in the project's folder.
library <- normalizePath("build/r/library", mustWork = FALSE)
dir.create(library, recursive = TRUE, showWarnings = FALSE)
.libPaths(c(library, .libPaths()))

# Debian's RcppEigen has Eigen 3.3, which is too old.
least <- c(BH = "1.74", cpp11 = "0.4.3", RcppEigen = "0.3.4")
has <- function(name) length(find.package(name, quiet = TRUE)) > 0 && packageVersion(name) >= least[[name]]
lacking <- Filter(Negate(has), names(least))
if (length(lacking) > 0) {
  message("Installing from CRAN into build/r/library: ", toString(lacking))
  mirror <- getOption("repos")[["CRAN"]]
  # Only their headers are used, so their own code needs no optimising.
  unoptimised <- tempfile()
  writeLines(paste0("CXX", c("", 11, 14, 17), "FLAGS = -O0"), unoptimised)
  Sys.setenv(R_MAKEVARS_USER = unoptimised)
  install.packages(lacking, library, if (mirror == "@CRAN@") "https://cloud.r-project.org" else mirror, quiet = TRUE,
                   Ncpus = 2)
  Sys.unsetenv("R_MAKEVARS_USER")
}

r <- function(...) {
  if (system2(file.path(R.home("bin"), "R"), c("CMD", ...)) != 0) stop("R CMD ", ..1, " failed", call. = FALSE)
}
Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), "_R_CHECK_FORCE_SUGGESTS_" = "false")
setwd("build")

# The build compiles the package for its vignette, and the check does so again. -O1 saves a third of that time.
if (nzchar(Sys.which("ccache"))) {
  compiler <- system2(file.path(R.home("bin"), "R"), c("CMD", "config", "CXX20"), stdout = TRUE)
  writeLines(c(paste("CXX20 = ccache", compiler), "CXX20FLAGS += -O1"), "r/Makevars")
  Sys.setenv(R_MAKEVARS_USER = normalizePath("r/Makevars"), CCACHE_DIR = file.path(getwd(), "r/cache"),
             CCACHE_NOHASHDIR = 1)
}
r("build", "../examples/r")
archive <- sprintf("smallareacpp_%s.tar.gz", read.dcf("../examples/r/DESCRIPTION", "Version"))
r("check", "--no-manual", "--output=r", archive)
if (any(grepl("^Status:.*(ERROR|WARNING)", readLines("r/smallareacpp.Rcheck/00check.log")))) {
  stop("R CMD check has warnings", call. = FALSE)
}

# The documents' R samples run against what was checked.
.libPaths(c("r/smallareacpp.Rcheck", .libPaths()))
for (document in c("../README.md", "../docs/from-r.md")) {
  text <- paste(readLines(document), collapse = "\n")
  samples <- regmatches(text, gregexpr("(?<=```r\n)[^`]*", text, perl = TRUE))[[1]]
  stopifnot(length(samples) > 0)
  suppressWarnings(eval(str2expression(samples), new.env()))
}
message("The R package is build/", archive)
