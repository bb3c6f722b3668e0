# R's vectors as the program's typed columns, in protobuf's wire format: see data.proto.

as_numbers <- function(values) {
  if (inherits(values, "integer64") && !requireNamespace("bit64", quietly = TRUE)) {
    fail("a column of class integer64 needs the package bit64")
  }
  if (inherits(values, "haven_labelled")) values <- unclass(values)
  as.double(values)
}

# The levels that occur, or NULL for numbers. NA is one only if the factor has it, as from addNA.
levels_of <- function(values, label) {
  if (NCOL(values) > 1) fail(label, " has several columns; write each as a term, as in x + I(x^2)")
  if (is.list(values) || is.complex(values)) fail(label, " must hold real numbers or categories")
  if (is.factor(values)) {
    return(levels(values)[sort(unique(as.integer(values)))])
  }
  if (is.logical(values) || is.character(values)) levels(factor(unclass(values)))
}

# A label is never missing, empty or very long.
as_sent <- function(levels) {
  sent <- substr(as.character(levels), 1, 200)
  sent[is.na(levels)] <- "<NA>"
  sent[levels %in% ""] <- "<empty>"
  make.unique(sent)
}

varint <- function(number) {
  if (number < 128) as.raw(number) else c(as.raw(number %% 128 + 128), varint(number %/% 128))
}

# A field of text or bytes.
field <- function(number, content) {
  if (is.character(content)) {
    content <- enc2utf8(content)
    if (!validUTF8(content)) fail("the text '", encodeString(content), "' is not valid UTF-8")
    content <- charToRaw(content)
  }
  c(varint(8 * number + 2), varint(length(content)), content)
}

doubles <- function(numbers) writeBin(as.double(numbers), raw(), endian = "little")

# `values` that are among `levels` travel as those of `sent`. With `declare`, so does their order.
label_fields <- function(values, levels, sent, declare) {
  text <- as.character(if (is.character(values)) unclass(values) else values)
  places <- match(text, levels)
  places[is.factor(values) & declare & is.na(values)] <- NA
  labels <- ifelse(is.na(places), ifelse(is.na(text), "", text), sent[places])
  distinct <- unique(labels)
  c(
    unlist(lapply(distinct, field, number = 3)[match(labels, distinct)]),
    if (declare) unlist(lapply(sent, function(label) field(9, field(1, label))))
  )
}

# With the value labels that the package haven keeps. I() asks for the bare codes.
number_fields <- function(values) {
  numbers <- as_numbers(with_gaps(values, NULL))
  labelled <- inherits(values, "haven_labelled") && !inherits(values, "AsIs")
  codes <- if (labelled) attr(values, "labels")
  codes <- codes[is.finite(codes) & codes %in% numbers & nzchar(names(codes)) & !duplicated(codes)]
  level <- function(label, code) field(9, c(field(1, label), as.raw(8 * 2 + 1), doubles(code)))
  c(field(2, doubles(numbers)), unlist(Map(level, names(codes), codes), use.names = FALSE))
}

# Ids that are dates, or that a double cannot tell apart, travel as text.
column_bytes <- function(name, values, levels = levels_of(values, name), sent = as_sent(levels),
                         declare = TRUE, derived = TRUE, ids = FALSE) {
  long <- ids && inherits(values, "integer64") &&
    any(abs(suppressWarnings(as_numbers(values))) >= 2^53, na.rm = TRUE)
  if (long || (ids && inherits(values, "Date"))) {
    values <- as.character(values)
    declare <- FALSE
  }
  text <- !is.null(levels) || is.character(values) || is.factor(values)
  cells <- if (text) label_fields(values, levels, sent, declare) else number_fields(values)
  c(field(1, name), cells, if (derived) as.raw(c(8 * 11, 1)))
}

# `table` has the variables of the design that are to be sent, under the design's names for them.
design_columns <- function(design, table, fitting) {
  lapply(which(design$variables %in% names(table)), function(k) {
    values <- table[[design$variables[k]]]
    if (design$roles[k] == "UNUSED") values <- numeric(NROW(values))
    number <- design$roles[k] %in% c("OFFSET", "LOSS") && is.logical(values)
    column_bytes(
      design$columns[k], if (number) as.double(values) else values,
      if (!number) design$levels[[k]], design$sent_levels[[k]],
      declare = fitting, derived = fitting && design$derived[k], ids = design$roles[k] == "GROUP"
    )
  })
}

row_names <- function(names) column_bytes("", names, NULL, NULL, declare = FALSE, derived = FALSE)

write_columns <- function(columns, path) {
  file <- file(path, "wb")
  on.exit(close(file))
  writeBin(charToRaw("sticky.v1.Column 1\n"), file)
  for (column in columns) {
    writeBin(length(column), file, size = 4, endian = "little")
    writeBin(column, file)
  }
  path
}
