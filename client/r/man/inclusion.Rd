\name{inclusion}
\alias{inclusion}
\alias{summary.sticky_fit}
\alias{coef.sticky_fit}
\alias{confint.sticky_fit}
\alias{predict.sticky_fit}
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
\method{coef}{sticky_fit}(object, ...)
\method{confint}{sticky_fit}(object, parm, level = 0.95, ...)
\method{predict}{sticky_fit}(object, newdata = NULL, type = c("link", "response"),
        interval = c("none", "credible", "prediction"), level = 0.95,
        times = NULL, ...)
\method{plot}{sticky_fit}(x, count = 30, ...)
\method{tidy}{sticky_fit}(x, conf.int = FALSE, conf.level = 0.95, ...)
\method{glance}{sticky_fit}(x, ...)
}
\arguments{
  \item{fit, object, x}{From \code{\link{sticky}}.}
  \item{parm}{The coefficients wanted.}
  \item{level, conf.level}{The probability within an interval. Past 1,000 coefficients,
    \code{confint} has only 0.9.}
  \item{newdata}{The rows to predict. By default, those that were fitted.}
  \item{type}{The linear predictor, or the mean response.}
  \item{interval}{For the mean, or for a new response.}
  \item{times}{Of a Cox model: gives the probability of surviving past each.}
  \item{count}{How many of the likeliest terms to show.}
  \item{conf.int}{Whether to add intervals.}
  \item{\dots}{For \code{plot}, passed to \code{\link{dotchart}}.}
}
\value{
  \code{inclusion} gives probabilities named by term, and \code{summary} adds their errors and Bayes
  factors, the likeliest \code{models} and any \code{sets}. \code{predict} gives a vector, or a matrix
  for intervals, categories or times. \code{fitted} and \code{residuals} are on the response's scale.
}
