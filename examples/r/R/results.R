# What the commands return, and R's usual methods for it.

# That of a saved object. One that changes the list below must raise it, and convert the older ones in readable().
result_format <- 1L

new_result <- function(found, source, calls) {
  result <- with_r_terms(found$result, source$terms)
  for (text in result$warnings) caution(text)
  kind <- switch(result$command, direct = "sa_direct", study = "sa_study", "sa_fit")
  structure(
    list(
      format = result_format, result = result, source = source, calls = calls,
      cache = list2env(list(kept = found$kept), parent = emptyenv())
    ),
    class = c(kind, "sa_result")
  )
}

readable <- function(object) {
  if (!identical(object$format, result_format)) {
    refuse("this object was saved in the format ", object$format, ", and needs a newer version of smallareacpp")
  }
  object
}

# The coefficients get the names and the order of model.matrix().
with_r_terms <- function(result, terms) {
  terms <- c("(intercept)" = "(Intercept)", terms)
  outcomes <- unique(result$columns$outcome)
  if (!is.null(outcomes)) {
    prefix <- paste0(rep(outcomes, each = length(terms)), ":")
    terms <- `names<-`(paste0(prefix, terms), paste0(prefix, names(terms)))
  }
  place <- match(result$terms, names(terms))
  order <- order(place)
  result$terms <- unname(ifelse(is.na(place), result$terms, terms[place]))[order]
  result$coefficients <- result$coefficients[order]
  result$standard_errors <- result$standard_errors[order]
  result$covariance <- matrix(result$covariance, length(order), length(order))[order, order, drop = FALSE]
  result
}

as.data.frame.sa_result <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint: object_name_linter.
  frame <- new_frame(with_typed_ids(readable(x)$result$columns, x$source$arguments))
  if (!is.null(row.names)) row.names(frame) <- row.names
  frame
}

print.sa_result <- function(x, n = 10, digits = 4, ...) {
  result <- readable(x)$result
  if (nzchar(result$subject)) cat(result$subject, "\n", sep = "")
  if (inherits(x, "sa_fit")) cat("Estimator: ", result$model$fit, ". MSPE: ", result$engine$engine, ".\n", sep = "")
  table <- if (inherits(x, "sa_study")) ranking_of(result) else as.data.frame(x)
  print(table[seq_len(min(n, nrow(table))), ], digits = digits, row.names = FALSE)
  if (nrow(table) > n) cat("... and", nrow(table) - n, "more rows, which as.data.frame() gives\n")
  invisible(x)
}

ranking_of <- function(result) {
  ranking <- new_frame(result$ranking)
  ranking$tied_with_next <- ranking$tied_with_next == 1
  ranking
}

summary.sa_result <- function(object, ...) {
  result <- readable(object)$result
  coefficients <- cbind(Estimate = result$coefficients, "Std. Error" = result$standard_errors)
  structure(
    c(
      lapply(result[c("model", "fit", "engine", "checks")], `attr<-`, "labels", NULL),
      list(
        coefficients = `rownames<-`(coefficients, result$terms), ranking = ranking_of(result),
        warnings = result$warnings, text = .Call(c_render, result, NULL)
      )
    ),
    class = "sa_summary"
  )
}

print.sa_summary <- function(x, ...) {
  cat(x$text)
  invisible(x)
}

row_names <- function(columns) {
  keys <- columns[intersect(c("area", "subarea", "period", "outcome", "indicator"), names(columns))]
  gsub("::", ":", do.call(paste, c(keys, sep = ":")), fixed = TRUE)
}

coef.sa_fit <- function(object, ...) `names<-`(readable(object)$result$coefficients, object$result$terms)

vcov.sa_fit <- function(object, ...) {
  `dimnames<-`(readable(object)$result$covariance, list(object$result$terms, object$result$terms))
}

nobs.sa_fit <- function(object, ...) {
  fit <- readable(object)$result$fit
  as.integer(round(exp((fit$bic + 2 * fit$log_likelihood) / (fit$aic / 2 + fit$log_likelihood))))
}

logLik.sa_fit <- function(object, ...) {
  fit <- readable(object)$result$fit
  structure(fit$log_likelihood, df = round(fit$aic / 2 + fit$log_likelihood), nobs = nobs(object), class = "logLik")
}

fitted.sa_fit <- function(object, ...) {
  `names<-`(readable(object)$result$columns$estimate, row_names(object$result$columns))
}

residuals.sa_fit <- function(object, type = c("response", "regression", "standardized", "unit"), ...) {
  result <- readable(object)$result
  switch(match.arg(type),
    response = result$columns$direct - fitted(object),
    regression = `names<-`(result$residuals$raw_residual, row_names(result$residual_keys)),
    standardized = `names<-`(result$residuals$residual, row_names(result$residual_keys)),
    unit = if (length(result$unit_residuals) > 0) result$unit_residuals else refuse("this model has no units")
  )
}

confint.sa_fit <- function(object, parm, level = 0.95, type = c("coefficients", "areas"), ...) {
  if (match.arg(type) == "coefficients") {
    return(stats::confint.default(object, parm, level))
  }
  result <- readable(object)$result
  if (is.null(result$engine$level) || (!missing(level) && level != result$engine$level)) {
    refuse("the fit has no intervals at this level. Pass `level` to sa_mspe().")
  }
  ends <- cbind(result$columns$lower, result$columns$upper)
  dimnames(ends) <- list(row_names(result$columns), paste(50 + c(-50, 50) * result$engine$level, "%"))
  if (missing(parm)) ends else ends[parm, , drop = FALSE]
}
