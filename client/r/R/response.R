# The family, and the response as that family reads it.

family_name <- function(family, response) {
  if (is.null(family)) {
    if (inherits(response, "Surv")) {
      return("cox")
    }
    return(if (is.ordered(response)) "ordinal" else "gaussian")
  }
  if (is.function(family)) family <- family()
  if (is.character(family)) {
    return(if (identical(family, "binomial")) "logistic" else chartr("_", "-", family))
  }
  known <- c(
    "gaussian identity" = "gaussian", "binomial logit" = "logistic", "poisson log" = "poisson"
  )
  name <- known[paste(family$family, family$link)]
  if (is.na(name)) {
    fail(
      "the family ", family$family, " with the link ", family$link, " is not supported; name ",
      "one such as \"negative-binomial\" or \"student-t\", or write a `loss`"
    )
  }
  unname(name)
}

is_text <- function(values) is.factor(values) || is.character(values)

# As in glm, a factor's first level is a failure, and the others are successes.
successes_of <- function(response, family) {
  if (family %in% c("logistic", "loss") && is_text(response)) levels_of(response, "")[-1]
}

# A binomial response as glm takes it: the share of successes, and the number of trials.
shares_of <- function(response, weights, event) {
  if (is.null(weights)) weights <- 1
  if (is_text(response)) response <- as.character(response) %in% event
  if (NCOL(response) == 1) {
    return(list(y = as_numbers(response), trials = rep_len(as_numbers(weights), length(response))))
  }
  trials <- response[, 1] + response[, 2]
  list(y = ifelse(trials == 0, 0, response[, 1] / trials), trials = trials * as_numbers(weights))
}

weighted_counts <- function(response, weights, event) {
  shares <- shares_of(response, weights, event)
  counts <- shares$trials * cbind(shares$y, 1 - shares$y)
  # As glm does, it allows for shares that were rounded.
  faulty <- which(rowSums(counts < 0 | abs(counts - round(counts)) > 1e-3) > 0)
  if (length(faulty) > 0) {
    fail(
      "binomial `weights` are numbers of trials, but row ", faulty[1], " would have ",
      counts[faulty[1], 1], " successes in ", shares$trials[faulty[1]], "; both must be whole"
    )
  }
  round(counts)
}

backticked <- function(name) paste0("`", gsub("([`\\\\])", "\\\\\\1", name), "`")

check_response <- function(response, family, levels) {
  if (inherits(response, "Surv") && attr(response, "type") != "right") {
    fail("Surv may have only times and events")
  }
  if (NCOL(response) > 2) fail("the response has more than two columns")
  if (family == "ordinal" && is.character(response) && is.null(levels)) {
    fail("an ordinal response must be a factor, or numbers, or have `levels`")
  }
  if (is_text(response) && !family %in% c("logistic", "loss", "ordinal")) {
    fail("the response is a factor; give family = binomial, or make it an ordered factor")
  }
}

# Its columns, and the left side of a formula that names them.
response_columns <- function(design, frame, options) {
  response <- frame[[1]]
  name <- names(frame)[1]
  weights <- stats::model.weights(frame)
  check_response(response, design$family, options[["levels"]])
  if (length(design$event) > 1) {
    first <- levels_of(response, name)[1]
    message <- paste0("the response has more than two levels, so '", first, "' is set against ")
    warn(paste0(message, "all the others"), "levels_merged")
    response <- as.character(response) %in% design$event
  }
  if (design$family == "logistic" && !is.null(weights)) {
    response <- weighted_counts(response, weights, design$event)
  }
  if (NCOL(response) == 2) {
    names <- paste0(name, "[, ", 1:2, "]")
    maker <- if (inherits(response, "Surv") || design$family == "cox") "Surv" else "cbind"
    return(list(
      columns = lapply(1:2, function(k) column_bytes(names[k], as.double(unclass(response)[, k]))),
      left = paste0(maker, "(", paste(backticked(names), collapse = ", "), ")")
    ))
  }
  if (is.logical(response)) response <- as.double(response)
  # An ordinal response keeps the categories that no row has.
  whole <- design$family == "ordinal" && is.factor(response)
  levels <- if (whole) levels(response) else levels_of(response, name)
  list(columns = list(column_bytes(name, response, levels)), left = backticked(name))
}
