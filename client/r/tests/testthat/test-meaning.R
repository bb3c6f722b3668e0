# What is asked is what is answered, or else it is refused.

test_that("the structure of a formula is never worked out as a value", {
  frame <- transform(plots(), strata = wafer)
  refused(quick(y ~ x + (1 | lot / wafer), frame), "nested and crossed groups")
  refused(quick(y ~ x + (1 | lot + wafer), frame), "nested and crossed groups")
  refused(quick(y ~ x + strata(strata), frame), "no strata")
  refused(quick(wins | trials(w) ~ x, frame), "cbind")
  expect_named(coef(quick(y ~ 0 + x + (1 | lot), frame)), "x")
  expect_named(coef(quick(y ~ x - 1 + (1 | lot), frame)), "x")
  both <- quick(y ~ x + (1 | lot:wafer), frame)
  expect_identical(coef(both), coef(quick(y ~ x + (1 | I(lot + wafer)), frame)))
})

test_that("R's own functions and syntax give the columns that lm has", {
  frame <- plots()
  outside <- cbind(frame$x^2, frame$x^3)
  formulas <- c(
    y ~ cut(x, breaks = c(-9, 0, 1, 9)) * relevel(dose, ref = "high"),
    y ~ (x > 0) + I(wafer %% 2L == 1 & x < 1) + outside[, 2] + frame$w + scale(x),
    log(y + 9) ~ . - lot - wins + x:dose + offset(w / 100) + offset(x * 0.1),
    y ~ addNA(replace(dose, 1:30, NA)) + ifelse(x > 0, "", "NA")
  )
  for (formula in formulas) {
    reference <- lm(formula, frame)
    labels <- labels(terms(reference))
    fit <- sticky(formula, frame, always = labels, slab = "g:1e9", seed = 1)
    expect_named(inclusion(fit), labels)
    expect_equal(coef(fit), coef(reference), tolerance = 0.03)
    found <- suppressWarnings(predict(fit, frame), "sticky_doubtful_input")
    expect_equal(found, fitted(reference), tolerance = 0.01)
  }
})

test_that("a baseline is named, and can be chosen", {
  fit <- quick(y ~ dose, plots())
  expect_identical(fit$baselines, c(dose = "low"))
  expect_output(print(fit), "baseline dose = low")
  fit <- quick(y ~ dose, plots(), baseline = c(dose = "a:b=c"))
  expect_named(coef(fit), c("(Intercept)", "doselow", "dosehigh"))
})

test_that("messages have the names that the user has", {
  frame <- plots()
  frame <- frame[frame$dose != "high" | frame$wafer == 1, ]
  empty_cell <- "'dose=high:factor(wafer)=2'"
  expect_warning(sticky(y ~ dose * factor(wafer), frame), empty_cell, fixed = TRUE)
  refused(quick(y ~ I(x^2) + log(wafer - 1), frame), "column 'log(wafer - 1)'")
  expect_warning(finemap(c(rs1 = 5, rs2 = NA), diag(2)), "'rs2'")
})

test_that("fill_missing keeps the rows", {
  frame <- plots()
  frame$x[1:20] <- frame$dose[11:40] <- frame$y[50] <- NA
  fit <- quick(y ~ x + dose, frame, fill_missing = TRUE, na.action = na.exclude)
  expect_identical(nobs(fit), 239L)
  expect_identical(coef(quick(y ~ x + dose, frame, fill.missing = 1)), coef(fit))
  expect_true("dose(missing)" %in% names(coef(fit)))
  expect_identical(unname(which(is.na(residuals(fit)))), 50L)
})

test_that("weights are trials for shares, and each kind of residual is glm's", {
  frame <- plots()
  fit <- sticky(wins / w ~ x, frame, binomial, weights = w, always = "x", seed = 1)
  counted <- sticky(cbind(wins, w - wins) ~ x, frame, binomial, always = "x", seed = 1)
  expect_identical(coef(fit), coef(counted))
  reference <- glm(wins / w ~ x, binomial, frame, weights = w)
  for (type in c("response", "deviance", "pearson", "working")) {
    expect_equal(residuals(fit, type), residuals(reference, type), tolerance = 0.02)
    expect_equal(residuals(counted, type), residuals(fit, type))
  }
  named <- sticky(wins ~ x, frame, binomial, trials = "w", always = "x", seed = 1)
  expect_identical(residuals(named), residuals(counted))
  refused(sticky(wins ~ x, frame, trials = "w"), "family = binomial")
  refused(sticky(plogis(y) ~ x, frame, binomial, weights = w), "must be whole")
  odds <- tidy(fit, conf.int = TRUE, exponentiate = TRUE)
  expect_equal(odds$estimate, unname(exp(coef(fit))))
  expect_equal(odds$conf.low, unname(exp(confint(fit)[, 1])))
})

