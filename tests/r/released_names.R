# Prints what the R package offers, as one line for each promise. See end_to_end/released_api.py.
library(sticky)

say <- function(...) writeLines(paste0(..., recycle0 = TRUE))

# A later version may add an argument just before the dots or after them, and add to a choice.
list_arguments <- function(name, definition) {
  arguments <- formals(definition)
  start <- paste0("function ", name, ": ")
  dots <- match("...", names(arguments), length(arguments) + 1)
  for (place in seq_along(arguments)) {
    argument <- names(arguments)[place]
    say(start, argument, if (place == dots) "" else "=")
    if (place < dots) say(start, argument, " at ", place)
    if (!nzchar(deparse1(arguments[[place]]))) next
    default <- arguments[[place]]
    if (is.call(default) && identical(default[[1]], quote(c)) && is.character(default[[2]])) {
      say(start, argument, "=", dQuote(eval(default), FALSE))
      default <- default[[2]]
    }
    say(start, argument, " defaults to ", deparse1(default))
  }
}

kind_of <- function(value) {
  kinds <- c(
    table = is.data.frame(value), matrix = is.matrix(value), list = is.list(value),
    number = is.numeric(value), text = is.character(value), logical = is.logical(value),
    call = is.call(value)
  )
  names(which(kinds))[1]
}

# The names within these depend on the data.
opaque <- c("model", "warnings")

list_fields <- function(name, object, path = "") {
  for (field in names(Filter(Negate(is.null), object))) {
    value <- object[[field]]
    say("field ", name, ": ", path, "$", field, " ", kind_of(value))
    if (is.list(value) && !field %in% opaque) list_fields(name, value, paste0(path, "$", field))
  }
}

list_result <- function(name, object, internal = character()) {
  say("class ", name, ": is a ", class(object))
  list_fields(name, unclass(object)[setdiff(names(object), internal)])
}

for (name in sort(getNamespaceExports("sticky"))) {
  say("package sticky: ", name)
  definition <- getExportedValue("sticky", name)
  if (identical(environment(definition), asNamespace("sticky"))) list_arguments(name, definition)
}

methods <- getNamespaceInfo("sticky", "S3methods")
for (row in seq_len(nrow(methods))) {
  generic <- methods[[row, 1]]
  say("method ", methods[[row, 2]], ": ", generic)
  home <- if (is.na(methods[[row, 4]])) "sticky" else methods[[row, 4]]
  definition <- utils::getS3method(generic, methods[[row, 2]], envir = asNamespace(home))
  list_arguments(paste0(generic, ".", methods[[row, 2]]), definition)
}

# It has a row to drop, a parameter, a set, and a term whose Bayes factor is only a bound.
fit <- suppressWarnings(sticky(
  Ozone ~ Temp + Day, airquality, "negative-binomial",
  sets = list(both = c("Temp", "Day")), seed = 1, mcse = 0.02
))
list_result("sticky()", fit, internal = c("design", "posterior"))
list_result("summary()", summary(fit))
list_result("tidy()", tidy(fit))
list_result("tidy(conf.int)", tidy(fit, conf.int = TRUE))
list_result("glance()", glance(fit))
say("column predict(interval): ", 1:3, " ", colnames(predict(fit, interval = "credible")))
say("column sticky()$draws: ", 1:2, " ", colnames(fit$draws)[1:2])

ld <- matrix(c(1, 0.99, 0, 0.99, 1, 0, 0, 0, 1), 3)
list_result("finemap()", finemap(c(a = 8, b = 8, c = 0.1), ld, n = 1e5, seed = 1))

caught <- function(expression) tryCatch(expression, condition = identity)
list_result("a warning", caught(sticky(breaks ~ wool, warpbreaks, poisson, seed = 1)))
list_result("an error", caught(sticky(mpg ~ wt, mtcars, slab = "t")))
