# Fine-mapping, with a result in the shape of susieR's.

write_npy <- function(values, path) {
  header <- sprintf(
    "{'descr': '<f8', 'fortran_order': True, 'shape': (%d, %d), }", nrow(values), ncol(values)
  )
  file <- file(path, "wb")
  on.exit(close(file))
  writeBin(c(as.raw(0x93), charToRaw("NUMPY"), as.raw(c(1, 0, 118, 0))), file)
  writeBin(charToRaw(sprintf("%-117s\n", header)), file)
  for (j in seq_len(ncol(values))) writeBin(as.double(values[, j]), file, endian = "little")
  path
}

write_list <- function(ids, columns, path) {
  cells <- lapply(columns, function(values) ifelse(is.na(values), "NA", exact(values)))
  header <- paste(c("name", names(columns)), collapse = ",")
  writeLines(c(header, do.call(paste, c(list(ids), unname(cells), sep = ","))), path)
  path
}

# A vector with any names, from one or from a table of one row or column.
by_variant <- function(values, argument) {
  if (is.data.frame(values)) values <- as.matrix(values)
  if (is.matrix(values) && ncol(values) == 1) values <- values[, 1]
  if (is.matrix(values) && nrow(values) == 1) values <- values[1, ]
  if (!is.numeric(values) || is.matrix(values)) fail("`", argument, "` must be a vector of numbers")
  values
}

# `theirs`, with any of `ours` that read.csv has made syntactic spelled as it was.
respelt <- function(theirs, ours) {
  changed <- match(theirs, make.names(ours))
  if (!is.null(theirs)) ifelse(theirs %in% ours | is.na(changed), theirs, ours[changed])
}

# The place of each of z's variants among `theirs`. Names that have nothing in common, as V1 and
# rs1, say nothing of the order.
places_among <- function(z, theirs, count, argument) {
  ours <- names(z)
  if (identical(ours, theirs) || !any(ours %in% theirs)) {
    if (count != length(z)) {
      fail("`", argument, "` has ", count, " variants, but `z` has ", length(z))
    }
    return(seq_along(z))
  }
  repeated <- c(ours[duplicated(ours)], theirs[duplicated(theirs)])
  faulty <- c(setdiff(ours, theirs), intersect(repeated, ours))
  if (length(faulty) > 0) fail("`z` and `", argument, "` must each name '", faulty[1], "' once")
  match(ours, theirs)
}

aligned_ld <- function(z, ld) {
  if (nrow(ld) != ncol(ld)) fail("`R` must be square")
  # Names on one side serve for both. Tables read with a header often have others on the other side.
  sides <- lapply(list(rownames(ld), colnames(ld)), respelt, names(z))
  own <- vapply(sides, function(side) all(names(z) %in% side), NA)
  if (!any(own)) own <- vapply(sides, function(side) any(names(z) %in% side), NA)
  if (any(own)) sides[!own] <- sides[own]
  places <- lapply(sides, places_among, z = z, count = nrow(ld), argument = "R")
  ld[places[[1]], places[[2]], drop = FALSE]
}

# The program reads a summary file itself, and takes the matrix in that file's order.
check_file_order <- function(ids, ld) {
  for (side in dimnames(ld)) {
    places <- match(ids, respelt(side, ids))
    if (!all(is.na(places)) && (anyNA(places) || is.unsorted(places))) {
      fail("`R` does not name the variants in the file's order; give `z` as a named vector")
    }
  }
}

# The program's ids are v1, v2, ...
with_names <- function(text, names, pattern = "(?<=')v[0-9]+(?=')") {
  if (is.null(names) || length(text) == 0) {
    return(text)
  }
  ids <- gregexpr(pattern, text, perl = TRUE)
  own <- function(ids) names[as.integer(substring(ids, 2))]
  regmatches(text, ids) <- lapply(regmatches(text, ids), own)
  text
}

# Writes z, and any weights and sample sizes, and gives the program's arguments.
locus_words <- function(z, weights, people, folder) {
  ids <- paste0("v", seq_along(z))
  aligned <- function(values, argument) {
    values[places_among(z, names(values), length(values), argument)]
  }
  if (!is.null(weights)) {
    weights <- list(weight = aligned(weights, "prior_weights"))
    weights <- write_list(ids, weights, file.path(folder, "priors.csv"))
  }
  columns <- list(z = z)
  if (!is.null(people)) {
    columns$n <- aligned(by_variant(people, "n"), "n")
    if (all(is.na(columns$n)) || any(columns$n < 3 | columns$n >= 1e12, na.rm = TRUE)) {
      fail("each of `n` must be from 3 to 1e12")
    }
  }
  c(as_flag("priors", weights), "--", write_list(ids, columns, file.path(folder, "locus.csv")))
}