test_that("predict honours its arguments", {
  frame <- plots()
  fit <- sticky(y ~ x + dose, frame, weights = w, always = c("x", "dose"), seed = 1)
  reference <- lm(y ~ x + dose, frame, weights = w)
  new <- data.frame(x = 0:1, dose = "low", w = c(1, 25))
  expected <- predict(reference, new, interval = "prediction", weights = new$w)
  expect_equal(predict(fit, new, interval = "prediction"), expected, tolerance = 0.03)
  by_argument <- predict(fit, new[1:2], interval = "prediction", weights = new$w)
  expect_equal(by_argument, expected, tolerance = 0.03)
  expect_warning(predict(fit, new[1:2], interval = "prediction"), class = "sticky_weights_assumed")
  errors <- predict(fit, new, se.fit = TRUE)$se.fit
  expect_lt(max(abs(errors / predict(reference, new, se.fit = TRUE)$se.fit - 1)), 0.1)
  new$dose[2] <- "other"
  expect_warning(found <- predict(fit, new), "column 'dose' is 'other'")
  expect_identical(is.na(found), c(`1` = FALSE, `2` = TRUE))
})

test_that("a group is known by any type, and may be left out", {
  fit <- quick(y ~ x + dose + (1 | lot), plots())
  at <- function(lot, ...) unname(predict(fit, data.frame(x = 0, dose = "low", lot = lot), ...))
  expect_equal(at(1e5), 1, tolerance = 0.3)
  for (lot in list(100000L, "100000", "1e+05", factor(1e5), bit64::as.integer64(1e5))) {
    expect_identical(at(lot), at(1e5))
  }
  expect_warning(both <- at(c("100000", "new")), "'lot' is 'new'", class = "sticky_unseen_level")
  expect_identical(both, c(at(1e5), at(77, allow.new.levels = TRUE)))
  expect_identical(unname(predict(fit, data.frame(x = 0, dose = "low"))), both[2])
  refused(at(77, allow.new.levels = FALSE), "a level that the fit never saw")
  sloped <- quick(y ~ lot + (1 | lot), plots())
  refused(predict(sloped, data.frame(lot = 7), allow.new.levels = FALSE), "never saw")
  expect_equal(at(1e5, re.form = NA), coef(fit)[[1]], tolerance = 0.03)
  expect_identical(at(1e5, re.form = ~0), at(2e5, re.form = NA))
})

test_that("integer64 is numbers, or ids with every digit, and haven's labels are levels", {
  frame <- plots()
  long <- transform(frame, w = bit64::as.integer64(w), wins = bit64::as.integer64(wins))
  long$lot <- bit64::as.integer64("9007199254740992") + as.integer(frame$lot / 1e5)
  formula <- wins ~ w + (1 | lot)
  expect_identical(coef(quick(formula, long)), coef(quick(formula, frame)))
  labels <- c(low = 1, high = 2, `a:b=c` = 3)
  coded <- frame
  coded$dose <- structure(as.double(frame$dose), labels = labels, class = "haven_labelled")
  expect_identical(coef(quick(y ~ dose, coded)), coef(quick(y ~ dose, frame)))
})

test_that("no method swallows an argument", {
  frame <- plots()
  fit <- quick(y ~ x, frame)
  methods <- c(
    coef, confint, fitted, formula, glance, nobs, posterior::as_draws, predict, print, residuals,
    summary, tidy
  )
  for (method in methods) refused(method(fit, misspelt = 1), "`misspelt`")
  refused(predict(fit, new_data = frame), "`new_data`")
  refused(predict(fit, frame, offset = frame$x), "`offset`")
  refused(predict(fit, frame, weights = 2), "`weights`")
  refused(predict(fit, frame, re.form = ~ (1 | lot)), "`re.form`")
  refused(quick(y ~ x, frame, slab = FALSE), "`slab`")
  refused(quick(y ~ x, frame, inclusion_prior = c(x = 0.1)), "`priors`")
  refused(quick(y ~ x, frame, always = ~x), "`always` takes text")
  refused(confint(fit, "w"), "`parm` has 'w'")
  lacking <- c(case.names, deviance, df.residual, labels, model.matrix, sigma, variable.names)
  for (method in lacking) refused(method(fit), "no such value")
  expect_identical(labels(terms(fit)), "x")
})

