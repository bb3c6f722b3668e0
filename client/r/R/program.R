# Runs the sticky program. Its arguments never pass through a shell.

sticky_program <- function() {
  named <- getOption("sticky.program", Sys.getenv("STICKY_PROGRAM", "sticky"))
  path <- unname(Sys.which(path.expand(named)))
  if (nzchar(path)) {
    return(path)
  }
  fail(
    "cannot find the program '", named, "'. Build it with deploy/setup in a checkout of Sticky, ",
    "or install Sticky's Debian package or Python wheel. Then put it on PATH, or give its path ",
    "in options(sticky.program = )",
    class = "sticky_missing_program"
  )
}

fail <- function(..., class = "sticky_input_error") {
  stop(errorCondition(paste0(...), class = c(class, "sticky_error")))
}

warn <- function(message, code, names = character()) {
  classes <- c(paste0("sticky_", tolower(code)), "sticky_warning")
  warning(warningCondition(with_arguments(message), variables = names, class = classes))
}

# Refuses any further argument of a method, unless it has the value that `.usual` gives it.
no_more <- function(..., .usual = list()) {
  given <- list(...)
  names <- if (is.null(names(given))) character(length(given)) else names(given)
  for (k in seq_along(given)) {
    if (names[k] %in% names(.usual) && identical(given[[k]], .usual[[names[k]]])) next
    what <- if (nzchar(names[k])) paste0("the argument `", names[k], "`") else "a further argument"
    fail(what, " is not supported here")
  }
}

truth <- function(value, name = deparse1(substitute(value))) {
  if (!isTRUE(value == 1) && !isTRUE(value == 0)) fail("`", name, "` must be TRUE or FALSE")
  value == 1
}

# Spells the program's flags as this package's arguments.
with_arguments <- function(text) {
  places <- gregexpr("(?<![[:alnum:]'-])--[a-z][a-z-]+", text, perl = TRUE)
  regmatches(text, places) <- lapply(regmatches(text, places), function(flags) {
    sprintf("`%s`", chartr("-", "_", substring(flags, 3)))
  })
  text
}

# Seventeen digits read back as the same double.
exact <- function(numbers) sprintf("%.17g", as.double(numbers))

# The items of a list of names, which may have commas of their own.
listed <- function(names) {
  if (length(names) > 0) paste0("\"", gsub("\"", "\"\"", names, fixed = TRUE), "\"")
}

as_flag <- function(name, value) {
  flag <- paste0("--", chartr("_.", "--", name))
  if (length(value) == 0) {
    return(character())
  }
  if (anyNA(value)) fail("`", name, "` has a missing value")
  if (is.logical(value)) value <- tolower(value)
  paste0(flag, "=", paste(if (is.numeric(value)) exact(value) else value, collapse = ","))
}

as_flags <- function(options) {
  if (length(options) > 0 && (is.null(names(options)) || !all(nzchar(names(options))))) {
    fail("every further argument needs a name")
  }
  as.character(unlist(Map(as_flag, names(options), options)))
}

# So that set.seed fixes the answer.
with_seed <- function(options) {
  if (is.null(options[["seed"]])) options$seed <- sample.int(.Machine$integer.max, 1)
  options
}

# Reads the program's messages until it ends, and moves any bar.
follow <- function(process, log, bar) {
  while (process$is_incomplete_error()) {
    process$poll_io(200)
    for (line in process$read_error_lines()) {
      done <- regmatches(line, regexec("^\\[[#.]+\\] +([0-9]+)%", line))[[1]]
      if (length(done) == 0) log$lines <- c(log$lines, line)
      if (length(done) > 0) bar(as.integer(done[2]))
    }
  }
  process$wait()
}

# Returns the standard output. After an interrupt, the program gives its estimates so far.
run_sticky <- function(words, progress = FALSE) {
  output <- tempfile()
  on.exit(unlink(output))
  process <- processx::process$new(
    sticky_program(), enc2utf8(words),
    stdout = output, stderr = "|", encoding = "UTF-8"
  )
  on.exit(process$kill(), add = TRUE)
  log <- new.env()
  bar <- function(percent) {
    if (progress && is.null(log$bar)) log$bar <- utils::txtProgressBar(0, 100, style = 3)
    if (progress) utils::setTxtProgressBar(log$bar, percent)
  }
  tryCatch(follow(process, log, bar), interrupt = function(condition) {
    log$interrupted <- TRUE
    process$interrupt()
    follow(process, log, bar)
  })
  if (!is.null(log$bar)) {
    bar(100)
    close(log$bar)
  }
  status <- process$get_exit_status()
  if (status != 0 && isTRUE(log$interrupted)) {
    fail("interrupted before there were any estimates", class = "sticky_interrupted")
  }
  if (status != 0) {
    message <- sub("^sticky: ", "", grep("^sticky: ", log$lines, value = TRUE))
    if (length(message) == 0) message <- c(log$lines, paste("the program's status was", status))
    fail(
      with_arguments(paste(message, collapse = "\n")),
      class = if (status == 2) "sticky_input_error" else "sticky_job_error"
    )
  }
  if (isTRUE(log$interrupted)) warn("interrupted: these are the estimates so far", "interrupted")
  readLines(output, encoding = "UTF-8", warn = FALSE)
}

read_json <- function(lines) jsonlite::parse_json(paste(lines, collapse = ""), TRUE)

signal_warnings <- function(result) {
  for (k in seq_len(NROW(result$warnings))) {
    warn(result$warnings$message[k], result$warnings$code[k], unlist(result$warnings$names[k]))
  }
}

new_folder <- function() {
  folder <- tempfile("sticky")
  dir.create(folder)
  folder
}
