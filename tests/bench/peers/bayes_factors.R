# Compares Sticky's inclusion Bayes factors under the Zellner-Siow prior with BayesFactor's.
# Usage, from the project's root: Rscript tests/bench/peers/bayes_factors.R
columns <- c("M", "So", "Ed", "Po1", "Po2", "NW", "U2", "Ineq", "Prob")
table <- "tests/data/uscrime.csv"
formula <- paste("y ~", paste(columns, collapse = " + "))

fits <- BayesFactor::regressionBF(as.formula(formula), read.csv(table), progress = FALSE)
models <- BayesFactor::extractBF(fits)
members <- strsplit(rownames(models), " + ", fixed = TRUE)
expected <- sapply(columns, function(column) {
  inside <- sapply(members, function(model) column %in% model)
  # The empty model has a Bayes factor of 1.
  sum(models$bf[inside]) / (1 + sum(models$bf[!inside]))
})

words <- c(
  "fit", table, "--formula", shQuote(formula), "--slab", "zellner-siow:0.3535534",
  "--inclusion-prior", "0.5", "--mcse", "0.0002", "--format", "json"
)
found <- jsonlite::fromJSON(system2("build/bin/sticky", words, stdout = TRUE))$terms
print(data.frame(BayesFactor = expected, Sticky = found$bayes_factor))
stopifnot(abs(found$inclusion - expected / (1 + expected)) < 4.5 * found$mcse)
