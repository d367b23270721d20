# Plots in base graphics. The report has more.

model_colour <- "#1f6fb2"
direct_colour <- "#d9730d"

plot.sa_fit <- function(x, which = NULL, part = NULL, ...) {
  result <- readable(x)$result
  which <- or_else(which, if (is.null(result$atlas)) "estimates" else "map")
  which <- match.arg(which, c("estimates", "map", "cv", "residuals", "qq"))
  rows <- rows_of_part(result$columns, part)
  own <- lapply(c(result$columns, result$diagnostics), `[`, rows)
  switch(which,
    estimates = plot_estimates(own, ...),
    map = plot_map(result, rows, ...),
    cv = plot_cvs(own, ...),
    residuals = {
      scatter(result$residuals$fitted, result$residuals$residual, "Fitted by the regression", "Residual", ...)
      graphics::abline(h = c(-2, 0, 2), lty = 2)
    },
    qq = {
      stats::qqnorm(if (length(result$unit_residuals) > 0) result$unit_residuals else result$residuals$residual, ...)
      graphics::abline(0, 1, lty = 2)
    }
  )
  invisible(x)
}

plot.sa_study <- function(x, ...) {
  columns <- readable(x)$result$columns
  graphics::stripchart(split(100 * columns$relative_bias, columns$engine),
    vertical = TRUE, pch = 19, col = model_colour, ylab = "Relative bias (%)", ...
  )
  graphics::abline(h = 0, lty = 2)
  invisible(x)
}

# The areas' own rows of one period, outcome or indicator: by default the first.
rows_of_part <- function(columns, part) {
  parts <- or_else(or_else(columns$period, columns$outcome), or_else(columns$indicator, ""))
  part <- as.character(or_else(part, parts[1]))
  if (!part %in% parts) refuse("`part` must be one of: ", toString(unique(parts)))
  which(rep_len(parts == part, length(columns$area)) & or_else(columns$subarea, "") == "")
}

# The user's graphical arguments win over ours.
scatter <- function(x, y, x_label, y_label, ..., limits = y) {
  ours <- list(xlab = x_label, ylab = y_label, pch = 19, col = model_colour, ylim = range(limits, finite = TRUE))
  theirs <- list(...)
  do.call(graphics::plot, c(list(quote(x), quote(y)), theirs, ours[setdiff(names(ours), names(theirs))]))
}

add_direct <- function(values) {
  graphics::points(values, col = direct_colour)
  graphics::legend("topleft", c("Direct", "Model"), col = c(direct_colour, model_colour), pch = c(1, 19), bty = "n")
}

plot_estimates <- function(own, ...) {
  order <- order(own$estimate)
  scatter(seq_along(order), own$estimate[order], "Areas, by their estimate", "Estimate", ...,
    limits = c(own$estimate, own$direct, own$lower, own$upper)
  )
  graphics::segments(seq_along(order), own$lower[order], y1 = own$upper[order], col = model_colour)
  add_direct(own$direct[order])
}

plot_cvs <- function(own, ...) {
  order <- order(own$direct_cv)
  scatter(seq_along(order), 100 * own$cv[order], "Areas, by their direct CV", "CV (%)", ...,
    limits = 100 * c(0, own$cv, own$direct_cv)
  )
  add_direct(100 * own$direct_cv[order])
}

plot_map <- function(result, rows, main = NULL, ...) {
  atlas <- result$atlas
  if (is.null(atlas)) refuse("a map needs a fit with `map`")
  if (length(atlas$member_rows) > 0) {
    kept <- atlas$member_rows %in% rows
    shown <- atlas$member_rows[kept][match(seq_along(atlas$ids), atlas$member_areas[kept])]
  } else {
    shown <- rows[match(atlas$ids, result$columns$area[rows])]
  }
  values <- result$columns$estimate[shown]
  breaks <- pretty(values, 6)
  colours <- grDevices::hcl.colors(length(breaks) - 1, "viridis", rev = TRUE)
  paths <- lapply(atlas$shapes, function(rings) {
    do.call(rbind, lapply(rings, function(ring) rbind(NA, matrix(ring, ncol = 2))))[-1, , drop = FALSE]
  })
  points <- do.call(rbind, paths)
  x <- range(points[, 1], na.rm = TRUE)
  y <- range(points[, 2], na.rm = TRUE)
  old <- graphics::par(mar = c(0, 0, 2, 0))
  on.exit(graphics::par(old))
  graphics::plot(x, y,
    type = "n", axes = FALSE, xlab = "", ylab = "", main = main,
    asp = if (atlas$geographic) 1 / cos(mean(y) * pi / 180) else 1, ...
  )
  classes <- findInterval(values, breaks, all.inside = TRUE)
  for (k in which(lengths(paths) > 0)) {
    graphics::polypath(paths[[k]], col = colours[classes[k]], border = "grey30", lwd = 0.4, rule = "evenodd")
  }
  graphics::legend("topright", paste(format(breaks[-length(breaks)]), "to", format(breaks[-1])), fill = colours,
                   bty = "n")
}
