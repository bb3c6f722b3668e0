study <- function(rows = 400) {
  set.seed(1)
  frame <- data.frame(
    `my x` = runif(rows, 1, 9), flag = runif(rows) < 0.5, site = sample(20, rows, TRUE),
    dose = factor(sample(c("none", "NA", "a:b=c"), rows, TRUE), c("none", "NA", "a:b=c")),
    check.names = FALSE
  )
  frame$eta <- log(frame$`my x`) + (frame$dose == "NA") - frame$flag - 1
  frame$y <- frame$eta + rnorm(rows, sd = 0.5)
  frame
}

expect_like <- function(fit, reference) {
  expect_identical(names(coef(fit)), names(coef(reference)))
  errors <- sqrt(diag(vcov(reference)))[names(coef(fit))]
  expect_lt(max(abs(coef(fit) - coef(reference)) / errors), 0.6)
}

test_that("inclusion probabilities are those of enumeration", {
  columns <- c("wt", "hp", "qsec", "drat")
  models <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), 4)))
  odds <- apply(models, 1, function(model) {
    share <- summary(lm(mpg ~ ., mtcars[c("mpg", columns[model])]))$r.squared
    33^((31 - sum(model)) / 2) / (1 + 32 * (1 - share))^(31 / 2)
  })
  fit <- sticky(mpg ~ wt + hp + qsec + drat, mtcars, slab = "g", inclusion_prior = 0.5, seed = 1)
  expect_named(inclusion(fit), columns)
  expect_true(all(abs(inclusion(fit) - colSums(models * odds) / sum(odds)) < 4.5 * fit$terms$mcse))
})

test_that("names, levels, subsets, weights and gaps are as in lm", {
  frame <- study()
  frame$y[3] <- NA
  frame$dose[5] <- NA
  formula <- y ~ log(`my x`) * dose + flag
  labels <- attr(terms(formula), "term.labels")
  fit <- sticky(formula, frame, NULL, site, site > 2, na.exclude, always = labels)
  reference <- lm(formula, frame, site > 2, site, na.exclude)
  expect_named(inclusion(fit), labels)
  expect_like(fit, reference)
  expect_identical(nobs(fit), nobs(reference))
  expect_equal(predict(fit), predict(reference), tolerance = 0.03)
  expect_equal(predict(fit, frame[4:6, ]), predict(reference, frame[4:6, ]), tolerance = 0.05)
  expect_equal(confint(fit), confint(reference), tolerance = 0.1)
})

test_that("a factor's first level is the failure, and offsets and trials count", {
  frame <- study()
  frame$fate <- factor(ifelse(rlogis(400, frame$eta) > 0, "alive", "dead"), c("dead", "alive"))
  frame$wins <- rbinom(400, 5, plogis(frame$eta))
  formulas <- c(fate ~ flag, cbind(wins, 5 - wins) ~ flag + offset(log(`my x`)))
  for (formula in formulas) {
    fit <- sticky(formula, frame, binomial, always = "flag")
    reference <- glm(formula, binomial, frame)
    expect_like(fit, reference)
    expected <- predict(reference, frame[1:3, ], "response")
    expect_equal(predict(fit, frame[1:3, ], "response"), expected, tolerance = 0.03)
  }
})

test_that("ordered factors, survival times and groups choose their models", {
  frame <- study()
  frame$grade <- cut(rlogis(400, frame$eta), c(-Inf, 0, 1, Inf), c("z", "m", "a"), ordered = TRUE)
  fit <- sticky(grade ~ flag, frame, always = "flag")
  reference <- MASS::polr(grade ~ flag, frame, Hess = TRUE)
  expect_like(fit, reference)
  expect_identical(fit$parameters$name, names(reference$zeta))
  expected <- predict(reference, frame[1:2, ], "probs")
  expect_equal(predict(fit, frame[1:2, ], "response"), expected, tolerance = 0.03)
  frame$time <- rexp(400, exp(frame$eta))
  formula <- survival::Surv(time, site > 3) ~ flag + dose
  fit <- sticky(formula, frame, always = c("flag", "dose"))
  expect_like(fit, survival::coxph(formula, frame))
  expect_identical(dim(predict(fit, frame[1:3, ], times = c(0.5, 1))), c(3L, 2L))
  fit <- sticky(y ~ . + (1 | site), frame[c("y", "flag", "site")], mcse = 0.02)
  expect_named(inclusion(fit), "flag")
  new <- data.frame(flag = TRUE, site = c(1, 99))
  expect_false(anyNA(predict(fit, new, allow.new.levels = TRUE)))
})

test_that("set.seed fixes the answer, and no digit is lost", {
  frame <- data.frame(x = 1e9 + 1e-6 * (1:50), y = sin(1:50) / 10 + (1:50))
  fits <- lapply(c(1, 1, 2), function(seed) {
    set.seed(seed)
    sticky(y ~ x, frame)
  })
  expect_identical(coef(fits[[1]]), coef(fits[[2]]))
  expect_false(identical(coef(fits[[1]]), coef(fits[[3]])))
  expect_equal(coef(fits[[1]])[["x"]], 1e6, tolerance = 0.01)
})

