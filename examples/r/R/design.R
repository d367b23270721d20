# A design of the survey package, as columns and options.

with_design <- function(design, given) {
  own <- c(
    "weights", "strata", "clusters", "fpc", "post_strata", "replicate_weights", "replicate_scale", "subsamples"
  )
  for (name in intersect(own, names(given))) refuse("`", name, "` comes from the design")
  if (!is.data.frame(design$variables) || !inherits(design, c("survey.design2", "svyrep.design"))) {
    refuse("a design of the class ", class(design)[1], " is not supported. Use svydesign() or svrepdesign().")
  }
  given$data <- as_frame(design$variables, "data")
  if (inherits(design, "svyrep.design")) {
    return(with_replicates(design, given))
  }
  columns <- design_columns(design)
  for (name in names(columns)) {
    given[[name]] <- paste0("(", name, ")")
    given$data[[given[[name]]]] <- columns[[name]]
  }
  lonely <- getOption("survey.lonely.psu", "fail")
  if (is.null(given[["lonely_strata"]]) && lonely != "fail") {
    given$lonely_strata <- if (lonely == "remove") "certainty" else lonely
  }
  given
}

design_columns <- function(design) {
  if (!is.null(design$pps) && !isFALSE(design$pps)) refuse("a design with `pps` is not supported")
  if (NCOL(design$fpc$popsize) > 1) {
    refuse("a design with an `fpc` for several stages is not supported. Give it the first stage alone.")
  }
  strata <- design$strata[[1]]
  clusters <- design$cluster[[1]]
  seen <- stats::ave(as.integer(factor(clusters)), strata, FUN = function(own) length(unique(own)))
  if (any(is.infinite(design$prob)) || any(seen != design$fpc$sampsize[, 1])) {
    refuse(
      "a subset() of a design is not supported, since its variances need the clusters that it has lost. ",
      "Pass the whole design, with NA for the other records' response, and `drop_missing = TRUE`."
    )
  }
  columns <- list(weights = 1 / design$prob, strata = strata, clusters = clusters, fpc = design$fpc$popsize[, 1])
  if (!is.null(design$postStrata)) {
    cells <- design$postStrata[[1]]
    if (length(design$postStrata) > 1 || inherits(cells, c("greg_calibration", "raking"))) {
      refuse("of calibrated designs, only one postStratify() is supported. Call as.svrepdesign() before calibrating.")
    }
    columns$post_strata <- as.vector(cells)
  }
  columns[lengths(columns) > 0]
}

with_replicates <- function(design, given) {
  for (name in intersect(c("method", "fay"), names(given))) refuse("`", name, "` comes from the design")
  if (!isTRUE(design$mse)) {
    caution("The design has mse = FALSE. The variances are about the full sample's estimate, as with mse = TRUE.")
  }
  replicates <- stats::weights(design, "analysis")
  given$data[["(weights)"]] <- as.double(unlist(stats::weights(design, "sampling")))
  for (k in seq_len(ncol(replicates))) given$data[[paste0("(replicate)", k)]] <- replicates[, k]
  c(given, list(
    weights = "(weights)", replicate_weights = "(replicate)",
    replicate_scale = design$scale * rep_len(design$rscales, ncol(replicates))
  ))
}
