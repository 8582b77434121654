# The fluctuation test and its repetition, from section 3.3 of Sivanesan, Dette and Ziggel (2021).
# Needs bridge.R and long_run.R.

fluctuation_test <- function(x) {
  n <- length(x)
  variance <- function(v) mean(v^2) - mean(v)^2
  gradient <- c(1, -2 * mean(x))
  scale <- sqrt(drop(gradient %*% long_run_covariance(cbind(x^2, x), sqrt(n)) %*% gradient))
  gaps <- sapply(seq_len(n), function(t) t * (variance(x[1:t]) - variance(x)))
  path <- abs(gaps) / (sqrt(n) * scale)
  list(
    statistic = max(path), pvalue = bridge_tail(max(path)), position = which.max(path), path = path
  )
}

retest <- function(x, alpha = 0.05, first = 61, every = 10, window = 250) {
  anchor <- 0
  alarms <- positions <- c()
  for (today in seq(first, length(x), by = every)) {
    days <- tail((anchor + 1):today, window)
    if (length(days) < 10 || mean(x[days] == 0) > 0.5 || var(x[days]) == 0) next
    test <- fluctuation_test(x[days])
    if (test$pvalue < alpha) {
      anchor <- days[test$position]
      alarms <- c(alarms, today - 1)
      positions <- c(positions, anchor)
    }
  }
  list(alarms = alarms, positions = positions)
}
