# From R's arguments to the types that the analysis layer's table of options asks for.

of_formula <- c("response", "covariates", "factors", "no_intercept")

known_options <- new.env()

options_of <- function(command) {
  if (is.null(known_options[[command]])) known_options[[command]] <- .Call(c_options, command)
  known_options[[command]]
}

# The arguments that are not NULL. It refuses a name that is missing, repeated or unknown.
named <- function(given, command) {
  given <- given[!vapply(given, is.null, NA)]
  names <- names(given)
  if (length(given) > 0 && (is.null(names) || any(names == ""))) refuse("every further argument needs its name")
  if (anyDuplicated(names)) refuse("`", names[anyDuplicated(names)], "` is given twice")
  if (any(names %in% of_formula)) refuse("`", intersect(names, of_formula)[1], "` comes from the formula")
  known <- c(options_of(command)$name, "progress")
  for (name in setdiff(names, known)) {
    near <- agrep(name, known, value = TRUE)
    hint <- if (length(near) > 0) paste0(" Did you mean `", near[which.min(abs(nchar(near) - nchar(name)))], "`?")
    refuse("there is no argument `", name, "` here.", hint, " sa_options(\"", command, "\") lists them all.")
  }
  given
}

typed <- function(given, command) {
  given$progress <- NULL
  options <- options_of(command)
  if (!is.null(given[["data"]])) given$data <- as_frame(given[["data"]], "data")
  for (name in setdiff(names(given), c("data", "map", "neighbours"))) {
    place <- match(name, options$name)
    value <- given[[name]]
    if (options$type[place] == "string" && is_column(value, given[["data"]])) {
      given$data[[paste0("(", name, ")")]] <- value
      value <- paste0("(", name, ")")
    }
    if (isTRUE(value) && options$alone[place] != "") value <- options$alone[place]
    given[[name]] <- if (!isFALSE(value) || options$alone[place] == "") as_type(value, options$type[place], name)
  }
  given
}

# As in variance = data$se^2.
is_column <- function(value, data) {
  is.atomic(value) && length(value) > 1 && identical(length(value), nrow(data)) &&
    !(is.character(value) && all(value %in% names(data)))
}

as_type <- function(value, type, name) {
  if (type == "table") {
    return(as_frame(value, name))
  }
  if (inherits(value, "formula")) value <- all.vars(value)
  single <- type %in% c("logical", "number", "count")
  fits <- switch(type, logical = is.logical, number = , count = , numbers = is.numeric, is.atomic)
  if (!fits(value) || anyNA(value) || length(value) == 0 || (single && length(value) > 1)) {
    wanted <- switch(type,
      logical = "TRUE or FALSE", number = "one number", count = "one whole number", numbers = "numbers", "text"
    )
    refuse("`", name, "` must be ", wanted)
  }
  switch(type,
    logical = value,
    string = paste(as_words(value), collapse = ","),
    strings = as_words(value),
    as.double(value)
  )
}

# Numbers keep all their digits, and c(x = "x_var") becomes x=x_var.
as_words <- function(value) {
  words <- if (is.numeric(value)) as_digits(value) else enc2utf8(as.character(value))
  if (is.character(value) && !is.null(names(value))) paste0(names(value), "=", words) else words
}

as_digits <- function(numbers) {
  short <- sprintf("%.15g", as.double(numbers))
  ifelse(suppressWarnings(as.double(short)) == numbers, short, sprintf("%.17g", as.double(numbers)))
}
