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

finemap <- function(z, R, # nolint: object_name_linter.
                    n = NULL, ld_samples = NULL, prior_weights = NULL, ...,
                    server = NULL, progress = interactive()) {
  folder <- new_folder()
  on.exit(unlink(folder, recursive = TRUE))
  options <- with_seed(list(n = n, ld_samples = ld_samples, server = server, ...))
  options$ld <- if (is.character(R)) {
    path.expand(R)
  } else {
    write_npy(as.matrix(R), file.path(folder, "ld.npy"))
  }
  ids <- NULL
  if (is.character(z)) {
    if (!is.null(prior_weights)) fail("with a summary file, give `priors` as a file too")
    summary <- path.expand(z)
  } else {
    if (is.character(R) && endsWith(R, ".bed")) fail("a panel needs a summary file")
    ids <- paste0("v", seq_along(z))
    summary <- write_columns(list(id = ids, z = as.double(z)), file.path(folder, "locus.csv"))
  }
  if (!is.null(prior_weights)) {
    if (length(prior_weights) != length(z)) fail("`prior_weights` must be as long as `z`")
    priors <- list(name = ids, weight = as.double(prior_weights))
    options$priors <- write_columns(priors, file.path(folder, "priors.csv"))
  }
  words <- c("finemap", as_flags(options), "--format=json", "--", summary)
  result <- read_json(run_sticky(words, progress))
  if (is.data.frame(result)) fail("finemap() takes one locus; use the program for a list")
  signal_warnings(result)
  if (is.null(ids)) {
    as_locus(result, result$coordinates$name, result$coordinates$name)
  } else {
    as_locus(result, ids, if (is.null(names(z))) colnames(R) else names(z))
  }
}

# A variant that was dropped is NA.
as_locus <- function(result, ids, names) {
  rows <- match(ids, result$coordinates$name)
  found <- result$credible_sets
  sets <- list(cs = NULL, coverage = NULL, requested_coverage = 0.95)
  if (NROW(found) > 0) {
    labels <- paste0("L", seq_len(nrow(found)))
    sets <- list(
      cs = stats::setNames(lapply(found$variants, function(set) sort(match(set, ids))), labels),
      purity = data.frame(min.abs.corr = found$least_correlation, row.names = labels),
      cs_index = seq_along(labels), coverage = found$coverage, requested_coverage = 0.95
    )
  }
  locus <- list(
    pip = stats::setNames(result$coordinates$inclusion[rows], names),
    mcse = stats::setNames(result$coordinates$mcse[rows], names),
    sets = sets,
    signals = stats::setNames(result$signals, seq_along(result$signals) - 1),
    converged = result$converged, progress = result$progress
  )
  structure(locus, class = "sticky_finemap")
}

print.sticky_finemap <- function(x, ...) {
  cat(length(x$pip), "variants, and", length(x$sets$cs), "credible sets.\n")
  for (k in seq_along(x$sets$cs)) {
    members <- x$sets$cs[[k]]
    shown <- toString(if (is.null(names(x$pip))) members else names(x$pip)[members], width = 60)
    cat(sprintf("L%d, covering %.3f: %s\n", k, x$sets$coverage[k], shown))
  }
  cat(verdict(x))
  invisible(x)
}
