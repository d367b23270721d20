# From a formula to columns of the tables, and to the options that name them.
#
# A plain variable or factor goes through as it is, so that the analysis layer can find it in any table,
# and check its levels. Other terms become columns through one terms object, so that every table gets
# the same levels and bases.

with_formula <- function(command, formula, arguments) {
  data <- arguments[["data"]]
  if (command == "direct" && length(formula) == 2) formula <- stats::update(formula, bquote(.(formula[[2]]) ~ 1))
  if (length(formula) != 3) refuse("`formula` needs a response, as in direct ~ x")
  terms <- evaluated(stats::terms(formula, data = data))
  if (!is.null(attr(terms, "offset"))) refuse("offset() is not supported. For counts, name a column in `exposure`.")
  if ("|" %in% all.names(formula[[3]])) refuse("the formula takes no random effects. Use `area` and `slopes`.")
  arguments <- with_response(formula, arguments)
  labels <- attr(terms, "term.labels")
  if (command == "direct") {
    if (length(labels) > 0) refuse("sa_direct() takes no covariates. Name the areas in `area`.")
    return(list(arguments = arguments))
  }
  if (attr(terms, "intercept") == 0) arguments$no_intercept <- TRUE
  if (length(labels) == 0) {
    return(list(arguments = arguments))
  }
  with_terms(stats::delete.response(terms), arguments, command == "survey")
}

evaluated <- function(work) {
  tryCatch(work, simpleError = function(error) refuse("in the formula: ", conditionMessage(error)))
}

with_response <- function(formula, arguments) {
  response <- formula[[2]]
  several <- is.call(response) && identical(response[[1]], quote(cbind))
  if (several && !identical(arguments[["model"]], "multivariate")) {
    refuse("cbind() is for `model = \"multivariate\"`. For cases, name their `trials`.")
  }
  names <- character()
  for (part in if (several) as.list(response)[-1] else list(response)) {
    name <- if (is.name(part)) as.character(part) else deparse1(part)
    names <- c(names, name)
    if (is.name(part) && (name %in% names(arguments$data) || !is_vector_in(name, environment(formula)))) next
    value <- evaluated(eval(part, lapply(arguments$data, without_labels), environment(formula)))
    if (length(value) != nrow(arguments$data)) refuse("the formula's response needs a value for each row of `data`")
    arguments$data[[name]] <- value
  }
  arguments$response <- enc2utf8(paste(names, collapse = ","))
  arguments
}

is_vector_in <- function(name, environment) {
  value <- get0(name, environment)
  !is.null(value) && is.atomic(value)
}

is_categorical <- function(column) is.factor(column) || is.character(column) || is.logical(column)

# Whether the analysis layer codes this column as model.matrix() would.
is_plain <- function(column) {
  if (!is_categorical(column)) {
    return(is.numeric(column) && is.null(dim(column)))
  }
  !is.ordered(column) && is.null(attr(column, "contrasts")) && getOption("contrasts")[[1]] == "contr.treatment"
}

# The variables of a table, with those that it lacks from the table of areas.
with_area_variables <- function(table, variables, arguments) {
  areas <- arguments[["areas"]]
  for (name in intersect(variables, names(table))) table[[name]] <- without_labels(table[[name]])
  lacking <- intersect(setdiff(variables, names(table)), names(areas))
  if (length(lacking) > 0) {
    rows <- area_rows(table, arguments)
    for (name in lacking) table[[name]] <- without_labels(areas[[name]])[rows]
  }
  table
}

area_rows <- function(table, arguments) {
  own <- or_else(arguments[["area"]], "area")
  areas <- arguments[["areas"]]
  ids <- list(id_columns(table, own), id_columns(areas, or_else(arguments[["areas_id"]], own)))
  if (any(lengths(ids) == 0)) refuse("`area` must name the ids, in `areas` as in the other tables")
  keys <- list(id_keys(table, ids[[1]]), id_keys(areas, ids[[2]]))
  rows <- match(keys[[1]], keys[[2]])
  ifelse(is.na(rows), match(tolower(keys[[1]]), tolower(keys[[2]])), rows)
}

with_terms <- function(terms, arguments, of_areas) {
  labels <- attr(terms, "term.labels")
  bare <- gsub("^`|`$", "", labels)
  homes <- arguments[if (of_areas) "areas" else c("data", "areas")]
  if (of_areas && is.null(arguments[["areas"]])) refuse("the formula's covariates need `areas`")
  columns <- lapply(bare, function(name) without_labels(or_else(homes[[1]][[name]], arguments[["areas"]][[name]])))
  if (all(vapply(columns, is_plain, NA))) {
    return(with_plain_terms(list(arguments = arguments), `names<-`(columns, bare)))
  }
  with_derived_terms(terms, arguments, of_areas)
}

