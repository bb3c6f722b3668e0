plots <- function(rows = 240) {
  set.seed(2)
  frame <- data.frame(
    x = rnorm(rows), lot = rep(1e5 * 1:6, length.out = rows), wafer = rep(1:2, each = rows / 2),
    dose = factor(sample(c("low", "high", "a:b=c"), rows, TRUE), c("low", "high", "a:b=c")),
    w = sample(c(1, 25), rows, TRUE)
  )
  frame$y <- frame$x + frame$lot / 1e5 + (frame$dose == "high") + rnorm(rows) / sqrt(frame$w)
  frame$wins <- rbinom(rows, frame$w, plogis(frame$x))
  frame
}

quick <- function(...) suppressWarnings(sticky(..., seed = 1, mcse = 0.05), "sticky_warning")
refused <- function(call, text) expect_error(call, text, fixed = TRUE, class = "sticky_input_error")
