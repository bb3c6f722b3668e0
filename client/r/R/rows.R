# The model frame: which cells are missing, and which rows are used.

# A column or a table, with NA in each cell that is one of `codes`, or that SPSS declares missing.
with_gaps <- function(values, codes) {
  if (is.data.frame(values) || (is.list(values) && !is.object(values))) {
    marked <- !is.null(codes) | vapply(values, inherits, NA, "haven_labelled_spss")
    for (k in which(marked)) values[k] <- list(with_gaps(values[[k]], codes))
  }
  marked <- !is.null(codes) || inherits(values, "haven_labelled_spss")
  if (!marked || !is.atomic(values) || is.null(values)) {
    return(values)
  }
  labels <- if (inherits(values, "haven_labelled")) attr(values, "labels")
  if (is.character(codes)) codes <- c(codes, unlist(strsplit(codes, ",", fixed = TRUE)))
  codes <- c(as.list(codes), as.list(labels[names(labels) %in% codes]), attr(values, "na_values"))
  if (is.numeric(values)) {
    numbers <- as_numbers(values)
    span <- c(attr(values, "na_range"), Inf, -Inf)
    within <- numbers >= span[1] & numbers <= span[2]
    gaps <- within | numbers %in% suppressWarnings(as.double(codes))
  } else {
    written_out <- vapply(codes, format, "", digits = 15, scientific = FALSE)
    gaps <- as.character(values) %in% c(as.character(codes), written_out)
  }
  values[which(gaps)] <- NA
  values
}

# A formula with the same variables and no structure, for model.frame. Its environment has the gaps
# in any column or table that it, or the `arguments`, take from there.
flat_formula <- function(formula, parsed, data, codes, arguments) {
  formula[[3]] <- sum_of(c(if (parsed$dot) quote(.), frame_calls(parsed)))
  home <- environment(formula)
  names <- setdiff(c(all.vars(formula), arguments), names(data))
  outside <- mget(names, home, ifnotfound = NA, inherits = TRUE)
  marked <- lapply(outside, with_gaps, codes)
  marked <- marked[!as.logical(Map(identical, marked, outside))]
  if (length(marked) > 0) {
    rows <- NROW(eval(formula[[2]], data, home))
    marked <- Filter(function(values) is.list(values) || NROW(values) == rows, marked)
    environment(formula) <- list2env(marked, parent = home)
  }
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
