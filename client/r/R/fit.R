# From a formula and data to a fit.

sticky <- function(formula, data, family = NULL, weights, subset,
                   na.action, # nolint: object_name_linter.
                   offset, ..., server = NULL, detach = FALSE, progress = interactive()) {
  call <- match.call()
  formula <- stats::as.formula(formula, env = parent.frame())
  if (length(formula) != 3) fail("the formula needs a response")
  options <- own_options(...)
  folder <- new_folder()
  on.exit(unlink(folder, recursive = TRUE))
  codes <- options[["missing_values"]]
  options$missing_values <- NULL
  if (missing(data)) data <- NULL
  if (is.object(data) && is.atomic(data)) data <- as.data.frame(data)
  if (is.environment(data) && !is.null(codes)) fail("`missing_values` needs `data` as a table")
  data <- with_gaps(data, codes)
  written <- formula
  formula[[2]] <- left_side(formula[[2]], options)
  options[c("trials", if (is_surv_call(formula[[2]])) "event")] <- NULL
  parsed <- parse_formula(formula, options[["loss"]], names(data), folder)
  framing <- call[c(1, match(c("subset", "weights", "offset"), names(call), 0))]
  framing[[1]] <- quote(stats::model.frame)
  framing$formula <- flat_formula(formula, parsed, data, codes, all.vars(framing))
  if (!is.null(data)) framing$data <- quote(data)
  action <- if (missing(na.action)) getOption("na.action", "na.omit") else na.action
  framing["na.action"] <- list(row_rule(action, parsed, options))
  frame <- eval(framing)
  design <- new_design(formula, parsed, frame, names(data), options[["ignore"]])
  unsent <- setdiff(names(data), c(design$variables, design$labels, all.vars(formula[[2]])))
  check_named(design, options, unsent)
  options$ignore <- setdiff(options[["ignore"]], unsent)
  design$written <- written
  design$codes <- codes
  design$ignored <- options[["ignore"]]
  if (!is.null(options[["loss"]]) && is.null(family)) family <- "loss"
  design$family <- family_name(family, frame[[1]])
  design$event <- successes_of(frame, design$family, options)
  if (!is.null(frame[["(offset)"]])) {
    design <- with_argument(design, options$offset <- "(offset)", "OFFSET", call$offset)
  }
  if (!is.null(frame[["(weights)"]]) && design$family != "logistic") {
    design <- with_argument(design, options$weights <- "(weights)", "WEIGHT", call$weights)
  }
  words <- model_words(design, frame, with_seed(options), folder)
  design$inputs <- suppressWarnings(inputs_of(design, data))
  words <- c("fit", words, as_flag("server", server))
  about <- list(
    call = call, design = design, model = frame, na.action = attr(frame, "na.action"),
    weights = stats::model.weights(frame)
  )
  if (!detach) {
    return(gather(words, about, progress))
  }
  access <- options[grepl("^(token|tls)", names(options))]
  id <- run_sticky(c(words, "--detach"))
  structure(list(id = id, server = server, access = access, about = about), class = "sticky_job")
}

# Each option by one spelling, since the package reads some of them too.
own_options <- function(...) {
  options <- list(...)
  if (!is.null(names(options))) names(options) <- chartr(".-", "__", names(options))
  for (name in intersect(names(options), c("fill_missing", "drop_incomplete", "strict"))) {
    if (!is.null(options[[name]])) options[[name]] <- truth(options[[name]], name)
  }
  formulas <- names(Filter(is.language, options))
  if (length(formulas) > 0) fail("`", formulas[1], "` takes text, not a formula or a call")
  options
}

# The program sees only the columns of the formula, and would deny that the table has any other.
check_named <- function(design, options, unsent) {
  for (argument in c("always", "adjust", "keep", "categorical")) {
    absent <- intersect(options[[argument]], unsent)
    if (length(absent) > 0) fail("`", argument, "` has '", absent[1], "', which the formula lacks")
  }
  if (any(names(options[["inclusion_prior"]]) %in% design$labels)) {
    fail("`inclusion_prior` is for every term; give single terms theirs in `priors`")
  }
}