test_that("finemap goes by names", {
  z <- c(a = 0.1, b = 8, c = 7.9, d = 3)
  ld <- diag(4)
  ld[2, 3] <- ld[3, 2] <- 0.99
  dimnames(ld) <- list(names(z), names(z))
  weights <- c(a = 1, b = 1, c = 9, d = 1)
  expected <- finemap(z, ld, prior_weights = weights, seed = 1)
  order <- c(2, 4, 1, 3)
  found <- finemap(z, ld[order, order], prior_weights = weights[order], seed = 1)
  expect_identical(found[c("pip", "sets")], expected[c("pip", "sets")])
  refused(finemap(c(z[-4], e = 1), ld), "'e'")
  found <- finemap(t(z), ld, prior_weights = data.frame(weights[order]), seed = 1)
  expect_identical(found$pip, expected$pip)
  colnames(ld) <- NULL
  expect_identical(finemap(unname(z), ld, prior_weights = weights[order], seed = 1)$pip, found$pip)
  refused(finemap(factor(z), ld), "a vector of numbers")
})

test_that("finemap uses every name that it is given", {
  z <- c(`1:1:A` = 0.1, `1:2:C` = 8, `1:3:G` = 7.9, `1:4:T` = 3)
  ld <- diag(4)
  ld[2, 3] <- ld[3, 2] <- 0.99
  dimnames(ld) <- list(names(z), names(z))
  weights <- stats::setNames(c(1, 1, 9, 1), names(z))
  expected <- finemap(z, ld, prior_weights = weights, seed = 1)$pip
  order <- c(2, 4, 1, 3)
  read_back <- data.frame(ld[order, order], row.names = NULL)
  expect_identical(finemap(z, read_back, prior_weights = weights, seed = 1)$pip, expected)
  expect_identical(finemap(unname(z), ld, prior_weights = weights[order], seed = 1)$pip, expected)
  path <- tempfile(fileext = ".csv")
  write.csv(data.frame(id = names(z), z = z), path, row.names = FALSE)
  expect_named(finemap(path, ld)$pip, names(z))
  refused(finemap(path, ld[order, order]), "the file's order")
  refused(finemap(z, replace(ld, 1, 7)), "'1:1:A'")
})

test_that("the event is the one that was asked for, and the one that is printed", {
  lung <- survival::lung
  censoring <- quick(survival::Surv(time, status == 1) ~ sex, lung, always = "sex")
  chosen <- quick(survival::Surv(time, status) ~ sex, lung, always = "sex", event = 1)
  expect_identical(coef(chosen), coef(censoring))
  expect_gt(coef(chosen), 0)
  lung$both <- survival::Surv(lung$time, lung$status)
  refused(quick(both ~ sex, lung, event = 1), "`event`")

  cars <- transform(mtcars, gears = factor(am, 0:1, c("normal", "manual")), ones = 1)
  cars$coded <- structure(2 - cars$am, labels = c(manual = 1, normal = 2), class = "haven_labelled")
  fits <- list(
    quick(gears ~ wt, cars, binomial, level_order = "sorted"),
    suppressWarnings(sticky(gears ~ wt, cars, binomial, ones, level_order = "sorted")),
    suppressWarnings(sticky(gears ~ wt, cars, binomial, ones, event = "normal")),
    suppressWarnings(sticky(coded ~ wt, cars, binomial, ones, event = "normal")),
    suppressWarnings(sticky(coded ~ wt, cars, binomial, ones))
  )
  for (fit in fits) {
    expect_gt(coef(fit)[["wt"]], 1)
    expect_equal(unname(residuals(fit) + fitted(fit)), 1 - cars$am)
  }
  expect_output(print(fits[[1]]), "gears = normal")
  refused(predict(fits[[1]], cars, interval = "prediction"), "no prediction interval")
})

test_that("a missing code is missing before any function sees it, and in new rows", {
  frame <- plots()
  blank <- transform(frame, w = replace(w + x^2, 1:20, NA))
  coded <- transform(blank, w = replace(w, 1:20, 99))
  expected <- quick(y ~ x + log(w), blank)
  fit <- quick(y ~ x + log(w), coded, missing_values = 99)
  expect_identical(coef(fit), coef(expected))
  expect_identical(nobs(fit), 220L)
  expect_identical(predict(fit, coded), predict(expected, blank))
  expect_identical(coef(with(coded, quick(y ~ x + log(w), missing_values = 99))), coef(expected))
  expect_identical(nobs(quick(coded$y ~ log(coded$w), missing_values = 99)), 220L)
  expect_identical(nobs(sticky(y ~ x, frame, offset = coded$w, missing.values = 99)), 220L)

  expect_identical(nobs(quick(y ~ w, coded, missing_values = "-9,99")), 220L)
  text <- transform(frame, lot = factor(as.integer(lot)))
  expect_identical(nobs(quick(y ~ lot, text, missing_values = 1e5)), 200L)

  declared <- coded
  spss <- c("haven_labelled_spss", "haven_labelled")
  declared$w <- structure(coded$w, na_range = c(98, 99), class = spss)
  expect_identical(coef(with(declared, quick(y ~ x + log(w)))), coef(expected))
  filled <- quick(y ~ x + w, declared, fill_missing = TRUE)
  expect_identical(coef(filled), coef(quick(y ~ x + w, blank, fill_missing = TRUE)))
  expect_identical(predict(filled, declared), predict(filled, blank))
  expect_identical(nobs(quick(y ~ x + log(w - 1), frame, drop_incomplete = TRUE)), sum(frame$w > 1))
})

