# R evaluates the formula, and the program gets its variables as plain columns. A design says what
# each is called there, and leads the program's names back to R's.

without_signs <- function(text) trimws(gsub("[^[:alnum:]_.() ]", "_", substr(text, 1, 100)))

plain_names <- function(names) {
  names <- without_signs(names)
  names <- ifelse(grepl("^[[:alpha:]]", names), names, paste0("x", names))
  twin <- duplicated(tolower(names))
  names[twin] <- paste0(names[twin], " (", which(twin), ")")
  names
}

# They sort in the factor's order, and none looks like a number or a missing cell.
plain_levels <- function(levels) {
  ranks <- formatC(seq_along(levels), width = nchar(length(levels)), flag = "0")
  trimws(paste0("L", ranks, " ", without_signs(levels)))
}

is_call_of <- function(part, name) is.call(part) && identical(part[[1]], as.name(name))

# Takes any (1 | group) out of a formula's right side. Gives the rest, and the groups.
split_groups <- function(part) {
  if (is_call_of(part, "(") && is_call_of(part[[2]], "|")) {
    if (!identical(part[[2]][[2]], 1)) fail("the only random effect is (1 | group)")
    return(list(rest = 1, groups = list(part[[2]][[3]])))
  }
  if (length(part) != 3 || !(is_call_of(part, "+") || is_call_of(part, "-"))) {
    return(list(rest = part, groups = list()))
  }
  # A long sum is a deep call, and most have no bar.
  if (!"|" %in% all.names(part)) {
    return(list(rest = part, groups = list()))
  }
  sides <- lapply(as.list(part)[2:3], split_groups)
  part[2:3] <- lapply(sides, `[[`, "rest")
  list(rest = part, groups = c(sides[[1]]$groups, sides[[2]]$groups))
}

# R would evaluate these to plain columns, and so fit another model than was meant.
refuse_specials <- function(part) {
  if (!is.call(part)) {
    return()
  }
  groups <- "for groups, write (1 | group)"
  advice <- c(
    strata = "there are no strata, so fit each apart", cluster = groups, frailty = groups,
    frailty.gaussian = groups, frailty.gamma = groups, Error = groups,
    tt = "effects cannot change with time", s = "write a curve as terms, as in x + I(x^2)"
  )
  called <- setdiff(all.names(part), all.vars(part))
  name <- intersect(names(advice), called)
  if (length(name) > 0) fail(name[1], "() is not supported; ", advice[[name[1]]])
}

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

levels_of <- function(values, label) {
  if (NCOL(values) > 1) fail(label, " has several columns; write each as a term, as in x + I(x^2)")
  if (is.logical(values)) {
    return(c("FALSE", "TRUE"))
  }
  if (is.factor(values) || is.character(values)) levels(factor(values, exclude = NA))
}

# The levels that count as 1.
event_of <- function(response, family) {
  if (family == "logistic" && (is.factor(response) || is.character(response))) {
    levels(factor(response))[-1]
  }
}

# The names of the response's columns and of the other parts come last.
new_design <- function(frame, family, group) {
  terms <- attr(frame, "terms")
  uses <- attr(terms, "factors")
  if (length(uses) == 0) fail("the formula has no terms to select")
  places <- which(rowSums(uses) > 0)
  parts <- c(names(frame)[1], "second part", "offset", "weights", "group")
  if (!is.null(group)) parts[5] <- deparse1(group)
  columns <- plain_names(c(names(frame)[places], parts))
  list(
    terms = terms, family = family, group = group,
    variables = names(frame)[places], labels = rownames(uses)[places],
    columns = columns[seq_along(places)],
    parts = stats::setNames(
      as.list(utils::tail(columns, 5)), c("response", "second", "offset", "weights", "group")
    ),
    levels = unname(Map(levels_of, frame[places], rownames(uses)[places])),
    groups = if (!is.null(group)) levels(factor(frame[["(group)"]])),
    members = apply(uses[places, , drop = FALSE] > 0, 2, which, simplify = FALSE),
    event = event_of(frame[[1]], family),
    categories = if (family == "ordinal") levels(as.factor(frame[[1]]))
  )
}

