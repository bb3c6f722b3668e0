# What can be asked of a fit.

by_name <- function(table, column) stats::setNames(table[[column]], table$name)

# A job that was not started from a formula may have only coefficients.
terms_of <- function(fit) if (is.null(fit$terms)) fit$coefficients else fit$terms

inclusion <- function(fit) {
  if (inherits(fit, "sticky_finemap")) {
    return(fit$pip)
  }
  if (!inherits(fit, "sticky_fit")) fail("this is not a fit from sticky() or finemap()")
  by_name(terms_of(fit), "inclusion")
}

# No coefficient is NA, and the rows are always counted, so the second arguments change nothing.
coef.sticky_fit <- function(object, complete = TRUE, ...) {
  no_more(...)
  by_name(object$coefficients, "mean")
}

nobs.sticky_fit <- function(object, use.fallback = FALSE, ...) { # nolint: object_name_linter.
  no_more(...)
  if (is.null(object$model)) NA_integer_ else nrow(object$model)
}

# With any dot written out, as update needs it. `env` is for a formula that has no environment.
formula.sticky_fit <- function(x, env = NULL, ...) {
  no_more(...)
  design <- upgraded(x)$design
  if (is.null(design)) fail("this fit did not come from a formula in R")
  whole <- if (is.null(design$written)) design$formula else design$written
  others <- sum_of(lapply(setdiff(design$others, design$ignored), as.name))
  if (!identical(whole[[3]], quote(.))) others <- call("(", others)
  whole[[3]] <- do.call(substitute, list(whole[[3]], list(. = others)))
  whole
}

terms.sticky_fit <- function(x, ...) stats::terms(formula.sticky_fit(x), ...)

# For the generics whose default methods would make something up from the fit's fields.
no_method <- function(object, ...) fail("an average over models has no such value")

fitted.sticky_fit <- function(object, ...) {
  no_more(...)
  predict(object, type = "response")
}

# The response as numbers, with glm's prior weights.
observed <- function(fit) {
  response <- fit$model[[1]]
  weights <- stats::model.weights(fit$model)
  if (identical(fit$design$family, "logistic")) {
    event <- if (is.null(fit$design$event)) fit[["event"]] else fit$design$event
    return(shares_of(response, weights, event))
  }
  if (!is.numeric(response) || NCOL(response) > 1 || fit$design$family == "ordinal") {
    fail("residuals need a response of numbers")
  }
  list(y = as_numbers(response), trials = if (is.null(weights)) 1 else as_numbers(weights))
}

residuals.sticky_fit <- function(object, type = c("response", "deviance", "pearson", "working"),
                                 ...) {
  no_more(...)
  type <- match.arg(type)
  seen <- observed(object)
  padded <- object$na.action
  object$na.action <- NULL
  mean <- fitted.sticky_fit(object)
  family <- switch(object$design$family,
    gaussian = stats::gaussian(), logistic = stats::binomial(), poisson = stats::poisson()
  )
  if (type != "response" && is.null(family)) {
    fail("the family ", object$design$family, " has only `type` = \"response\"")
  }
  gap <- seen$y - mean
  stats::naresid(padded, switch(type,
    response = gap,
    deviance = sign(gap) * sqrt(pmax(family$dev.resids(seen$y, mean, seen$trials), 0)),
    pearson = gap * sqrt(seen$trials / family$variance(mean)),
    working = gap / family$mu.eta(family$linkfun(mean))
  ))
}

# What was fitted, in a line or two.
setting <- function(fit) {
  design <- fit$design
  if (is.null(design)) {
    return("")
  }
  dropped <- if (!is.null(fit$na.action)) paste0(" (", stats::naprint(fit$na.action), ")")
  event <- if (is.null(design$event)) fit[["event"]] else design$event
  if (identical(event, "1") && !is_text(fit$model[[1]])) event <- NULL
  event <- if (length(event) > 0) {
    sprintf("The event is %s = %s.\n", names(fit$model)[1], paste(event, collapse = " or "))
  }
  baselines <- if (length(fit$baselines) > 0) {
    named <- toString(paste(names(fit$baselines), "=", fit$baselines), width = 500)
    paste0("Effects are measured from the baseline ", named, ".\n")
  }
  paste0("Family ", design$family, ", ", nobs(fit), " rows", dropped, ".\n", baselines, event)
}

draws_of <- function(fit) {
  if (is.null(fit$draws)) fail("a fit keeps its draws only up to 1,000 coefficients")
  fit$draws
}

confint.sticky_fit <- function(object, parm, level = 0.95, ...) {
  no_more(...)
  if (!isTRUE(level > 0 && level < 1)) fail("`level` must be between 0 and 1")
  tails <- c(1 - level, 1 + level) / 2
  limits <- if (is.null(object$draws) && level == 0.9) {
    as.matrix(object$coefficients[c("q05", "q95")])
  } else {
    t(apply(draws_of(object)[, -(1:2), drop = FALSE], 2, stats::quantile, tails))
  }
  dimnames(limits) <- list(object$coefficients$name, paste(format(100 * tails, trim = TRUE), "%"))
  if (missing(parm)) parm <- rownames(limits)
  unknown <- if (is.character(parm)) setdiff(parm, rownames(limits))
  if (length(unknown) > 0) fail("`parm` has '", unknown[1], "', which is not among names(coef())")
  limits[parm, , drop = FALSE]
}