# Names these columns in the options. `terms` maps the analysis layer's coefficients to R's.
with_plain_terms <- function(model, columns) {
  for (name in names(columns)) {
    column <- columns[[name]]
    option <- if (is_categorical(column)) "factors" else "covariates"
    model$arguments[[option]] <- c(model$arguments[[option]], enc2utf8(name))
    if (option == "covariates") {
      model$terms[name] <- name
      next
    }
    levels <- levels(as.factor(column))
    model$terms[paste0(name, "=", trimws(levels))] <- paste0(name, levels)
    for (table in c("data", "areas")) {
      own <- without_labels(model$arguments[[table]][[name]])
      if (is.character(own)) model$arguments[[table]][[name]] <- factor(own)
    }
  }
  model
}

# A term belongs to the table of areas if that has all its variables, and none varies within an area.
# Otherwise the table may hold a variable's means, and log(x) of those is not the mean of log(x).
area_level_terms <- function(labels, arguments, of_areas) {
  areas <- arguments[["areas"]]
  data <- arguments[["data"]]
  constant <- function(name) {
    if (of_areas || !name %in% names(data)) {
      return(TRUE)
    }
    rows <- area_rows(data, arguments)
    values <- without_labels(data[[name]])
    identical(values, values[match(rows, rows)])
  }
  vapply(labels, function(label) {
    names <- intersect(all.vars(str2lang(label)), c(names(data), names(areas)))
    length(names) > 0 && all(names %in% names(areas)) && all(vapply(names, constant, NA))
  }, NA)
}

with_derived_terms <- function(terms, arguments, of_areas) {
  labels <- attr(terms, "term.labels")
  variables <- all.vars(terms)
  home <- with_area_variables(arguments[[if (of_areas) "areas" else "data"]], variables, arguments)
  frame <- evaluated(stats::model.frame(terms, home, na.action = stats::na.pass, drop.unused.levels = TRUE))
  terms <- attr(frame, "terms")
  levels <- stats::.getXlevels(terms, frame)
  design <- evaluated(stats::model.matrix(terms, frame))
  plain <- vapply(labels, function(label) label %in% names(frame) && is_plain(frame[[label]]), NA)
  # Without an intercept the first factor keeps all its levels, so one side must code them all.
  if (attr(terms, "intercept") == 0) plain <- plain & !labels %in% names(attr(design, "contrasts"))
  term_of <- attr(design, "assign")
  if (!is.null(arguments[["select"]]) && anyDuplicated(term_of[term_of %in% which(!plain)])) {
    refuse("`select` takes variables, factors and terms of one column, and would split the formula's others")
  }

  columns_of <- function(table) {
    own <- evaluated(stats::model.frame(terms, table, na.action = stats::na.pass, xlev = levels))
    matrix <- stats::model.matrix(terms, own, contrasts.arg = attr(design, "contrasts"))
    lapply(seq_along(labels), function(k) {
      as.list(if (plain[k]) own[labels[k]] else as.data.frame(matrix[, attr(matrix, "assign") == k, drop = FALSE]))
    })
  }
  by_area <- area_level_terms(labels, arguments, of_areas)
  add <- function(table, source, which) {
    for (name in setdiff(variables, names(source))) {
      if (name %in% names(home)) source[[name]] <- rep(stats::na.omit(home[[name]])[1], nrow(source))
    }
    columns <- unlist(columns_of(source)[which], recursive = FALSE)
    for (name in setdiff(names(columns), variables)) table[[name]] <- columns[[name]]
    table
  }
  if (any(by_area)) {
    own <- intersect(unlist(lapply(lapply(labels[by_area], str2lang), all.vars)), names(arguments[["areas"]]))
    arguments$areas <- add(arguments[["areas"]], with_area_variables(arguments[["areas"]][own], own, arguments),
                           by_area)
  }
  for (name in if (!all(by_area)) intersect(c("data", "population", "extra"), names(arguments))) {
    source <- with_area_variables(arguments[[name]], intersect(variables, names(home)), without_means(arguments, name))
    for (variable in setdiff(intersect(variables, names(home)), names(source))) {
      refuse("`", name, "` has no column '", variable, "', which the formula needs")
    }
    arguments[[name]] <- add(arguments[[name]], source, !by_area)
  }
  with_plain_terms(list(arguments = arguments), unlist(columns_of(home), recursive = FALSE))
}

# A variable that the sample has for each unit cannot come to a census from the table of areas.
without_means <- function(arguments, table) {
  if (table == "data" || is.null(arguments[["areas"]])) {
    return(arguments)
  }
  shared <- intersect(names(arguments$data), names(arguments$areas))
  arguments$areas[shared[!area_level_terms(sprintf("`%s`", shared), arguments, FALSE)]] <- NULL
  arguments
}
