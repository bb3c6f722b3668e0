\name{finemap}
\alias{finemap}
\title{Find the causal variants of a locus}
\description{Fine-maps from z-scores and the correlations of the variants.}
\usage{
finemap(z, R, n = NULL, ld_samples = NULL, prior_weights = NULL, ...,
        server = NULL, progress = interactive())
}
\arguments{
  \item{z}{Each effect over its standard error, or the path of a summary file.}
  \item{R}{The correlations, or the path of a matrix or of a PLINK \file{.bed} panel. If it
    shares any names with \code{z}, it is matched by them, and so is \code{prior_weights}.}
  \item{n}{The number of people in the study, or one for each variant.}
  \item{ld_samples}{The number of people behind \code{R}, if they are not the study's. Its error is
    then part of the model.}
  \item{prior_weights}{Numbers in proportion to each variant's prior probability.}
  \item{\dots}{Flags of the program, such as \code{polygenic = TRUE} or \code{coverage = 0.9}.}
  \item{server, progress}{As for \code{\link{sticky}}.}
}
\value{
  A list. \code{pip} has the inclusion probabilities, and \code{mcse} their errors. As in susieR,
  \code{sets$cs} has the indices of each credible set, beside \code{sets$coverage} and
  \code{sets$purity}. \code{signals} is the distribution of the number of causal variants, and
  \code{prior_signals} its prior. \code{unsure_signals} lists the signals that have no set.

  \code{alpha} and \code{lbf_variable} have a row for each set, and a column for each variant that
  was fitted: its probability of being that set's causal one, and its log Bayes factor. So
  \code{coloc::coloc.susie} takes two results as they are, if their variants are in the same order.
  A variant that was dropped has no column, so go by names and not by \code{sets$cs}.

  \code{stray} is each z-score's probability of being a stray, and \code{locus_error} says how far
  the z-scores were found to be from what \code{R} predicts.
}
\examples{
if (nzchar(Sys.which("sticky"))) {
  finemap(c(a = 6.1, b = 5.9, c = 0.3), rbind(c(1, 0.95, 0), c(0.95, 1, 0), c(0, 0, 1)))
}
}
