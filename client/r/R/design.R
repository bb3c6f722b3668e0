# The program's parser says what a formula means. R works out only the variables that it hands back,
# and sends each as a column under the parser's name. A design lists those columns, and leads the
# program's names back to R's.

exactly <- function(call) deparse1(call, backtick = TRUE, control = c("keepInteger", "digits17"))

write_formula <- function(left, formula, folder) {
  path <- file.path(folder, "formula")
  writeLines(enc2utf8(paste(left, "~", exactly(formula[[3]]))), path, useBytes = TRUE)
  paste0("@", path)
}

# The variables of the right side and of any loss, with their calls. `dot` says if there are others.
parse_formula <- function(formula, loss, columns, folder) {
  written <- write_formula(exactly(formula[[2]]), formula, folder)
  parsed <- read_json(run_sticky(c("formula", written, as_flag("loss", loss), "--format=json")))
  found <- parsed$variables
  known <- found$role != "LOSS" | found$name %in% columns
  found <- found[known & !found$role %in% c("RESPONSE", "TRIALS", "EVENT"), ]
  calls <- lapply(found$text, str2lang)
  list(name = found$name, role = found$role, calls = calls, dot = parsed$all_others)
}

sum_of <- function(calls) Reduce(function(a, b) call("+", a, b), calls)

# As model.frame has each of them.
frame_calls <- function(parsed) {
  wrapped <- function(own, role) if (role == "OFFSET") call("offset", own) else own
  Map(wrapped, parsed$calls, parsed$role)
}

warn_of_contrasts <- function(predictors) {
  usual <- getOption("contrasts")[1] == "contr.treatment"
  own <- function(values) !is.null(attr(values, "contrasts")) || (!usual && is_text(values))
  found <- names(Filter(own, predictors))
  if (length(found) > 0) {
    message <- "the contrasts that are set are not used: each level is set against a baseline in "
    warn(paste0(message, toString(found, width = 200)), "contrasts_unused", found)
  }
}

# Each of its lists has an entry for every column that is sent, besides the response's.
new_design <- function(formula, parsed, frame, columns, ignored) {
  terms <- attr(frame, "terms")
  calls <- as.list(attr(terms, "variables"))[-1]
  labels <- rownames(attr(terms, "factors"))
  if (is.null(labels)) fail("the formula has no terms to select")
  named <- match(vapply(frame_calls(parsed), exactly, ""), vapply(calls, exactly, ""))
  if (anyNA(named)) fail(parsed$name[is.na(named)][1], " in the formula is not a variable")
  taken <- unlist(lapply(c(formula[[2]], parsed$calls[parsed$role == "GROUP"]), all.vars))
  others <- if (parsed$dot) setdiff(columns, taken)
  dotted <- which(vapply(calls, is.name, NA) & names(frame)[seq_along(calls)] %in% others)
  places <- c(dotted, named)
  sent <- c(names(frame)[dotted], parsed$name)
  roles <- c(ifelse(names(frame)[dotted] %in% ignored, "UNUSED", "PREDICTOR"), parsed$role)
  # A variable's own role counts before the dot's, and a term's before any other.
  rank <- match(roles, c("PREDICTOR", "OFFSET", "GROUP", "LOSS", "UNUSED"))
  rank[seq_along(dotted)] <- 6
  own <- order(rank)[!duplicated(sent[order(rank)])]
  own <- own[order(match(sent[own], sent))]
  used <- own[roles[own] != "UNUSED"]
  levels <- vector("list", length(own))
  levels[own %in% used] <- Map(levels_of, frame[places[used]], labels[places[used]])
  # A column of the dot that is also an offset keeps its own name.
  labelled <- ifelse(roles[own] == "OFFSET", places[match(sent[own], sent)], places[own])
  warn_of_contrasts(frame[places[own[roles[own] == "PREDICTOR"]]])
  list(
    formula = formula, others = others, outside = setdiff(all.vars(formula), columns),
    columns = sent[own], roles = roles[own], variables = names(frame)[places[own]],
    labels = labels[labelled], calls = as.list(attr(terms, "predvars"))[-1][places[own]],
    levels = levels, sent_levels = lapply(levels, as_sent),
    derived = !sent[own] %in% others
  )
}

# For the arguments `offset` and `weights`, which are no part of the formula.
with_argument <- function(design, name, role, call) {
  added <- list(
    columns = name, roles = role, variables = name, labels = name, calls = list(call),
    levels = list(NULL), sent_levels = list(NULL), derived = TRUE
  )
  design[names(added)] <- Map(c, design[names(added)], added)
  design
}

# Puts `to` in place of each of `from`, also among the parts of an interaction. Parts may have
# colons of their own, so the longest that is known wins.
translate <- function(names, from, to, otherwise = identity) {
  one <- function(parts) {
    heads <- vapply(seq_along(parts), function(k) paste(parts[seq_len(k)], collapse = ":"), "")
    known <- match(heads, from)
    count <- max(1, which(!is.na(known)))
    first <- if (is.na(known[count])) otherwise(parts[1]) else to[known[count]]
    if (count == length(parts)) first else paste0(first, ":", one(parts[-seq_len(count)]))
  }
  whole <- to[match(names, from)]
  rest <- is.na(whole) & nzchar(names)
  whole[rest] <- vapply(regmatches(names[rest], gregexpr(":", names[rest]), TRUE), one, "")
  whole
}

# The coefficients of each level, as lm and as the program name them.
level_names <- function(design) {
  counts <- lengths(design$levels)
  list(
    own = sprintf("%s%s", rep(design$labels, counts), unlist(design$levels)),
    sent = sprintf("%s=%s", rep(design$columns, counts), unlist(design$sent_levels))
  )
}

# From the names of terms, variables or coefficients to the program's.
to_program <- function(design, labels) {
  levels <- level_names(design)
  from <- c(design$labels, design$variables, levels$own)
  translate(as.character(labels), from, c(rep(design$columns, 2), levels$sent))
}

# From the program's names of terms and coefficients to those that lm would give.
from_program <- function(design, names) {
  if (is.null(design)) {
    return(names)
  }
  levels <- level_names(design)
  # The program has levels of its own for codes, and for missing cells.
  other_level <- function(name) {
    column <- which(startsWith(name, paste0(design$columns, "=")))[1]
    level <- substring(name, nchar(design$columns[column]) + 2)
    if (is.na(column)) name else paste0(design$labels[column], level)
  }
  from <- c("(intercept)", design$columns, levels$sent)
  translate(names, from, c("(Intercept)", design$labels, levels$own), other_level)
}
