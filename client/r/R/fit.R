# From a formula and data to a fit.

sticky <- function(formula, data, family = NULL, weights, subset,
                   na.action, # nolint: object_name_linter.
                   offset, ..., server = NULL, detach = FALSE, progress = interactive()) {
  call <- match.call()
  formula <- stats::as.formula(formula, env = parent.frame())
  if (length(formula) != 3) fail("the formula needs a response")
  refuse_specials(formula[[3]])
  right <- split_groups(formula[[3]])
  if (length(right$groups) > 1) fail("there may be only one (1 | group)")
  group <- if (length(right$groups) == 1) right$groups[[1]]
  if (is.name(group) && "." %in% all.names(right$rest) && !group_is_term(group, right$rest)) {
    right$rest <- bquote(.(right$rest) - .(group))
  }
  formula[[3]] <- right$rest
  passed <- c("data", "subset", "weights", "na.action", "offset")
  framing <- call[c(1, match(passed, names(call), 0))]
  framing[[1]] <- quote(stats::model.frame)
  framing$formula <- formula
  framing$group <- group
  frame <- eval(framing, parent.frame())
  options <- with_seed(list(...))
  if (!is.null(options[["loss"]]) && is.null(family)) family <- "loss"
  design <- new_design(frame, family_name(family, frame[[1]]), group)

  folder <- new_folder()
  on.exit(unlink(folder, recursive = TRUE))
  words <- c("fit", model_words(design, frame, options, folder), as_flag("server", server))
  about <- list(call = call, design = design, model = frame, na.action = attr(frame, "na.action"))
  if (!detach) {
    return(gather(words, about, progress))
  }
  access <- options[grepl("^(token|tls)", names(options))]
  id <- run_sticky(c(words, "--detach"))
  structure(list(id = id, server = server, access = access, about = about), class = "sticky_job")
}

group_is_term <- function(group, rest) as.character(group) %in% all.vars(rest)

# Writes the files, and gives the program's arguments.
model_words <- function(design, frame, options, folder) {
  columns <- predictor_columns(design, frame)
  response <- response_columns(design, frame[[1]])
  columns[unlist(design$parts)[seq_along(response)]] <- response
  columns[[design$parts$weights]] <- stats::model.weights(frame)
  for (part in c("offset", "weights")) {
    if (design$parts[[part]] %in% names(columns)) options[[part]] <- design$parts[[part]]
  }
  for (argument in intersect(names(options), c("always", "adjust"))) {
    options[[argument]] <- to_program(design, options[[argument]], argument)
  }
  if (!is.null(options[["priors"]])) {
    priors <- as.list(options[["priors"]])
    priors$name <- to_program(design, as.character(priors$name), "priors")
    options$priors <- write_columns(priors, file.path(folder, "priors.csv"))
  }
  if (design$family == "ordinal") options$levels <- plain_levels(design$categories)
  options$family <- design$family
  options$formula <- program_formula(design, length(response))
  options$decimal <- "point"
  if (is.null(options[["top_models"]])) options$top_models <- 3
  sets <- set_flags(design, options[["sets"]])
  options$sets <- NULL
  c(write_columns(columns, file.path(folder, "data.csv")), as_flags(options), sets)
}

set_flags <- function(design, sets) {
  if (length(sets) > 0 && (!is.list(sets) || is.null(names(sets)))) {
    fail("`sets` must be a named list of term labels")
  }
  unlist(Map(function(name, labels) {
    members <- paste(to_program(design, labels, "sets"), collapse = ",")
    as_flag("set", paste0(without_signs(name), ":", members))
  }, names(sets), sets), use.names = FALSE)
}

sticky_result <- function(job, server = NULL, ..., progress = interactive()) {
  if (is.character(job)) job <- list(id = job, about = list(call = match.call()))
  if (is.null(server)) server <- job$server
  flags <- as_flags(utils::modifyList(as.list(job$access), list(server = server, ...)))
  gather(c("result", flags, "--wait"), job$about, progress, c("--", job$id))
}

print.sticky_job <- function(x, ...) {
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
    converged = result$converged, progress = result$progress, spec = result$spec,
    job_id = result$job_id, warnings = result$warnings,
    posterior = if (file.exists(path[1])) readLines(path[1], encoding = "UTF-8"),
    draws = if (file.exists(path[2])) as.matrix(utils::read.csv(path[2], colClasses = "numeric"))
  ))
  if (!is.null(fit$draws)) colnames(fit$draws) <- c(".chain", ".time", fit$coefficients$name)
  signal_warnings(result)
  structure(fit, class = "sticky_fit")
}

with_members <- function(design, table, columns) {
  if (NROW(table) > 0) {
    listed <- function(names) {
      if (length(names) == 0) "(none)" else paste(from_program(design, names), collapse = ", ")
    }
    data.frame(terms = vapply(table$variables, listed, ""), table[columns])
  }
}

name_cut_points <- function(parameters, categories) {
  cuts <- seq_len(max(length(categories) - 1, 0))
  if (length(cuts) > 0) parameters$name[cuts] <- paste0(categories[cuts], "|", categories[cuts + 1])
  parameters
}
