# The exported functions. Each turns R's objects into a request, and has run() do the rest.

sa_estimate <- function(formula, data, ...) {
  start("estimate", formula, data, list(...), match.call())
}

sa_survey <- function(formula, data, ...) {
  start("survey", formula, data, list(...), match.call())
}

sa_direct <- function(formula, data, ...) {
  start("direct", formula, data, list(...), match.call())
}

sa_study <- function(formula, data, ...) {
  if (!inherits(formula, "sa_fit")) {
    return(start("study", formula, data, list(...), match.call()))
  }
  if (!missing(data)) refuse("a fit has its data already")
  go_on("study", formula, list(...), match.call())
}

sa_mspe <- function(object, mspe = NULL, ...) {
  if (!inherits(object, "sa_fit")) refuse("`object` must be a fit of sa_estimate() or sa_survey()")
  go_on("estimate", object, c(list(mspe = mspe), list(...)), match.call())
}

sa_report <- function(object, file) {
  if (!inherits(object, c("sa_fit", "sa_study"))) refuse("`object` must be a fit or a study")
  calls <- vapply(readable(object)$calls, function(call) paste(deparse(call, nlines = 40), collapse = "\n"), "")
  writeBin(charToRaw(.Call(c_render, object$result, paste(calls, collapse = "\n"))), file)
  invisible(file)
}

sa_options <- function(command = c("estimate", "survey", "direct", "study")) {
  all <- options_of(match.arg(command))
  table <- data.frame(name = all$name, type = all$type, help = gsub("\n", " ", all$help))
  table <- table[!table$name %in% of_formula, ]
  `rownames<-`(table, NULL)
}

start <- function(command, formula, data, given, call) {
  if (missing(formula) || !inherits(formula, "formula")) refuse("`formula` must be a formula, such as direct ~ x")
  if (missing(data)) refuse("`data` is needed")
  given <- named(given, command)
  if (inherits(data, c("survey.design", "svyrep.design"))) {
    if (!command %in% c("survey", "direct")) refuse("a survey design is for sa_survey() and sa_direct()")
    given <- with_design(data, given)
  } else {
    given$data <- data
  }
  model <- with_formula(command, formula, typed(given, command))
  arguments <- with_geography(model$arguments)
  found <- run(command, arguments, NULL, given$progress)
  for (table in names(found$used)) arguments[[table]] <- keep_columns(arguments[[table]], found$used[[table]])
  arguments$seed <- found$result$seed
  new_result(found, list(command = command, arguments = arguments, terms = model$terms), list(call))
}

go_on <- function(command, object, given, call) {
  given <- named(given, command)
  source <- readable(object)$source
  if (!.Call(c_alive, object$cache$kept)) {
    # It was saved, so it is fitted again. That gives the same bits.
    arguments <- source$arguments
    arguments[c("mspe", "interval", "conditional", "precision")] <- NULL
    arguments[c("mspe", "interval")] <- list("none", "normal")
    object$cache$kept <- run(source$command, arguments, NULL, given$progress)$kept
  }
  found <- run(command, typed(given, command), object$cache$kept, given$progress)
  new_result(found, source, c(object$calls[1], call))
}

run <- function(command, arguments, kept, progress) {
  own_seed <- !is.null(arguments[["seed"]])
  if (!own_seed) arguments$seed <- as.double(sample.int(.Machine$integer.max, 1))
  for (name in names(arguments)) {
    if (is.data.frame(arguments[[name]])) arguments[[name]] <- as_table(arguments[[name]])
  }
  bar <- progress_bar(if (is.null(progress)) interactive() else isTRUE(progress))
  on.exit(bar(NULL))
  found <- .Call(c_run, command, arguments, kept, own_seed, bar)
  if (!is.null(found$fault)) stop(errorCondition(found$message, class = c(found$fault, "sa_error")))
  found$result$seed <- arguments$seed
  found
}

# A function of the tasks that are done and of all, which shows itself after a second. NULL clears it.
progress_bar <- function(wanted) {
  calls <- 0
  shown <- FALSE
  function(done, total) {
    calls <<- calls + 1
    if (is.null(done)) {
      if (shown) message("\r", strrep(" ", 50), "\r", appendLF = FALSE)
    } else if (wanted && calls >= 10 && total > 0) {
      shown <<- TRUE
      filled <- floor(40 * done / total)
      bar <- paste0(strrep("#", filled), strrep(".", 40 - filled))
      message(sprintf("\r[%s] %3.0f%%", bar, 100 * done / total), appendLF = FALSE)
    }
  }
}

refuse <- function(...) stop(errorCondition(paste0(...), class = c("sa_refusal", "sa_error")))

caution <- function(...) warning(warningCondition(paste0(...), class = "sa_warning"))