finemap <- function(z, R, # nolint: object_name_linter.
                    n = NULL, ld_samples = NULL, prior_weights = NULL, ...,
                    server = NULL, progress = interactive()) {
  folder <- new_folder()
  on.exit(unlink(folder, recursive = TRUE))
  people <- if (length(unlist(n)) > 1) n
  if (!is.null(people)) n <- NULL
  options <- with_seed(own_options(n = n, ld_samples = ld_samples, server = server, ...))
  if (!is.character(z)) z <- by_variant(z, "z")
  if (!is.null(prior_weights)) prior_weights <- by_variant(prior_weights, "prior_weights")
  ld <- if (!is.character(R)) as.matrix(R)
  in_file <- is.character(z)
  check_locus(in_file, R, prior_weights, options[["priors"]], people)
  if (!in_file && !is.null(ld)) {
    known <- if (is.null(colnames(ld))) rownames(ld) else colnames(ld)
    if (is.null(names(z)) && length(z) == ncol(ld)) names(z) <- known
    ld <- aligned_ld(z, ld)
  }
  options$ld <- if (is.null(ld)) path.expand(R) else write_npy(ld, file.path(folder, "ld.npy"))
  last <- if (in_file) c("--", path.expand(z)) else locus_words(z, prior_weights, people, folder)
  names <- if (!in_file) names(z)
  result <- withCallingHandlers(
    read_json(run_sticky(c("finemap", as_flags(options), "--format=json", last), progress)),
    sticky_input_error = function(error) fail(with_names(conditionMessage(error), names))
  )
  if (is.data.frame(result)) fail("finemap() takes one locus; use the program for a list")
  ids <- if (in_file) result$coordinates$name else paste0("v", seq_along(z))
  if (in_file) check_file_order(ids, ld)
  if (NROW(result$warnings) > 0) {
    result$warnings$message <- with_names(result$warnings$message, names)
    result$warnings$names <- lapply(result$warnings$names, with_names, names, "^v[0-9]+$")
  }
  signal_warnings(result)
  as_locus(result, ids, if (in_file) ids else names)
}

check_locus <- function(in_file, ld, weights, priors, people) {
  if (in_file && !is.null(people)) fail("with a summary file, give each `n` in its column N")
  if (in_file && (!is.null(weights) || is.list(priors))) {
    fail("with a summary file, give `priors` as a file too")
  }
  if (!in_file && !is.null(priors)) fail("with z-scores, give `prior_weights` in place of `priors`")
  if (!in_file && is.character(ld) && endsWith(ld, ".bed")) fail("a panel needs a summary file")
}

# A variant that was dropped is NA.
as_locus <- function(result, ids, names) {
  rows <- match(ids, result$coordinates$name)
  found <- result$credible_sets
  asked <- if (is.null(result$coverage)) 0.95 else result$coverage
  sets <- list(cs = NULL, coverage = NULL, requested_coverage = asked)
  if (NROW(found) > 0) {
    labels <- paste0("L", seq_len(nrow(found)))
    sets <- list(
      cs = stats::setNames(lapply(found$variants, function(set) sort(match(set, ids))), labels),
      purity = data.frame(min.abs.corr = found$least_correlation, row.names = labels),
      cs_index = seq_along(labels), coverage = found$coverage, requested_coverage = asked
    )
  }
  locus <- list(
    pip = stats::setNames(result$coordinates$inclusion[rows], names),
    mcse = stats::setNames(result$coordinates$mcse[rows], names),
    sets = sets,
    signals = stats::setNames(result$signals, seq_along(result$signals) - 1),
    converged = result$converged, progress = result$progress
  )
  if (!is.null(result$locus_error)) {
    locus <- c(locus, more_of_locus(result, rows, ids, names, names(sets$cs)))
  }
  # coloc takes a result as it is only if that has susieR's class.
  structure(locus, class = c("sticky_finemap", "susie"))
}

# What an older server does not say. The matrices have no column for a variant that was dropped.
more_of_locus <- function(result, rows, ids, names, labels) {
  own <- function(found) (if (is.null(names)) ids else names)[match(found, ids)]
  by_signal <- function(values) {
    fitted <- own(result$coordinates$name)
    matrix(as.double(values), length(labels), length(fitted), dimnames = list(labels, fitted))
  }
  unsure <- result$unsure_signals
  list(
    alpha = by_signal(result$alpha), lbf_variable = by_signal(result$lbf_variable),
    prior_signals = stats::setNames(result$prior_signals, seq_along(result$prior_signals) - 1),
    unsure_signals = data.frame(
      variant = own(unsure$variant), probability = as.double(unsure$probability)
    ),
    stray = stats::setNames(result$stray[rows], names), locus_error = result$locus_error
  )
}

# susieR's method needs parts that only its own fits have.
summary.sticky_finemap <- function(object, ...) summary(unclass(object), ...)

print.sticky_finemap <- function(x, ...) {
  no_more(...)
  cat(length(x$pip), "variants, and", length(x$sets$cs), "credible sets.\n")
  for (k in seq_along(x$sets$cs)) {
    members <- x$sets$cs[[k]]
    shown <- toString(if (is.null(names(x$pip))) members else names(x$pip)[members], width = 60)
    cat(sprintf("L%d, covering %.3f: %s\n", k, x$sets$coverage[k], shown))
  }
  unsure <- x$unsure_signals
  line <- "No set for %s: a signal among it and its partners has the probability %.3f.\n"
  cat(sprintf(line, unsure$variant, unsure$probability), sep = "")
  cat(verdict(x))
  invisible(x)
}
