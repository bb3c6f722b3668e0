# Predictions, averaged over the models.

# The variables that `newdata` gives. It may lack those of the groups and the weights.
new_table <- function(design, newdata, population) {
  newdata <- with_gaps(newdata, design$codes)
  among <- function(known) vapply(design$calls, function(own) all(all.vars(own) %in% known), NA)
  wanted <- design$roles %in% c("PREDICTOR", "OFFSET") |
    (design$roles == "WEIGHT" & among(names(newdata))) |
    (design$roles == "GROUP" & among(c(names(newdata), design$outside)) & !population)
  table <- lapply(design$calls[wanted], function(own) {
    tryCatch(eval(own, newdata, environment(design$formula)), error = function(error) {
      fail("cannot work out ", deparse1(own), " from `newdata`: ", conditionMessage(error))
    })
  })
  names(table) <- design$variables[wanted]
  faulty <- names(table)[lengths(table) != nrow(newdata) | vapply(table, is.function, NA)]
  if (length(faulty) > 0) fail(faulty[1], " does not have one value for each row of `newdata`")
  for (k in which(wanted & design$roles != "GROUP" & !is.null(design$inputs))) {
    check_inputs(design$calls[[k]], design$inputs[[k]], newdata)
  }
  table
}

new_weights <- function(fit, weights, rows) {
  if (!"WEIGHT" %in% fit$design$roles) fail("`weights` is given, but the fit's noise has none")
  if (inherits(weights, "formula")) weights <- eval(weights[[2]], rows, environment(weights))
  if (!is.numeric(weights) || !length(weights) %in% c(1, nrow(rows))) {
    fail("`weights` must be a number, or one for each row")
  }
  rep_len(weights, nrow(rows))
}

run_prediction <- function(fit, table, names, options) {
  if (is.null(fit$posterior)) fail("this fit has no posterior to predict from")
  folder <- new_folder()
  on.exit(unlink(folder, recursive = TRUE))
  writeLines(fit$posterior, file.path(folder, "posterior.json"), useBytes = TRUE)
  columns <- if (is.null(fit$design)) {
    Map(column_bytes, names(table), table, declare = FALSE, derived = FALSE, ids = TRUE)
  } else {
    design_columns(fit$design, table, fitting = FALSE)
  }
  rows <- write_columns(c(list(row_names(names)), columns), file.path(folder, "new"))
  flags <- as_flags(c(options, drop_incomplete = TRUE, format = "json"))
  read_json(run_sticky(c("predict", folder, rows, flags)))
}

# As in lme4, `allowed` is about groups. Left unsaid, a new one gets a warning as other levels do.
signal_new_levels <- function(design, warnings, allowed) {
  for (k in seq_len(NROW(warnings))) {
    column <- warnings$names[[k]]
    label <- from_program(design, column)
    message <- warnings$message[k]
    place <- regexpr(paste0("column '", column), message, fixed = TRUE)
    regmatches(message, place) <- paste0("column '", label)
    decided <- !is.null(allowed) && endsWith(message, "a new group")
    if (decided && !truth(allowed, "allow.new.levels")) fail(sub(";[^;]*$", "", message))
    if (!decided) warn(message, "unseen_level", label)
  }
}

# As in lme4: NULL keeps the random intercepts, and NA or ~0 leaves them out.
is_population <- function(form) {
  none <- identical(form, NA) || (inherits(form, "formula") && identical(form[[length(form)]], 0))
  if (!none && !is.null(form)) fail("`re.form` must be NULL, NA or ~0")
  none
}

prediction_scale <- function(type, given, needs_response, family) {
  has_link <- !isTRUE(family %in% c("gaussian", "student-t"))
  if (needs_response && given && type == "link" && has_link) {
    fail("`times` and a prediction interval are on the response's scale, so `type` cannot be link")
  }
  if (needs_response) "response" else type
}

check_new_interval <- function(design, table, answer) {
  found <- names(answer$predictions)
  if ("mean" %in% found && !"new_lower" %in% found && is.null(table[["(weights)"]])) {
    fail("this model has no prediction interval; ask for `interval` = \"credible\"")
  }
  if ("WEIGHT" %in% design$roles && is.null(table[["(weights)"]])) {
    message <- paste0("these are intervals for the ", answer$scale, "; give `weights` for others")
    warn(message, "weights_assumed")
  }
}

# The times or the categories that each row has a prediction for.
parts_of <- function(answer, times, design) {
  parts <- unlist(answer$parts)
  if (length(times) > 0) {
    return(times)
  }
  if (length(parts) > 0 && !is.null(design$categories)) design$categories else parts
}

# A row for each row, with a column for each part if there are any.
shaped <- function(found, name, names, parts) {
  values <- if (is.null(found[[name]])) rep(NA_real_, NROW(found)) else as.double(found[[name]])
  if (length(parts) == 0) {
    return(stats::setNames(values, names))
  }
  matrix(values, length(names), byrow = TRUE, dimnames = list(names, parts))
}

# nolint start: object_name_linter.
predict.sticky_fit <- function(object, newdata = NULL, type = c("link", "response"),
                               interval = c("none", "credible", "prediction"), level = 0.95,
                               times = NULL, se.fit = FALSE, re.form = NULL, weights = NULL,
                               allow.new.levels = NULL, ...) {
  # nolint end
  no_more(..., .usual = list(na.action = stats::na.pass))
  object <- upgraded(object)
  design <- object$design
  given <- !missing(type)
  interval <- match.arg(interval)
  type <- prediction_scale(
    match.arg(type), given, length(times) > 0 || interval == "prediction", design$family
  )
  rows <- if (is.null(newdata)) object$model else as.data.frame(newdata, optional = TRUE)
  if (is.null(rows)) fail("this fit has no rows of its own, so give `newdata`")
  population <- is_population(re.form)
  table <- if (is.null(newdata) || is.null(design)) rows else new_table(design, rows, population)
  if (!is.null(weights)) table[["(weights)"]] <- new_weights(object, weights, rows)
  grouped <- is.null(design) || "GROUP" %in% design$roles
  options <- list(scale = type, level = level, times = times)
  options$population <- population && grouped
  answer <- run_prediction(object, table, rownames(rows), options)
  signal_new_levels(design, answer$warnings, allow.new.levels)
  parts <- parts_of(answer, times, design)
  column <- function(name) shaped(answer$predictions, name, rownames(rows), parts)
  values <- column("mean")
  if (interval != "none") {
    if (length(parts) > 0) fail("there are no intervals by category or by time")
    ends <- paste0(if (interval == "prediction") "new_", c("lower", "upper"))
    values <- cbind(fit = values, lwr = column(ends[1]), upr = column(ends[2]))
  }
  if (interval == "prediction") check_new_interval(design, table, answer)
  padded <- function(values) stats::napredict(if (is.null(newdata)) object$na.action, values)
  if (truth(se.fit)) list(fit = padded(values), se.fit = padded(column("sd"))) else padded(values)
}
