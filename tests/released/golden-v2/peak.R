source("centred.R")

peak <- function(x, power = 2) {
  path <- abs(cumsum(centred(abs(x)^power)))
  list(statistic = max(path), position = which.max(path), path = path)
}