test_that("groups are found however they were written", {
  frame <- transform(plots(), day = as.Date("2020-01-01") + lot / 1e5)
  outside <- frame$lot
  size <- 1e5
  for (formula in c(y ~ x + (1 | outside), y ~ x + (1 | I(lot / size)), y ~ x + (1 | day))) {
    fit <- quick(formula, frame)
    expect_identical(predict(fit, transform(frame, day = factor(day))), fitted(fit))
  }
  expect_named(coef(quick(y ~ . + (1 | factor(lot)), frame[c("y", "x", "lot")]))[-1], "x")
})

test_that("what a column carries is honoured, or there is a warning", {
  frame <- plots()
  frame$rank <- structure(frame$wafer, labels = c(a = 1, b = 2), class = "haven_labelled")
  expect_named(coef(quick(y ~ I(rank), frame))[-1], "I(rank)")
  expect_named(coef(quick(y ~ . + offset(x), frame[c("y", "x")]))[-1], "x")
  expect_length(predict(quick(y ~ ., frame[c("y", "x", "w")], ignore = "w"), frame["x"]), 240)
  both <- y ~ wafer + dose
  fit <- quick(both, frame, categorical = "wafer", factors = "levels", always = "dosehigh")
  expect_identical(inclusion(fit)[["dosehigh"]], 1)
  expect_warning(predict(fit, data.frame(wafer = 3, dose = "low")), "column 'wafer' is '3'")
  expect_identical(quick(y ~ x + dose, frame, always = "dose")$sets$terms, "dose")
  refused(quick(y ~ x, frame, adjust = "w"), "which the formula lacks")
  refused(quick(y ~ x + NULL, frame), "NULL")
  contrasts(frame$dose) <- contr.sum(3)
  expect_warning(sticky(y ~ dose, frame), class = "sticky_contrasts_unused")
})

test_that("data may be a time series, or lie in a function's arguments", {
  expect_named(inclusion(quick(drivers ~ ., Seatbelts[, c("drivers", "law")])), "law")
  within <- function(cars, wt) quick(cars$mpg ~ cars$wt)
  expect_named(inclusion(within(mtcars)), "cars$wt")
})

test_that("update keeps the question", {
  censored <- transform(survival::veteran, status = 1 - status)
  fit <- sticky(survival::Surv(time, status) ~ karno + age, censored, event = 0, seed = 1)
  expected <- sticky(survival::Surv(time, status) ~ karno, survival::veteran, seed = 1)
  expect_identical(coef(update(fit, . ~ . - age)), coef(expected))
  fit <- sticky(y ~ ., plots()[c("y", "x", "w", "lot")], ignore = "w")
  expect_named(inclusion(update(fit, . ~ . - lot)), "x")
  expect_output(print(quick(am ~ wt, mtcars, binomial, event = 0)), "am = 0")
})

test_that("a new row is not quietly read on another scale", {
  frame <- transform(plots(), day = as.Date("2020-01-01") + seq_along(x))
  for (formula in c(y ~ I(x - mean(x)), y ~ I(x > median(x)), y ~ I(lot / max(lot)), y ~ rank(w))) {
    expect_warning(predict(quick(formula, as.list(frame)), frame[1, ]), "depends on the other rows")
  }
  outside <- frame$x
  expect_warning(predict(quick(y ~ outside, frame), frame), "from outside")
  expect_warning(predict(quick(y ~ I(w > 3), frame), data.frame(w = "10")), "is now in text")
  fit <- sticky(y ~ x, frame, weights = w / sum(w))
  expect_warning(predict(fit, frame[1, ], interval = "prediction"), "w/sum(w)", fixed = TRUE)
  fit <- quick(y ~ scale(x) + log(w) + factor(wafer) + day, frame)
  expect_silent(predict(fit, frame[1, ]))
  refused(predict(fit, transform(frame, day = as.POSIXct(day))), "fitted in days")
})
