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

is_surv_call <- function(call) is.call(call) && deparse1(call[[1]]) %in% c("Surv", "survival::Surv")

# The response, with the options that R must apply itself: `trials`, which names a column, and the
# `event` of Surv, which would recode its statuses.
left_side <- function(call, options) {
  if (!is.null(options[["trials"]])) {
    if (!is.character(options$trials) || length(options$trials) != 1) {
      fail("`trials` must name a column; give other numbers as cbind(successes, failures)")
    }
    return(bquote(cbind(.(call), .(as.name(options$trials)) - .(call))))
  }
  event <- options[["event"]]
  if (is.null(event) || !is_surv_call(call)) {
    return(call)
  }
  call <- match.call(function(time, event, ...) NULL, call)
  if (is.null(call$event) || length(event) != 1) fail("`event` must be one of the statuses in Surv")
  call$event <- call("==", call$event, event)
  names(call)[2:3] <- ""
  call
}

# What counts as a success, or NULL if that is left to the program. As in glm, a factor's first
# level is a failure, and the others are successes.
successes_of <- function(frame, family, options) {
  response <- frame[[1]]
  counted <- family == "logistic" && !is.null(stats::model.weights(frame)) && NCOL(response) == 1
  if (!is.null(options[["event"]])) {
    return(if (counted) options$event)
  }
  if (family %in% c("logistic", "loss") && is_text(response)) {
    levels <- levels_of(response, "")
    if (identical(options[["level_order"]], "sorted")) levels <- sort(levels, method = "radix")
    return(levels[-1])
  }
  codes <- if (counted && inherits(response, "haven_labelled")) unique(as_numbers(response))
  if (length(codes) == 2) max(codes)
}

# `event` is any of the labels, or a code.
is_event <- function(response, event) {
  if (is_text(response)) {
    return(as.character(response) %in% event)
  }
  labels <- attr(response, "labels")
  as_numbers(response) == c(labels[names(labels) %in% event], suppressWarnings(as.double(event)))[1]
}

# A binomial response as glm takes it: the share of successes, and the number of trials.
shares_of <- function(response, weights, event) {
  if (is.null(weights)) weights <- 1
  if (NCOL(response) == 1) {
    if (!is.null(event)) response <- is_event(response, event)
    return(list(y = as_numbers(response), trials = rep_len(as_numbers(weights), length(response))))
  }
  trials <- response[, 1] + response[, 2]
  list(y = ifelse(trials == 0, 0, response[, 1] / trials), trials = trials * as_numbers(weights))
}

weighted_counts <- function(response, weights, event) {
  shares <- shares_of(response, weights, event)
  if (!is.null(event) && !any(shares$y %in% 1)) fail("the response is never '", event[1], "'")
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

check_survival <- function(response, family, event) {
  if (attr(response, "type") != "right") fail("Surv may have only times and events")
  if (family != "cox") fail("survival times need the family \"cox\"")
  if (!is.null(event)) fail("the response has its events already, so leave `event` out")
}

check_response <- function(response, family, levels) {
  if (NCOL(response) > 2) fail("the response has more than two columns")
  if (NCOL(response) == 2 && !inherits(response, "Surv") && family != "logistic") {
    fail("successes out of trials need family = binomial")
  }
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
  if (inherits(response, "Surv")) check_survival(response, design$family, options[["event"]])
  check_response(response, design$family, options[["levels"]])
  if (length(design$event) > 1) {
    first <- setdiff(levels_of(response, name), design$event)[1]
    message <- paste0("the response has more than two levels, so '", first, "' is set against ")
    warn(paste0(message, "all the others"), "levels_merged")
  }
  if (design$family == "logistic" && !is.null(weights)) {
    response <- weighted_counts(response, weights, design$event)
  } else if (length(design$event) > 1) {
    response <- is_event(response, design$event)
  }
  if (NCOL(response) == 2) {
    names <- paste0(name, "[, ", 1:2, "]")
    maker <- if (design$family == "cox") "Surv" else "cbind"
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