as_draws.sticky_fit <- function(x, ...) { # nolint: object_name_linter.
  no_more(...)
  draws <- draws_of(x)
  rows <- split(seq_len(nrow(draws)), draws[, 1])
  kept <- unlist(lapply(rows, utils::head, min(lengths(rows))))
  shape <- c(length(kept) / length(rows), length(rows), ncol(draws) - 2)
  values <- array(draws[kept, -(1:2)], shape, list(NULL, NULL, x$coefficients$name))
  posterior::as_draws_array(values)
}

as_table <- function(table, columns) {
  if (!is.null(table)) {
    data.frame(table[intersect(columns, names(table))], row.names = make.unique(table$name))
  }
}

summary.sticky_fit <- function(object, ...) {
  no_more(...)
  spread <- c("mean", "sd", "q05", "q95", "ess", "rhat")
  terms <- as_table(terms_of(object), c("inclusion", "mcse", "prior_inclusion", "bayes_factor"))
  bound <- terms_of(object)$bayes_factor_bound
  if (!is.null(bound)) terms$bound <- ifelse(is.na(bound), "", chartr("_", " ", tolower(bound)))
  parts <- list(
    call = object$call, terms = terms,
    coefficients = as_table(object$coefficients, spread),
    parameters = as_table(object$parameters, spread),
    models = object$models, sets = object$sets,
    verdict = paste0(setting(object), verdict(object))
  )
  structure(parts, class = "summary.sticky_fit")
}

verdict <- function(fit) {
  sprintf(
    "%s: largest MCSE %.2g, largest R-hat %.3f.\n",
    if (fit$converged) "Converged" else "Did not converge",
    fit$progress$max_mcse, fit$progress$max_rhat
  )
}

print.summary.sticky_fit <- function(x, digits = 3, ...) {
  no_more(...)
  cat("Call:\n", paste(deparse(x$call), collapse = "\n"), "\n\nTerms:\n", sep = "")
  x$terms$inclusion <- round(x$terms$inclusion, digits)
  x$terms$mcse <- round(x$terms$mcse, digits + 1)
  if (!is.null(x$terms$bayes_factor)) {
    figures <- vapply(signif(x$terms$bayes_factor, digits), format, "")
    signs <- c("at least" = "> ", "at most" = "< ")[c(x$terms$bound, "")[seq_along(figures)]]
    x$terms$bayes_factor <- paste0(ifelse(is.na(signs), "", signs), sub("^NA$", "", figures))
    x$terms$bound <- NULL
  }
  print(x$terms, digits = digits)
  cat("\nCoefficients, averaged over the models:\n")
  print(x$coefficients, digits = digits)
  titles <- c(parameters = "Parameters", sets = "Sets", models = "Likeliest models")
  for (part in names(Filter(Negate(is.null), x[names(titles)]))) {
    cat("\n", titles[[part]], ":\n", sep = "")
    print(x[[part]], digits = digits)
  }
  cat("\n", x$verdict, sep = "")
  invisible(x)
}

likeliest <- function(chances, count) {
  if (length(chances) <= count) chances else sort(chances, decreasing = TRUE)[seq_len(count)]
}

print.sticky_fit <- function(x, digits = 3, ...) {
  no_more(...)
  shown <- likeliest(inclusion(x), 50)
  cat("Inclusion probabilities", if (length(shown) < length(inclusion(x))) ", the highest", ":\n",
    sep = ""
  )
  print(round(shown, digits))
  cat(setting(x), verdict(x), sep = "")
  invisible(x)
}

plot.sticky_fit <- function(x, count = 30, ...) {
  chances <- sort(likeliest(inclusion(x), count))
  defaults <- list(x = chances, xlim = c(0, 1), pch = 19, xlab = "Inclusion probability")
  do.call(graphics::dotchart, utils::modifyList(defaults, list(...)))
  graphics::abline(v = 0.5, lty = 2, col = "grey50")
  invisible(x)
}

# nolint start: object_name_linter.
tidy.sticky_fit <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, ...) {
  # nolint end
  no_more(..., .usual = list(effects = "fixed"))
  table <- x$coefficients
  tidied <- data.frame(
    term = table$name, estimate = table$mean, std.error = table$sd,
    inclusion = table$inclusion, mcse = table$mcse
  )
  if (truth(conf.int)) tidied[c("conf.low", "conf.high")] <- unname(confint(x, level = conf.level))
  # As in broom, the standard error stays on the scale of the link.
  for (column in intersect(names(tidied), c("estimate", "conf.low", "conf.high"))) {
    if (truth(exponentiate)) tidied[[column]] <- exp(tidied[[column]])
  }
  tidied
}

glance.sticky_fit <- function(x, ...) {
  no_more(...)
  data.frame(
    nobs = nobs(x), size = sum(inclusion(x)), converged = x$converged,
    max.mcse = x$progress$max_mcse, max.rhat = x$progress$max_rhat,
    seconds = x$progress$elapsed_seconds
  )
}
