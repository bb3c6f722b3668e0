# Predictions, averaged over the models.

new_frame <- function(fit, newdata) {
  design <- fit$design
  framing <- quote(stats::model.frame(terms, newdata, na.action = stats::na.pass))
  framing$offset <- fit$call$offset
  framing$group <- design$group
  eval(framing, list(terms = stats::delete.response(design$terms), newdata = newdata))
}

run_prediction <- function(fit, frame, options) {
  if (is.null(fit$posterior)) fail("this fit has no posterior to predict from")
  folder <- new_folder()
  on.exit(unlink(folder, recursive = TRUE))
  writeLines(fit$posterior, file.path(folder, "posterior.json"), useBytes = TRUE)
  columns <- if (is.null(fit$design)) {
    lapply(frame, function(column) if (is.numeric(column)) column else as.character(column))
  } else {
    predictor_columns(fit$design, frame)
  }
  rows <- write_columns(columns, file.path(folder, "new.csv"))
  flags <- as_flags(c(options, drop_incomplete = TRUE, decimal = "point", format = "json"))
  read_json(run_sticky(c("predict", folder, rows, flags)))$predictions
}

predict.sticky_fit <- function(object, newdata = NULL, type = c("link", "response"),
                               interval = c("none", "credible", "prediction"), level = 0.95,
                               times = NULL, ...) {
  interval <- match.arg(interval)
  type <- if (length(times) > 0 || interval == "prediction") "response" else match.arg(type)
  frame <- if (is.null(newdata)) object$model else newdata
  if (!is.null(newdata) && !is.null(object$design)) frame <- new_frame(object, newdata)
  found <- run_prediction(object, frame, list(scale = type, level = level, times = times))
  column <- function(name) if (is.null(found[[name]])) rep(NA_real_, nrow(found)) else found[[name]]
  parts <- if (length(times) > 0) times else if (type == "response") object$design$categories
  if (length(parts) > 0) {
    if (interval != "none") fail("there are no intervals by category or by time")
    values <- matrix(column("mean"), nrow(frame), byrow = TRUE)
    dimnames(values) <- list(rownames(frame), parts)
  } else if (interval == "none") {
    values <- stats::setNames(column("mean"), rownames(frame))
  } else {
    ends <- paste0(if (interval == "prediction") "new_", c("lower", "upper"))
    values <- cbind(fit = column("mean"), lwr = column(ends[1]), upr = column(ends[2]))
    rownames(values) <- rownames(frame)
  }
  if (is.null(newdata)) stats::napredict(object$na.action, values) else values
}
