# Maps of the sf package, and neighbours of spdep or in a matrix, as tables.

with_geography <- function(arguments) {
  if (!is.null(arguments[["map"]])) arguments$map <- map_table(arguments$map)
  if (!is.null(arguments[["neighbours"]])) arguments$neighbours <- pair_table(arguments$neighbours, arguments)
  arguments
}

map_table <- function(map) {
  if (!inherits(map, "sf") || !requireNamespace("sf", quietly = TRUE)) {
    refuse("`map` must be an sf object, such as sf::read_sf() gives")
  }
  geometry <- sf::st_geometry(map)
  shapes <- lapply(seq_along(geometry), function(row) {
    shape <- geometry[[row]]
    if (!inherits(shape, c("POLYGON", "MULTIPOLYGON")) && length(shape) > 0) {
      refuse("`map`, row ", row, " is a ", class(shape)[2], ", and not a polygon")
    }
    rings <- if (inherits(shape, "MULTIPOLYGON")) unlist(unclass(shape), recursive = FALSE) else unclass(shape)
    lapply(rings, function(ring) as.double(ring[, 1:2]))
  })
  degrees <- sf::st_is_longlat(map)
  structure(as_frame(map, "map"), shapes = shapes, geographic = if (!is.na(degrees)) degrees)
}

pair_table <- function(neighbours, arguments) {
  if (is.data.frame(neighbours) && any(names(neighbours) == "neighbour")) {
    return(as_frame(neighbours, "neighbours"))
  }
  if (inherits(neighbours, "nb")) {
    lists <- if (inherits(neighbours, "listw")) neighbours$neighbours else neighbours
    to <- lapply(unclass(lists), function(own) own[own > 0])
    pairs <- list(area = rep(seq_along(to), lengths(to)), neighbour = unlist(to))
    if (inherits(neighbours, "listw")) pairs$weight <- as.double(unlist(neighbours$weights))
    ids <- neighbour_ids(attr(lists, "region.id"), length(to), arguments)
  } else {
    weights <- if (length(dim(neighbours)) == 2) as.matrix(neighbours)
    if (is.null(weights) || is.character(weights) || nrow(weights) != ncol(weights) || anyNA(weights)) {
      refuse("`neighbours` must be a list of spdep, a square matrix without NA, or a data frame of pairs")
    }
    places <- which(weights != 0, arr.ind = TRUE)
    pairs <- list(area = places[, 1], neighbour = places[, 2], weight = as.double(weights[places]))
    ids <- neighbour_ids(rownames(weights), nrow(weights), arguments)
  }
  pairs$area <- ids[pairs$area]
  pairs$neighbour <- ids[pairs$neighbour]
  new_frame(pairs)
}

# Their own names, unless those only count them. Then they are the areas in their order, as in sae.
neighbour_ids <- function(names, count, arguments) {
  counted <- function(from) identical(as.character(names), as.character(seq(from, length.out = count)))
  if (!is.null(names) && !counted(0) && !counted(1)) {
    return(if (is.numeric(names)) as_digits(names) else as.character(names))
  }
  name <- or_else(arguments[["area"]], "area")
  source <- if (is.null(arguments[["areas"]])) "data" else "areas"
  table <- arguments[[source]]
  columns <- id_columns(table, if (source == "areas") or_else(arguments[["areas_id"]], name) else name)
  ids <- if (is.null(columns)) as.character(seq_len(nrow(table))) else unique(id_keys(table, columns))
  if (length(ids) != count) {
    refuse("`neighbours` has ", count, " areas without ids, and `", source, "` has ", length(ids))
  }
  if (setequal(ids, names) && !identical(ids, as.character(names))) {
    refuse(
      "the names of `neighbours` may be the areas' ids or their places, and `", source, "` has them in another ",
      "order. Sort that by its ids, or remove the names."
    )
  }
  ids
}
