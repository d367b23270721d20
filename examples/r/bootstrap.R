# The package reaches the project's sources and data through symbolic links. Where git could not make
# those, as on Windows, each is a small file that holds its target. pkgbuild 1.4.8 and later runs this
# script before it builds, and it puts copies in their places.
for (link in c("src/smallarea", "src/analysis", list.files("inst/extdata", full.names = TRUE))) {
  if (dir.exists(link) || file.size(link) > 200) next
  target <- file.path(dirname(link), readLines(link, n = 1, warn = FALSE))
  stopifnot(file.exists(target), unlink(link) == 0, file.copy(target, dirname(link), recursive = TRUE))
}
