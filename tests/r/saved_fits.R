# Fits that a release saved must give the same answers in every later version of the package.
# Usage: Rscript saved_fits.R write|check FILE
library(sticky)

study <- function(rows = 60) {
  set.seed(1)
  doses <- c("none", "NA", "a:b=c", "10")
  frame <- data.frame(
    `my x` = round(runif(rows, 1, 9), 2), z = round(rnorm(rows), 2), flag = runif(rows) < 0.5,
    dose = factor(rep_len(doses, rows), doses), w = rep_len(1:3, rows),
    g = rep_len(c(1e5, 2, 30, 4, 5), rows), site = rep_len(c("b", "A 1", "c=d"), rows),
    k = rep_len(c(1e5, 1e5, 2, 30), rows), check.names = FALSE
  )
  eta <- log(frame$`my x`) + (frame$dose == "a:b=c") - frame$flag + (frame$g == 2) - 1
  frame$y <- round(eta + rnorm(rows, sd = 0.5), 2)
  frame$count <- rpois(rows, frame$w * exp(eta))
  frame$fate <- factor(ifelse(rlogis(rows, eta) > 0, "alive", "dead"), c("dead", "alive"))
  frame$grade <- cut(rlogis(rows, eta), c(-Inf, 0, 1, Inf), c("z", "m", "a"), ordered = TRUE)
  frame$time <- round(rexp(rows, exp(eta)), 2) + 0.01
  frame$y[3] <- NA
  frame
}

fits <- alist(
  levels = sticky(y ~ log(`my x`) * dose + flag, frame, na.action = na.exclude),
  weights = sticky(y ~ z + dose, frame, weights = w, sets = list(any = c("z", "dose"))),
  offset = sticky(count ~ flag + dose + offset(log(w)), frame, poisson),
  offset_argument = sticky(count ~ flag + site, frame, "negative-binomial", offset = log(w)),
  event = sticky(fate ~ flag + I(z^2), frame, binomial),
  trials = sticky(cbind(count, w) ~ flag + factor(k), frame, binomial),
  numeric_groups = sticky(y ~ flag + z + (1 | g), frame),
  text_groups = sticky(y ~ flag + z + (1 | site), frame),
  ordered = sticky(grade ~ flag + dose, frame),
  cox = sticky(survival::Surv(time, w > 1) ~ flag + dose, frame)
)

printed <- function(value) utils::capture.output(print(value))

answers <- function(fit, name, rows) {
  found <- list(
    coef = coef(fit), inclusion = inclusion(fit), confint = confint(fit), nobs = nobs(fit),
    tidy = tidy(fit), formula = deparse1(formula(fit)), print = printed(fit),
    summary = unclass(summary(fit)), printed_summary = printed(summary(fit)),
    fitted = fitted(fit), link = predict(fit, rows), response = predict(fit, rows, "response"),
    credible = predict(fit, rows, interval = "credible", level = 0.8)
  )
  if (name == "levels") found$new <- predict(fit, rows, interval = "prediction")
  if (name == "levels") found$residuals <- residuals(fit)
  if (name == "cox") found$survival <- predict(fit, rows, times = c(0.2, 1))
  found
}

# Gives `use` the address of a server on that data folder.
with_server <- function(folder, use) {
  program <- file.path(dirname(sticky_program()), "stickyd")
  flags <- c("--listen", "127.0.0.1:0", "--data-dir", folder)
  server <- processx::process$new(program, flags, stdout = "|")
  on.exit({
    server$signal(tools::SIGTERM)
    server$wait()
  })
  server$poll_io(60000)
  use(sub(".* ", "", server$read_output_lines()))
}

# Draws take most of the room, so a fit is saved after about a hundred steps.
run_briefly <- function(call, ...) {
  call <- as.call(c(as.list(call), list(chains = 1, mcse = 0.5, seed = 1, ...)))
  suppressWarnings(eval(call, globalenv()))
}

write_fits <- function(path) {
  assign("frame", study(), globalenv())
  rows <- frame[c(1:4, 7, 10), ]
  rows$g[5] <- 99
  rows$dose[6] <- NA
  saved <- list(rows = rows, fits = lapply(fits, run_briefly))
  saved$answers <- Map(answers, saved$fits, names(fits), list(rows))
  # A detached job, and the files of the server that has it.
  folder <- tempfile()
  saved$detached <- with_server(folder, function(address) {
    job <- run_briefly(fits$levels, server = address, detach = TRUE, skeleton_bytes = 0)
    list(job = job, answers = answers(suppressWarnings(sticky_result(job)), "levels", rows))
  })
  files <- list.files(folder, recursive = TRUE)
  saved$files <- sapply(files, simplify = FALSE, function(file) {
    readBin(file.path(folder, file), "raw", file.size(file.path(folder, file)))
  })
  saveRDS(saved, path, compress = "xz")
}

# Lists and tables may have gained fields, and printed text may have gained lines.
differences <- function(now, then, where) {
  if (grepl("[$](print|printed_summary|verdict)$", where)) {
    then <- unlist(strsplit(then, "\n"))
    now <- Filter(function(line) line %in% then, unlist(strsplit(now, "\n")))
  }
  if (is.list(then) && is.list(now)) {
    rows <- if (is.data.frame(then)) differences(rownames(now), rownames(then), where)
    within <- function(field) differences(now[[field]], then[[field]], paste0(where, "$", field))
    return(c(rows, unlist(lapply(names(then), within))))
  }
  same <- all.equal(then, now, tolerance = 1e-9)
  if (!isTRUE(same)) paste0(where, ": ", c(same, if (is.character(then)) setdiff(then, now)))
}

check_fits <- function(path) {
  saved <- readRDS(path)
  now <- Map(answers, saved$fits, names(saved$fits), list(saved$rows))
  folder <- tempfile()
  for (file in names(saved$files)) {
    dir.create(dirname(file.path(folder, file)), showWarnings = FALSE, recursive = TRUE)
    writeBin(saved$files[[file]], file.path(folder, file))
  }
  fetched <- with_server(folder, function(address) {
    suppressWarnings(sticky_result(saved$detached$job, address))
  })
  faults <- c(
    differences(now, saved$answers, "fits"),
    differences(answers(fetched, "levels", saved$rows), saved$detached$answers, "detached")
  )
  if (length(faults) > 0) stop(paste(c("", faults), collapse = "\n"), call. = FALSE)
}

arguments <- commandArgs(trailingOnly = TRUE)
list(write = write_fits, check = check_fits)[[arguments[1]]](arguments[2])