predictor_columns <- function(design, frame) {
  columns <- Map(function(variable, levels) {
    values <- frame[[variable]]
    if (is.null(levels)) {
      if (is.factor(values) || is.character(values)) fail(variable, " was fitted as numbers")
      return(as.double(values))
    }
    places <- match(as.character(values), levels)
    unseen <- values[is.na(places) & !is.na(values)]
    if (length(unseen) > 0) fail(variable, " has the new level '", unseen[1], "'")
    plain_levels(levels)[places]
  }, design$variables, design$levels)
  columns <- c(list(rownames(frame)), columns)
  names(columns) <- c("", design$columns)
  columns[[design$parts$offset]] <- stats::model.offset(frame)
  if (!is.null(design$group)) {
    groups <- as.character(frame[["(group)"]])
    codes <- plain_levels(design$groups)[match(groups, design$groups)]
    columns[[design$parts$group]] <- ifelse(is.na(codes) & !is.na(groups), "new", codes)
  }
  columns
}

# As in glm, a factor's first level is a failure, and the others are successes.
response_columns <- function(design, response) {
  if (inherits(response, "Surv") && attr(response, "type") != "right") {
    fail("Surv may have only times and events")
  }
  if (design$family == "ordinal") {
    if (is.character(response)) fail("an ordinal response must be a factor, or numbers")
    return(list(plain_levels(design$categories)[as.factor(response)]))
  }
  if (is.character(response) || is.factor(response)) {
    response <- factor(response)
    if (!design$family %in% c("logistic", "loss")) {
      fail("the response is a factor; give family = binomial, or make it an ordered factor")
    }
    if (nlevels(response) > 2) {
      message <- paste0("the response has more than two levels, so '", levels(response)[1])
      warn(paste0(message, "' is set against all the others"), "levels_merged")
    }
    response <- as.integer(response) > 1
  }
  response <- as.matrix(unclass(response))
  if (ncol(response) > 2) fail("the response has more than two columns")
  lapply(seq_len(ncol(response)), function(k) as.double(response[, k]))
}

program_terms <- function(design, mark = "") {
  vapply(design$members, function(members) {
    paste0(mark, design$columns[members], mark, collapse = ":")
  }, "")
}

program_formula <- function(design, response_width) {
  response <- paste0("`", unlist(design$parts)[seq_len(response_width)], "`", collapse = ", ")
  if (response_width == 2) {
    response <- paste0(if (design$family == "cox") "Surv(" else "cbind(", response, ")")
  }
  terms <- program_terms(design, "`")
  # A formula's length is limited.
  if (sum(nchar(terms, "bytes") + 3) > 9e4) terms <- c(".", terms[lengths(design$members) > 1])
  if (attr(design$terms, "intercept") == 0) terms <- c("0", terms)
  if (!is.null(design$group)) terms <- c(terms, paste0("(1 | `", design$parts$group, "`)"))
  paste(response, "~", paste(terms, collapse = " + "))
}

# From term labels or variables' names to the program's.
to_program <- function(design, labels, argument) {
  known <- c(program_terms(design), stats::setNames(design$columns, design$variables))
  unknown <- setdiff(labels, names(known))
  if (length(unknown) > 0) fail("`", argument, "`: the formula has no term '", unknown[1], "'")
  unname(known[labels])
}

# From the program's names of terms and coefficients to those that lm would give.
from_program <- function(design, names) {
  if (is.null(design)) {
    return(names)
  }
  parts <- strsplit(names, ":", fixed = TRUE)
  flat <- unlist(parts)
  places <- match(sub("=.*", "", flat), design$columns)
  own <- ifelse(is.na(places), sub("^\\(intercept\\)$", "(Intercept)", flat), design$labels[places])
  for (k in grep("=L[0-9]", flat)) {
    rank <- as.integer(sub("^[^=]*=L([0-9]+).*", "\\1", flat[k]))
    own[k] <- paste0(own[k], design$levels[[places[k]]][rank])
  }
  unname(vapply(split(own, rep(seq_along(parts), lengths(parts))), paste, "", collapse = ":"))
}
