# Data frames on their way in, and ids on their way out.

as_frame <- function(table, name) {
  if (!is.data.frame(table)) refuse("`", name, "` must be a data frame")
  if (ncol(table) == 0) refuse("`", name, "` has no columns")
  new_frame(unclass(table)[setdiff(seq_along(table), match(attr(table, "sf_column"), names(table)))], nrow(table))
}

new_frame <- function(columns, rows = length(columns[[1]])) {
  structure(columns, class = "data.frame", row.names = c(NA, -rows))
}

keep_columns <- function(table, names) {
  for (name in setdiff(names(table), names)) table[[name]] <- NULL
  table
}

as_table <- function(frame) {
  structure(unclass(frame), names = enc2utf8(names(frame)), rows = as.double(nrow(frame)), plain = plain_column)
}

# haven's codes, with the values that a file declares missing as NA.
without_labels <- function(column) {
  if (!inherits(column, "haven_labelled")) {
    return(column)
  }
  values <- as.vector(unclass(column))
  range <- attr(column, "na_range")
  lacking <- values %in% attr(column, "na_values")
  if (!is.null(range)) lacking <- lacking | (values >= range[1] & values <= range[2])
  replace(values, which(lacking), NA)
}

# Doubles, a factor or text. NULL for a column that is none of those, such as a list.
plain_column <- function(column) {
  column <- without_labels(column)
  if (inherits(column, c("Date", "POSIXt", "integer64"))) column <- as.character(column)
  if (!is.atomic(column) || NCOL(column) > 1) {
    NULL
  } else if (is.factor(column) && !anyNA(levels(column))) {
    column
  } else if (is.numeric(column)) {
    as.double(column)
  } else {
    enc2utf8(as.character(column))
  }
}

# What two tables' ids are matched by, where R must join them itself.
id_keys <- function(table, names) {
  parts <- lapply(table[names], function(column) {
    column <- plain_column(column)
    if (is.numeric(column)) as_digits(column) else trimws(column)
  })
  do.call(paste, c(parts, sep = "/"))
}

# The columns that an argument names, if the table has them all.
id_columns <- function(table, name) {
  names <- if (name %in% names(table)) name else strsplit(name, ",", fixed = TRUE)[[1]]
  if (all(names %in% names(table))) names
}

or_else <- function(value, otherwise) if (is.null(value)) otherwise else value

# The output's ids, with the type of the column that they came from. They stay text if one does not fit that.
like_column <- function(ids, column) {
  ids[ids == ""] <- NA
  if (is.factor(column)) {
    return(factor(ids, union(levels(column), ids[!is.na(ids)]), ordered = is.ordered(column)))
  }
  values <- if (inherits(column, "Date")) {
    as.Date(ids, optional = TRUE)
  } else if (is.logical(column) || (is.numeric(column) && !inherits(column, "integer64"))) {
    suppressWarnings(as.vector(ids, typeof(column)))
  }
  if (is.null(values) || any(is.na(values) != is.na(ids))) {
    return(ids)
  }
  if (inherits(column, "haven_labelled")) attributes(values) <- attributes(column)
  values
}

with_typed_ids <- function(columns, arguments, aggregated = TRUE) {
  sources <- list(
    area = or_else(if (aggregated) arguments[["aggregate"]], or_else(arguments[["area"]], "area")),
    subarea = arguments[["subarea"]],
    period = or_else(arguments[["period"]], "period")
  )
  for (key in intersect(names(sources), names(columns))) {
    column <- NULL
    for (table in c("data", "areas", "population")) column <- or_else(column, arguments[[table]][[sources[[key]]]])
    if (is.null(column) && sources[[key]] == "area") column <- integer()
    columns[[key]] <- like_column(columns[[key]], column)
  }
  columns
}
