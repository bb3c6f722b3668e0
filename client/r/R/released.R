# Fits and jobs that an earlier version of the package saved. It sent simplified names and levels,
# and one column for all offsets.

released_levels <- function(levels) {
  if (length(levels) > 0) {
    ranks <- formatC(seq_along(levels), width = nchar(length(levels)), flag = "0")
    trimws(paste0("L", ranks, " ", trimws(gsub("[^[:alnum:]_.() ]", "_", substr(levels, 1, 100)))))
  }
}

# Gives them today's design.
upgraded <- function(fit) {
  old <- fit$design
  if (is.null(old$parts)) {
    return(fit)
  }
  calls <- as.list(attr(old$terms, "predvars"))[-1]
  offset <- sum_of(c(calls[attr(old$terms, "offset")], fit$call$offset))
  fit$model[["(offset)"]] <- stats::model.offset(fit$model)
  formula <- stats::formula(old$terms)
  if (!is.null(old$group)) formula[[3]] <- bquote(.(formula[[3]]) + (1 | .(old$group)))
  has <- c(rep(TRUE, length(old$columns)), !is.null(offset), !is.null(old$group))
  levels <- c(old$levels, list(NULL, old$groups))[has]
  fit$design <- c(old[c("family", "event", "categories")], list(
    formula = formula, columns = c(old$columns, old$parts$offset, old$parts$group)[has],
    roles = c(rep("PREDICTOR", length(old$columns)), "OFFSET", "GROUP")[has],
    variables = c(old$variables, "(offset)", "(group)")[has], labels = c(old$labels, "", "")[has],
    calls = c(calls[match(old$variables, names(fit$model))], offset, old$group),
    levels = levels, sent_levels = lapply(levels, released_levels)
  ))
  fit
}
