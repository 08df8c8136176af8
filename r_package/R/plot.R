# Plots, in base graphics. Labels are text, and never parsed.

# From Okabe and Ito's palette, as in Python.
colour_of_points <- "#0072B2"
colour_of_fit <- "#D55E00"
colour_of_guides <- "#666666"
# Beyond this many points, errors would hide each other.
most_with_errors <- 2000

plot.omnigls <- function(x, which = NULL, level = 0.95, ...) {
  of_fit <- plotter_of(readable(x)$task)
  if (is.null(which)) which <- if (is.null(of_fit)) "residuals" else "fit"
  which <- one_of(which, "which", list("fit", "residuals"))
  draw <- if (which == "fit") of_fit else plot_residuals
  if (is.null(draw)) {
    input_error("Only a fit of one response to one variable can be drawn. Plot the residuals.")
  }
  draw(x, confidence(level), list(...))
  invisible(x)
}

# NULL if the fit has too many dimensions.
plotter_of <- function(task) {
  variables <- ncol(task$frame)
  numeric <- length(quantities(task$frame))
  if (ncol(task$y) > 1) {
    NULL
  } else if (numeric == 0 || (variables == 1 && length(task$design$levels) == 1)) {
    plot_means
  } else if (variables == 1 && NCOL(task$frame[[1]]) == 1) {
    plot_curve
  }
}

# Empty axes that hold `x` and `y`. What the user has `given` wins over `labels`.
open_axes <- function(x, y, labels, given) {
  span <- function(values, axis) {
    range(values[is.finite(values) & (values > 0 | !any(grepl(axis, given[["log"]])))])
  }
  own <- c(list(x = span(x, "x"), y = span(y, "y"), type = "n"), labels)
  do.call(graphics::plot, utils::modifyList(own, given), quote = TRUE)
}

# Points take the user's colours and symbols.
draw_points <- function(x, y, given) {
  own <- list(col = colour_of_points, pch = if (length(x) > most_with_errors) "." else 20)
  style <- utils::modifyList(own, given[intersect(names(given), c("col", "pch", "cex", "bg"))])
  do.call(graphics::points, c(list(x, y), style))
}

write_caption <- function(fit, what, level) {
  mswd <- if (!is.na(fit$mswd)) {
    before <- if (is.null(fit$dispersion)) fit$chi2 else fit$solution$chi2_before
    sprintf("MSWD %.3g", before / fit$df.residual)
  }
  count <- nrow(cautions(fit))
  parts <- c(
    paste("n =", nobs(fit)), mswd, sprintf("%s at %g%%", what, 100 * level),
    if (count > 0) counted(count, "caution")
  )
  graphics::mtext(paste(parts, collapse = ", "), 3, 0.3, cex = 0.8 * graphics::par("cex"))
}

# The stated variances of each point, and its covariance. The core's x may have exact columns.
point_errors <- function(fit) {
  cov <- fit$solution$point_cov
  has_x <- length(fit$task$design$uncertain) == 1
  none <- numeric(nrow(cov))
  list(x = if (has_x) cov[, 1] else none, xy = if (has_x) cov[, 2] else none, y = cov[, ncol(cov)])
}

# The outlines of all ellipses, one in each column, with NA between them.
ellipses <- function(x, y, errors, level) {
  angle <- c(seq(0, 2 * pi, length.out = 61), NA)
  reach <- sqrt(stats::qchisq(level, 2))
  along <- ifelse(errors$x > 0, errors$xy / sqrt(errors$x), 0)
  across <- sqrt(pmax(errors$y - along^2, 0))
  right <- outer(cos(angle), sqrt(errors$x))
  up <- outer(cos(angle), along) + outer(sin(angle), across)
  list(
    x = rep(x, each = length(angle)) + reach * right, y = rep(y, each = length(angle)) + reach * up
  )
}

# Ellipses where both variables have errors, and otherwise bars; as lines with NA between them.
error_marks <- function(x, y, errors, level) {
  if (length(x) > most_with_errors) {
    return(list(x = numeric(), y = numeric()))
  }
  if (any(errors$x > 0) && any(errors$y > 0)) {
    return(ellipses(x, y, errors, level))
  }
  reach <- c(-1, 1, NA) * stats::qnorm((1 + level) / 2)
  list(
    x = rep(x, each = 3) + outer(reach, sqrt(errors$x)),
    y = rep(y, each = 3) + outer(reach, sqrt(errors$y))
  )
}

draw_marks <- function(marks) {
  graphics::lines(as.vector(marks$x), as.vector(marks$y), col = colour_of_points, lwd = 0.8)
}

# `band` has the columns fit, lwr and upr. Dashes show how far a dispersion takes single points.
draw_band <- function(x, band, scatter) {
  # Solid, since some devices have no transparency.
  pale <- grDevices::colorRampPalette(c("white", colour_of_fit))(5)[2]
  # A logarithmic axis has no place for zero or less, so the band goes on to beyond its end.
  seen <- function(values, is_log, end) if (is_log) pmax(values, 10^(end - 1)) else values
  graphics::polygon(
    seen(c(x, rev(x)), graphics::par("xlog"), graphics::par("usr")[1]),
    seen(c(band[, "lwr"], rev(band[, "upr"])), graphics::par("ylog"), graphics::par("usr")[3]),
    col = pale, border = NA
  )
  graphics::lines(x, band[, "fit"], col = colour_of_fit, lwd = 1.5)
  if (any(scatter > 0)) {
    limits <- cbind(band[, "fit"] - scatter, band[, "fit"] + scatter)
    graphics::matlines(x, limits, col = colour_of_fit, lty = 2)
  }
}

