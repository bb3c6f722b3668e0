# What R's own functions read, and whether new rows mean the same to them.

kind_of <- function(values) {
  if (inherits(values, "difftime")) {
    return(units(values))
  }
  kinds <- c(
    days = inherits(values, "Date"), seconds = inherits(values, "POSIXt"), text = is_text(values),
    numbers = TRUE
  )
  names(which(kinds))[1]
}

# Whether its value in a row depends on the other rows, as that of x - mean(x) does. It is tried on
# a few single rows, with its least and greatest values among them.
is_relative <- function(call, inputs, home) {
  whole <- as.vector(eval(call, inputs, home))
  ranked <- order(whole, na.last = NA)
  rows <- c(ranked[c(1, length(ranked))], utils::head(which(!duplicated(whole)), 3))
  differs <- function(row) {
    cut <- function(values) if (is.null(dim(values))) values[row] else values[row, , drop = FALSE]
    !isTRUE(all.equal(as.vector(eval(call, lapply(inputs, cut), home)), whole[row]))
  }
  any(vapply(rows, differs, NA))
}

# For each variable, the kinds of the columns that it reads, and whether it is relative.
inputs_of <- function(design, data) {
  home <- environment(design$formula)
  rows <- NROW(eval(design$formula[[2]], data, home))
  if (is.list(data)) data <- list2env(as.list(data)[nzchar(names(data))], parent = home)
  lapply(design$calls, function(call) {
    find <- function(name) tryCatch(eval(as.name(name), data, home), error = function(error) NULL)
    inputs <- Filter(function(values) NROW(values) == rows, Map(find, all.vars(call)))
    relative <- is.call(call) &&
      tryCatch(suppressWarnings(is_relative(call, inputs, home)), error = function(error) FALSE)
    list(kinds = vapply(inputs, kind_of, ""), relative = relative)
  })
}

check_inputs <- function(call, inputs, newdata) {
  doubt <- function(...) warn(paste0(deparse1(call), ...), "doubtful_input")
  if (inputs$relative) doubt(" depends on the other rows, and is worked out from `newdata` alone")
  absent <- setdiff(names(inputs$kinds), names(newdata))
  if (length(absent) > 0) doubt(" reads '", absent[1], "' from outside `newdata`")
  # The program matches a bare column, or a factor of one, to the fit's levels by itself.
  matched <- is.name(call) || deparse1(call[[1]]) %in% c("factor", "as.factor")
  for (name in setdiff(names(inputs$kinds), absent)) {
    kinds <- c(inputs$kinds[[name]], kind_of(newdata[[name]]))
    change <- paste0("'", name, "' was fitted in ", kinds[1], ", but is now in ", kinds[2])
    if (kinds[1] == kinds[2]) next
    if (!any(kinds %in% c("text", "numbers"))) fail(change)
    if (!matched) doubt(" may have another meaning: ", change)
  }
}
