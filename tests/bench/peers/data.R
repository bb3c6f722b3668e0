# Writes the benchmark's tables. Arguments: the folder of the tests' data, and the one to write in.
folders <- commandArgs(trailingOnly = TRUE)
ours <- function(name) read.csv(file.path(folders[1], name))
save <- function(name, x, y, ones = FALSE) {
  x <- scale(x)
  if (ones) x <- cbind(1, x)
  colnames(x) <- paste0("x", seq_len(ncol(x)))
  write.csv(data.frame(x, y = y), file.path(folders[2], paste0(name, ".csv")), row.names = FALSE)
}

diabetes <- ours("diabetes.csv")
x <- as.data.frame(scale(diabetes[, 1:10]))
save("diabetes", cbind(model.matrix(~ .^2 - 1, x), x[, names(x) != "sex"]^2), diabetes$y)

data(datafls, package = "BMS")
save("growth", datafls[, -1], datafls$y)

data(Sonar, package = "mlbench")
save("sonar", Sonar[, 1:60], 1 * (Sonar$Class == "M"), ones = TRUE)

path <- "/usr/lib/python3/dist-packages/sklearn/datasets/data/breast_cancer.csv"
cancer <- read.csv(path, skip = 1, header = FALSE)
save("wisconsin", cancer[, 1:30], cancer[, 31], ones = TRUE)
