# Derives california_counties.geojson from the npm package us-atlas, which holds the US Census Bureau's
# cartographic boundaries as TopoJSON. It needs npm and jsonlite.
# Run it in this folder: Rscript california_counties.R
folder <- tempfile()
dir.create(folder)
system2("npm", c("pack", "us-atlas@3.0.1", "--silent", "--pack-destination", folder))
untar(list.files(folder, full.names = TRUE), exdir = folder)
atlas <- jsonlite::read_json(file.path(folder, "package", "counties-10m.json"))

# An arc holds steps on a grid. A negative index -k - 1 stands for arc k backwards.
arc <- function(index) {
  steps <- matrix(unlist(atlas$arcs[[if (index < 0) -index else index + 1]]), ncol = 2, byrow = TRUE)
  points <- t(t(apply(steps, 2, cumsum)) * unlist(atlas$transform$scale) + unlist(atlas$transform$translate))
  if (index < 0) points[rev(seq_len(nrow(points))), ] else points
}

# GeoJSON's rings run the other way round.
ring <- function(indices) {
  points <- do.call(rbind, lapply(indices, function(index) arc(index)[-1, , drop = FALSE]))
  points <- round(points[c(rev(seq_len(nrow(points))), nrow(points)), ], 3)
  points[c(TRUE, rowSums(diff(points) != 0) > 0), ] # sf refuses a vertex that is repeated.
}

has_area <- function(polygon) nrow(polygon[[1]]) > 3

feature <- function(county) {
  polygons <- if (county$type == "Polygon") list(county$arcs) else county$arcs
  jsonlite::toJSON(auto_unbox = TRUE, list(
    type = "Feature",
    properties = list(county = county$properties$name, fips = county$id),
    geometry = list(type = "MultiPolygon", coordinates = Filter(has_area, lapply(polygons, lapply, ring)))
  ))
}

names <- read.csv("california_schools.csv")$county
counties <- Filter(
  function(county) startsWith(county$id, "06") && county$properties$name %in% names,
  atlas$objects$counties$geometries
)
features <- paste(sapply(counties, feature), collapse = ",\n")
writeLines(c('{"type":"FeatureCollection","features":[', features, "]}"), "california_counties.geojson")