# Writes the files, and gives the program's arguments.
model_words <- function(design, frame, options, folder) {
  response <- response_columns(design, frame, options)
  if (!is.null(design$event)) options$event <- NULL
  predictors <- design_columns(design, frame, TRUE)
  columns <- c(list(row_names(rownames(frame))), predictors, response$columns)
  # As in lm, a dot takes a column whatever it looks like, if there is room to say so.
  if (!isTRUE(options[["strict"]]) && sum(nchar(design$others, "bytes") + 3) < 9e4) {
    options$keep <- union(options[["keep"]], design$others)
  }
  lists_of_terms <- c("always", "adjust", "ignore", "keep", "categorical")
  for (argument in intersect(names(options), lists_of_terms)) {
    options[[argument]] <- listed(to_program(design, options[[argument]]))
  }
  options$baseline <- listed(baseline_words(design, options[["baseline"]]))
  options$levels <- listed(options[["levels"]])
  if (!is.null(options[["priors"]])) {
    priors <- as.list(options[["priors"]])
    priors$name <- to_program(design, priors[["name"]])
    priors <- Map(column_bytes, names(priors), priors, derived = FALSE)
    options$priors <- write_columns(priors, file.path(folder, "priors"))
  }
  options$family <- design$family
  options$formula <- write_formula(response$left, design$formula, folder)
  if (is.null(options[["level_order"]])) options$level_order <- "declared"
  if (is.null(options[["top_models"]])) options$top_models <- 3
  sets <- set_flags(design, options[["sets"]])
  options$sets <- NULL
  c(write_columns(columns, file.path(folder, "data")), as_flags(options), sets)
}

# From c(dose = "high"), or from "dose=high" as the program takes it.
baseline_words <- function(design, baseline) {
  if (is.null(names(baseline))) {
    return(baseline)
  }
  if (any(lengths(baseline) != 1)) fail("`baseline` must give one level for each factor")
  levels <- vapply(baseline, as.character, "")
  paste0(to_program(design, names(baseline)), "=", vapply(levels, as_sent, ""))
}

set_flags <- function(design, sets) {
  if (length(sets) > 0 && (!is.list(sets) || is.null(names(sets)))) {
    fail("`sets` must be a named list of term labels")
  }
  unlist(Map(function(name, labels) {
    members <- paste(listed(to_program(design, labels)), collapse = ",")
    as_flag("set", paste0(chartr(":", "_", name), ":", members))
  }, names(sets), sets), use.names = FALSE)
}

sticky_result <- function(job, server = NULL, ..., progress = interactive()) {
  if (is.character(job)) job <- list(id = job, about = list(call = match.call()))
  if (is.null(server)) server <- job$server
  flags <- as_flags(utils::modifyList(as.list(job$access), list(server = server, ...)))
  gather(c("result", flags, "--wait"), upgraded(job$about), progress, c("--", job$id))
}

print.sticky_job <- function(x, ...) {
  no_more(...)
  cat(x$id, " on ", x$server, "; sticky_result() waits for its fit.\n", sep = "")
  invisible(x)
}

# Runs the program, and keeps all that it wrote, so that a fit can be saved.
gather <- function(words, about, progress, last = character()) {
  folder <- new_folder()
  on.exit(unlink(folder, recursive = TRUE))
  result <- read_json(run_sticky(c(words, "--format=json", as_flag("out", folder), last), progress))
  path <- file.path(folder, c("posterior.json", "draws.csv"))
  named <- function(table) {
    if (NROW(table) > 0) table$name <- from_program(about$design, table$name)
    table
  }
  fit <- c(about, list(
    coefficients = named(result$coordinates),
    terms = named(result$terms),
    parameters = name_cut_points(result$parameters, about$design$categories),
    models = with_members(about$design, result$joint$top_models, c("probability", "mcse")),
    sets = with_members(about$design, result$joint$sets, c("name", "any", "all")),
    baselines = baselines_of(about$design, result$baselines), event = result$event$label,
    converged = result$converged, progress = result$progress, spec = result$spec,
    job_id = result$job_id, warnings = result$warnings,
    posterior = if (file.exists(path[1])) readLines(path[1], encoding = "UTF-8"),
    draws = if (file.exists(path[2])) as.matrix(utils::read.csv(path[2], colClasses = "numeric"))
  ))
  if (!is.null(fit$draws)) colnames(fit$draws) <- c(".chain", ".time", fit$coefficients$name)
  signal_warnings(result)
  structure(fit, class = "sticky_fit")
}

baselines_of <- function(design, table) {
  if (NROW(table) > 0) stats::setNames(table$level, from_program(design, table$column))
}

with_members <- function(design, table, columns) {
  if (NROW(table) > 0) {
    joined <- function(names) {
      if (length(names) == 0) "(none)" else paste(from_program(design, names), collapse = ", ")
    }
    data.frame(terms = vapply(table$variables, joined, ""), table[columns])
  }
}

# Only a job from an earlier version has `categories`.
name_cut_points <- function(parameters, categories) {
  cuts <- seq_len(max(length(categories) - 1, 0))
  if (length(cuts) > 0) parameters$name[cuts] <- paste0(categories[cuts], "|", categories[cuts + 1])
  parameters
}
