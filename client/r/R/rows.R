# The model frame: which cells are missing, and which rows are used.

# With NA in each cell that is one of `codes`, or that SPSS declares missing.
with_gaps <- function(values, codes) {
  if (!is.atomic(values) || (is.null(codes) && !inherits(values, "haven_labelled_spss"))) {
    return(values)
  }
  labels <- if (inherits(values, "haven_labelled")) attr(values, "labels")
  codes <- c(as.list(codes), as.list(labels[names(labels) %in% codes]), attr(values, "na_values"))
  if (is.numeric(values)) {
    numbers <- as_numbers(values)
    span <- c(attr(values, "na_range"), Inf, -Inf)
    within <- numbers >= span[1] & numbers <= span[2]
    gaps <- within | numbers %in% suppressWarnings(as.double(codes))
  } else {
    gaps <- as.character(values) %in% as.character(codes)
  }
  values[which(gaps)] <- NA
  values
}

table_with_gaps <- function(table, codes) {
  marked <- !is.null(codes) | vapply(table, inherits, NA, "haven_labelled_spss")
  if (any(marked)) table[marked] <- lapply(table[marked], with_gaps, codes)
  table
}

# A formula with the same variables and no structure, for model.frame. Its environment has the gaps
# in any column that comes from there.
flat_formula <- function(formula, parsed, data, codes) {
  formula[[3]] <- sum_of(c(if (parsed$dot) quote(.), frame_calls(parsed)))
  if (is.null(codes)) {
    return(formula)
  }
  home <- environment(formula)
  outside <- mget(setdiff(all.vars(formula), names(data)), home, ifnotfound = NA, inherits = TRUE)
  rows <- NROW(eval(formula[[2]], data, home))
  outside <- Filter(function(values) is.atomic(values) && NROW(values) == rows, outside)
  environment(formula) <- list2env(table_with_gaps(outside, codes), parent = home)
  formula
}

# The na.action that leaves out the same rows as the program would, so that the frame is what it
# fits. With `fill_missing`, a missing predictor is no reason to leave a row out.
row_rule <- function(action, parsed, options) {
  filled <- isTRUE(options[["fill_missing"]])
  dropped <- isTRUE(options[["drop_incomplete"]])
  if (!filled && !dropped) {
    return(action)
  }
  action <- match.fun(if (is.null(action)) stats::na.pass else action)
  needed <- vapply(frame_calls(parsed)[!parsed$role %in% c("PREDICTOR", "UNUSED")], deparse1, "")
  blanked <- function(values) if (is.double(values)) with_gaps(values, c(-Inf, Inf)) else values
  function(frame) {
    judged <- frame
    if (filled) {
      judged <- frame[intersect(c(names(frame)[1], needed, "(weights)", "(offset)"), names(frame))]
    }
    if (dropped) judged[] <- lapply(judged, blanked)
    kept <- action(judged)
    if (dropped && anyNA(kept, recursive = TRUE)) kept <- stats::na.omit(judged)
    structure(frame[rownames(kept), , drop = FALSE], na.action = attr(kept, "na.action"))
  }
}
