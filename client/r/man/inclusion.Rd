\name{inclusion}
\alias{inclusion}
\alias{summary.sticky_fit}
\alias{coef.sticky_fit}
\alias{confint.sticky_fit}
\alias{predict.sticky_fit}
\alias{residuals.sticky_fit}
\alias{plot.sticky_fit}
\alias{tidy.sticky_fit}
\alias{glance.sticky_fit}
\alias{tidy}
\alias{glance}
\title{Read a fit}
\description{
  Estimates, intervals and predictions are averaged over the models, so a coefficient counts as zero
  where its term is out. \code{posterior::as_draws} gives the draws of the coefficients.
}
\usage{
inclusion(fit)
\method{summary}{sticky_fit}(object, ...)
\method{coef}{sticky_fit}(object, complete = TRUE, ...)
\method{confint}{sticky_fit}(object, parm, level = 0.95, ...)
\method{predict}{sticky_fit}(object, newdata = NULL, type = c("link", "response"),
        interval = c("none", "credible", "prediction"), level = 0.95,
        times = NULL, se.fit = FALSE, re.form = NULL, weights = NULL,
        allow.new.levels = NULL, ...)
\method{residuals}{sticky_fit}(object,
        type = c("response", "deviance", "pearson", "working"), ...)
\method{plot}{sticky_fit}(x, count = 30, ...)
\method{tidy}{sticky_fit}(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, ...)
\method{glance}{sticky_fit}(x, ...)
}
\arguments{
  \item{fit, object, x}{From \code{\link{sticky}}.}
  \item{parm}{The coefficients wanted.}
  \item{level, conf.level}{The probability within an interval. Past 1,000 coefficients,
    \code{confint} has only 0.9.}
  \item{newdata}{The rows to predict. By default, those that were fitted. A row with a new level
    gives \code{NA}. A new group, or none, has its intercept drawn afresh.}
  \item{type}{The linear predictor, or the mean response. For residuals, as in
    \code{\link{residuals.glm}}; families besides \code{gaussian}, \code{binomial} and \code{poisson}
    have only the first.}
  \item{complete}{It changes nothing, since no coefficient is \code{NA}.}
  \item{se.fit}{Whether to give a list, with each prediction's posterior standard deviation.}
  \item{re.form}{\code{NA} or \code{~0} leaves out the random intercepts.}
  \item{allow.new.levels}{Whether a new group is allowed. By default it is, with a warning.}
  \item{weights}{Of the new rows, for a prediction interval. By default they are worked out from
    \code{newdata} as they were for the fit.}
  \item{exponentiate}{Whether to give the exponentials of the estimates and their limits.}
  \item{interval}{For the mean, or for a new response.}
  \item{times}{Of a Cox model: gives the probability of surviving past each.}
  \item{count}{How many of the likeliest terms to show.}
  \item{conf.int}{Whether to add intervals.}
  \item{\dots}{For \code{plot}, passed to \code{\link{dotchart}}. Any other method refuses them.}
}
\value{
  \code{inclusion} gives probabilities named by term, and \code{summary} adds their errors and Bayes
  factors, the likeliest \code{models} and any \code{sets}. \code{predict} gives a vector, or a matrix
  for intervals, categories or times. \code{fitted} is on the response's scale.
}