# Half of the band in which the dispersion alone puts points.
scatter_at <- function(fit, frame, level) {
  if (is.null(fit$dispersion)) {
    return(0)
  }
  lever <- if (fit$task$options$dispersion == "slope") {
    abs(design_at(fit$task$design, frame, seq_len(nrow(frame)))$x[, 1])
  } else {
    1
  }
  stats::qnorm((1 + level) / 2) * fit$dispersion$estimate * lever
}

plot_curve <- function(fit, level, given) {
  task <- fit$task
  name <- names(task$frame)
  x <- as.double(task$frame[[1]][task$rows])
  y <- task$y[task$rows, 1]
  marks <- error_marks(x, y, point_errors(fit), level)
  like_variable <- function(values) { # which may be of dates
    if (is.object(task$frame[[1]])) mostattributes(values) <- attributes(task$frame[[1]])
    values
  }
  along <- function(ends) {
    steps <- seq(as.double(ends[1]), as.double(ends[2]), length.out = 201)
    grid <- as_frame(stats::setNames(list(like_variable(steps)), name), 201L)
    band <- suppressWarnings(predict(fit, grid, interval = "confidence", level = level))
    list(x = steps, band = band, scatter = scatter_at(fit, grid, level))
  }
  # The model may have no value beyond the points.
  wide <- if (is.null(given$xlim)) range(x, marks$x, na.rm = TRUE) else given$xlim
  curve <- tryCatch(along(wide), omnigls_error = function(fault) along(range(x)))
  within <- curve$band[curve$x >= min(x) & curve$x <= max(x), ]
  labels <- list(xlab = name, ylab = colnames(task$y), main = deparse1(task$formula))
  open_axes(like_variable(c(x, marks$x)), c(y, marks$y, within), labels, given)
  draw_band(curve$x, curve$band, curve$scatter)
  draw_marks(marks)
  draw_points(x, y, given)
  graphics::box()
  shown <- if (any(curve$scatter > 0)) "errors, band and dispersion" else "errors and band"
  write_caption(fit, shown, level)
}

# The values side by side, with those of each mean together.
plot_means <- function(fit, level, given) {
  task <- fit$task
  frame <- rows_from(task$frame, task$rows)
  groups <- if (ncol(frame) == 0) factor(rep("", nrow(frame))) else interaction(frame, drop = TRUE)
  place <- order(order(groups))
  y <- task$y[task$rows, 1]
  marks <- error_marks(place, y, point_errors(fit), level)
  band <- predict(fit, frame, interval = "confidence", level = level)
  scatter <- scatter_at(fit, frame, level)[1]
  labels <- list(
    xlab = toString(names(frame)), ylab = colnames(task$y), main = deparse1(task$formula),
    xaxt = "n"
  )
  open_axes(c(0.5, length(y) + 0.5), c(y, marks$y, band), labels, given)
  for (members in split(seq_along(y), groups)) {
    draw_band(range(place[members]) + c(-0.4, 0.4), band[members[c(1, 1)], ], scatter)
  }
  draw_marks(marks)
  draw_points(place, y, given)
  if (ncol(frame) == 0) {
    graphics::axis(1, place, row.names(frame), tick = length(y) <= 100)
  } else {
    graphics::axis(1, tapply(place, groups, mean), levels(groups), tick = FALSE)
  }
  write_caption(fit, if (scatter > 0) "errors, mean and dispersion" else "errors and mean", level)
}

# Each residual over its own error, against the only variable, or else against the fitted value.
plot_residuals <- function(fit, level, given) {
  task <- fit$task
  found <- fit$solution$residuals
  scores <- as.vector(found$raw / (found$sigma * unit_of(fit)))
  by_variable <- ncol(task$frame) == 1 && length(numeric_variables(task$frame)) == 1
  at <- if (by_variable) task$frame[[1]][task$rows] else task$y[task$rows, ] - found$raw
  at <- rep_len(as.double(at), length(scores))
  reach <- stats::qnorm((1 + level) / 2)
  labels <- list(
    xlab = if (by_variable) names(task$frame) else "Fitted value", ylab = "Residual / its error",
    main = deparse1(task$formula)
  )
  span <- range(scores, -reach, reach, finite = TRUE)
  if (ncol(task$y) > 1) span[2] <- span[2] + 0.15 * diff(span) # for the legend
  open_axes(at, span, labels, given)
  graphics::abline(h = c(-reach, 0, reach), lty = c(2, 1, 2), col = colour_of_guides)
  symbols <- rep_len(c(20, 1, 2, 0, 5, 6), ncol(task$y))
  if (ncol(task$y) > 1) {
    given$pch <- rep(symbols, each = length(task$rows))
    graphics::legend(
      "top", legend = colnames(task$y), pch = symbols, col = colour_of_points,
      horiz = TRUE, bty = "n"
    )
  }
  draw_points(at, scores, given)
  write_caption(fit, "limits", level)
}
