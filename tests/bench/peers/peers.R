# Runs one peer. For each seed it prints the CPU seconds of the fit alone, and the inclusion
# probabilities. Arguments: the peer, the table, the seeds, w, g, and the iterations.
words <- commandArgs(trailingOnly = TRUE)
table <- read.csv(words[2])
x <- as.matrix(table[, names(table) != "y"])
y <- table$y
w <- as.numeric(words[4])
g <- as.numeric(words[5])
iterations <- as.numeric(words[6])

# BMS seeds itself from the clock's whole seconds, so each run starts in a second of its own.
bms <- function(seed) {
  Sys.sleep(1 - as.numeric(Sys.time()) %% 1)
  fit <- BMS::bms(cbind(y, x), burn = iterations / 10, iter = iterations, nmodel = 0, g = g,
                  mprior = "fixed", mprior.size = w * ncol(x), user.int = FALSE, g.stats = FALSE)
  coef(fit, order.by.pip = FALSE)[, "PIP"]
}

# The indicators of Kuo and Mallick, which give just the spike-and-slab posterior.
jags <- function(seed) {
  model <- "model {
    for (j in 1:d) { b[j] ~ dnorm(0, 1); on[j] ~ dbern(w) }
    eta <- x %*% (on * b)
    for (i in 1:n) { y[i] ~ dbern(ilogit(eta[i])) }
  }"
  chain <- rjags::jags.model(
    textConnection(model), list(x = x, y = y, n = nrow(x), d = ncol(x), w = w),
    list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = seed), n.adapt = iterations / 5, quiet = TRUE)
  colMeans(rjags::coda.samples(chain, "on", iterations, progress.bar = "none")[[1]])
}

# BAS's default burn-in is ten times n.models, so it is set here.
bas <- function(seed) {
  fit <- BAS::bas.lm(y ~ ., table, prior = "g-prior", alpha = g, method = "MCMC",
                     modelprior = BAS::Bernoulli(w), MCMC.iterations = iterations,
                     burnin.iterations = iterations / 10, n.models = iterations, thin = 1,
                     force.heredity = FALSE, renormalize = FALSE)
  fit$probne0.MCMC[-1]
}

# Its Gibbs sampler, with Polya-Gamma weights.
rjpdmp <- function(seed) {
  fit <- rjpdmp::gibbs_logit(x, y, numeric(ncol(x)), numeric(ncol(x)), ppi = w,
                             nsamples = iterations, maxTime = 1e6, prior_sigma2 = 1)
  rowMeans(fit$gamma[, -seq_len(iterations / 10)])
}

peer <- list(BAS = bas, rjpdmp = rjpdmp, BMS = bms, JAGS = jags)[[words[1]]]
invisible(loadNamespace(if (words[1] == "JAGS") "rjags" else words[1]))
for (seed in seq_len(as.integer(words[3]))) {
  set.seed(seed)
  time <- system.time(inclusion <- peer(seed))
  cat("\nrun", time[["user.self"]] + time[["sys.self"]], inclusion, "\n")
}