test_that("a name is never run", {
  mark <- tempfile()
  frame <- stats::setNames(mtcars[1:3], c("mpg", sprintf("$(touch %s)", mark), "--help"))
  expect_named(inclusion(sticky(mpg ~ ., frame)), paste0("`", names(frame)[-1], "`"))
  expect_false(file.exists(mark))
})

test_that("warnings and errors have classes", {
  expect_warning(sticky(breaks ~ wool, warpbreaks, poisson), class = "sticky_overdispersed")
  expect_error(sticky(mpg ~ wt, mtcars, slab = "t"), "`slab`", class = "sticky_input_error")
  expect_error(sticky(am ~ wt, mtcars, binomial("probit")), "link probit")
  expect_error(sticky(mpg ~ poly(wt, 2), mtcars), "several columns")
  old <- options(sticky.program = "no-such-sticky")
  on.exit(options(old))
  expect_error(sticky(mpg ~ wt, mtcars), "deploy/setup", class = "sticky_missing_program")
})

test_that("the methods agree with each other", {
  fit <- sticky(breaks ~ wool * tension, warpbreaks)
  expect_output(print(fit), "wool:tension")
  expect_output(print(summary(fit)), "bayes_factor")
  expect_identical(tidy(fit, conf.int = TRUE)$conf.low, unname(confint(fit)[, 1]))
  expect_identical(glance(fit)$nobs, 54L)
  draws <- posterior::as_draws_matrix(fit)
  expect_equal(colMeans(unclass(draws)), coef(fit), tolerance = 0.05)
  expect_identical(posterior::nchains(posterior::as_draws(fit)), 4L)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(plot(fit), fit)
})

test_that("a model is never quietly taken for another", {
  expect_error(sticky(mpg ~ wt + survival::strata(am), mtcars), "no strata")
  expect_error(sticky(mpg ~ wt + cluster(cyl), mtcars), "(1 | group)", fixed = TRUE)
  expect_warning(
    fit <- sticky(Species ~ Sepal.Width, iris, binomial),
    class = "sticky_levels_merged"
  )
  expect_output(print(fit), "The event is Species = versicolor or virginica")
})

test_that("a fit says what it left out, and R's usual functions take it", {
  fit <- sticky(Ozone ~ ., airquality, sets = list(weather = c("Wind", "Temp")), top_models = 2)
  expect_output(print(summary(fit)), "111 rows \\(42 observations deleted")
  expect_identical(fit$sets$terms, "Wind, Temp")
  expect_identical(nrow(fit$models), 2L)
  expect_equal(unname(fitted(fit) + residuals(fit)), fit$model$Ozone)
  expect_named(inclusion(update(fit, . ~ . - Day - Month)), c("Solar.R", "Wind", "Temp"))
})

test_that("an interrupt keeps the estimates", {
  processx::process$new("sh", c("-c", "sleep 3; kill -INT $0", Sys.getpid()), cleanup = FALSE)
  expect_warning(fit <- sticky(mpg ~ wt, mtcars, seconds = 600), class = "sticky_interrupted")
  expect_gt(inclusion(fit), 0.99)
})

test_that("a detached job is picked up later", {
  program <- file.path(dirname(sticky_program()), "stickyd")
  skip_if_not(file.exists(program))
  server <- processx::process$new(program, c("--listen", "127.0.0.1:0"), stdout = "|")
  on.exit(server$kill())
  server$poll_io(60000)
  address <- sub(".* ", "", server$read_output_lines())
  job <- sticky(breaks ~ tension, warpbreaks, seed = 1, server = address, detach = TRUE)
  expected <- sticky(breaks ~ tension, warpbreaks, seed = 1)
  expect_identical(coef(sticky_result(unserialize(serialize(job, NULL)))), coef(expected))
  expect_identical(inclusion(sticky_result(job$id, address)), inclusion(expected))
})

test_that("finemap gives pip and sets", {
  ld <- diag(4)
  ld[2, 3] <- ld[3, 2] <- 0.99
  z <- c(a = 0.1, b = 8, c = 8, d = NA)
  expect_warning(locus <- finemap(z, ld, n = 1e5), class = "sticky_variants_dropped")
  expect_named(locus$pip, names(z))
  expect_identical(locus$sets$cs, list(L1 = 2:3))
  expect_equal(locus$sets$purity$min.abs.corr, 0.99)
  expect_gt(finemap(z[1:3], ld[1:3, 1:3], prior_weights = c(1, 1, 9))$pip[["c"]], 0.9)
  expect_s3_class(locus, "susie")
  expect_identical(dimnames(locus$lbf_variable), list("L1", c("a", "b", "c")))
  expect_equal(locus$alpha[1, ], c(a = 0, b = 0.5, c = 0.5), tolerance = 0.01)
  null <- finemap(c(0, 1, 1, 0), ld, n = 1000.5, coverage = 0.9, polygenic = TRUE)
  expect_identical(dim(null$alpha), c(0L, 4L))
  expect_identical(null$sets$requested_coverage, 0.9)
  expect_true("polygenic_sd" %in% names(null$locus_error))
  people <- c(c = 1e4, b = 2500.5, a = 1e4)
  expect_warning(finemap(z[1:3], ld[1:3, 1:3], n = people), "fewer people.*: 'b'$")
})
