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

coef.sticky_fit <- function(object, ...) by_name(object$coefficients, "mean")

nobs.sticky_fit <- function(object, ...) {
  if (is.null(object$model)) NA_integer_ else nrow(object$model)
}

formula.sticky_fit <- function(x, ...) {
  whole <- stats::formula(x$design$terms)
  group <- x$design$group
  if (!is.null(group)) whole[[3]] <- bquote(.(whole[[3]]) + (1 | .(group)))
  whole
}

fitted.sticky_fit <- function(object, ...) predict(object, type = "response")

residuals.sticky_fit <- function(object, ...) {
  response <- object$model[[1]]
  if (!is.numeric(response) || NCOL(response) > 1) fail("residuals need a response of numbers")
  stats::naresid(object$na.action, response) - fitted.sticky_fit(object)
}

# What was fitted, in a line or two.
setting <- function(fit) {
  design <- fit$design
  if (is.null(design)) {
    return("")
  }
  dropped <- if (!is.null(fit$na.action)) paste0(" (", stats::naprint(fit$na.action), ")")
  event <- if (length(design$event) > 0) {
    sprintf("The event is %s = %s.\n", names(fit$model)[1], paste(design$event, collapse = " or "))
  }
  paste0("Family ", design$family, ", ", nobs(fit), " rows", dropped, ".\n", event)
}

draws_of <- function(fit) {
  if (is.null(fit$draws)) fail("a fit keeps its draws only up to 1,000 coefficients")
  fit$draws
}

confint.sticky_fit <- function(object, parm, level = 0.95, ...) {
  if (!isTRUE(level > 0 && level < 1)) fail("`level` must be between 0 and 1")
  tails <- c(1 - level, 1 + level) / 2
  limits <- if (is.null(object$draws) && level == 0.9) {
    as.matrix(object$coefficients[c("q05", "q95")])
  } else {
    t(apply(draws_of(object)[, -(1:2), drop = FALSE], 2, stats::quantile, tails))
  }
  dimnames(limits) <- list(object$coefficients$name, paste(format(100 * tails, trim = TRUE), "%"))
  if (missing(parm)) limits else limits[parm, , drop = FALSE]
}

as_draws.sticky_fit <- function(x, ...) { # nolint: object_name_linter.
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
tidy.sticky_fit <- function(x, conf.int = FALSE, conf.level = 0.95, ...) {
  # nolint end
  table <- x$coefficients
  tidied <- data.frame(
    term = table$name, estimate = table$mean, std.error = table$sd,
    inclusion = table$inclusion, mcse = table$mcse
  )
  if (conf.int) tidied[c("conf.low", "conf.high")] <- unname(confint(x, level = conf.level))
  tidied
}

glance.sticky_fit <- function(x, ...) {
  data.frame(
    nobs = nobs(x), size = sum(inclusion(x)), converged = x$converged,
    max.mcse = x$progress$max_mcse, max.rhat = x$progress$max_rhat,
    seconds = x$progress$elapsed_seconds
  )
}
