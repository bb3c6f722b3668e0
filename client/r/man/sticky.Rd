\name{sticky}
\alias{sticky}
\alias{sticky_result}
\alias{sticky_program}
\title{Find which terms of a regression matter}
\description{
  \code{sticky} gives each term of a formula its posterior inclusion probability. A factor or an
  interaction is in or out as a whole. \code{sticky_result} waits for a job that was detached.
}
\usage{
sticky(formula, data, family = NULL, weights, subset, na.action, offset, ...,
       server = NULL, detach = FALSE, progress = interactive())
sticky_result(job, server = NULL, ..., progress = interactive())
sticky_program()
}
\arguments{
  \item{formula}{As for \code{\link{glm}}. It may have one \code{(1 | group)} or
    \code{(1 | a:b)}, and the response may be
    \code{cbind(successes, failures)} or \code{Surv(time, event)}. Each variable is one column, so
    write \code{x + I(x^2)} in place of \code{poly}.}
  \item{data, weights, subset, na.action, offset}{As for \code{\link{glm}}. Only the Gaussian family
    has weights, and the binomial one, where they are numbers of trials.}
  \item{family}{\code{gaussian}, \code{binomial} or \code{poisson} with its usual link, or one of
    \code{"student-t"}, \code{"negative-binomial"}, \code{"ordinal"} and \code{"cox"}. By default it
    is ordinal for an ordered factor, Cox for survival times, and otherwise Gaussian.}
  \item{\dots}{The options of the program, with \code{_} for \code{-}: such as
    \code{slab = "zellner-siow"}, \code{inclusion_prior = 0.5}, \code{mcse = 0.001},
    \code{heredity = FALSE}, \code{loss}, \code{chains} or \code{token_file}. \code{always} and
    \code{adjust} take term labels, \code{sets} a named list of them, and \code{priors} a data frame.
    \code{baseline} takes levels, named by their factors. \code{fill_missing = TRUE} keeps the rows
    that lack only a predictor. \code{missing_values} lists codes that stand for \code{NA}, also in
    new rows.}
  \item{server}{\code{"HOST:PORT"} of a server to run on.}
  \item{detach}{Whether to return at once, with a job on the server.}
  \item{progress}{Whether to show a bar.}
  \item{job}{A detached job, which may have been saved, or a job's id. With an id alone, names are
    the program's.}
}
\details{
  \code{\link{set.seed}} fixes the answer. An interrupt returns the estimates so far.

  Factors have treatment contrasts, with their first level as the baseline. For a binary response
  that level is the failure. The fit's \code{baselines} names them. A column from \pkg{haven} whose
  every code has a label is a factor.

  Each warning has the class \code{sticky_warning}, and one from its code, such as
  \code{sticky_not_converged} or \code{sticky_overdispersed}. Errors have the class
  \code{sticky_error}, and also \code{sticky_input_error} if the input is at fault.

  \code{sticky_program} finds the program: at \code{getOption("sticky.program")}, at the
  environment variable \env{STICKY_PROGRAM}, or on \env{PATH}.
}
\value{
  A fit, for \code{\link{inclusion}} and the other methods there. It can be saved. With
  \code{detach}, a job. \code{sticky_program} gives a path.
}
\examples{
if (nzchar(Sys.which("sticky"))) {
  fit <- sticky(breaks ~ wool * tension, warpbreaks)
  inclusion(fit)
}
}
