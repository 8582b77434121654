# Thresholds and p-values from tables of simulated quantiles. A table is data, and is passed in.
# The two laws of a mixture need mixture.R.

# The chance that a log statistic exceeds `statistic` in a sample of `n`. The table has a row of
# `quantiles` for each of its `lengths`, and a column for each of its `chances`. A chance p is read
# as that of at least one event from a Poisson law, whose mean is -log(1 - p).
expected_exceedances <- function(statistic, n, table) {
  row <- apply(table$quantiles, 2, function(q) approx(log(table$lengths), q, log(n), rule = 2)$y)
  inside <- exp(approx(row, log(qexp(table$chances)), statistic, rule = 2)$y)
  # Above the table the tail is `slope` times as heavy as Markov's bound, and below it is as heavy.
  inside * exp(-pmax(statistic - max(row), 0) / table$slope) * exp(pmax(min(row) - statistic, 0))
}

regimes_pvalue <- function(log_bayes_factor, n, table) {
  pexp(expected_exceedances(log_bayes_factor, n, table))
}

# Outside the table's horizons, false alarms come at the daily rate of the nearest one.
monitor_pvalue <- function(statistic, horizon, table) {
  nearest <- median(c(range(table$lengths), horizon))
  pexp(horizon, rate = expected_exceedances(log(statistic), nearest, table) / nearest)
}

monitor_threshold <- function(alpha, horizon, table) {
  excess <- function(s) log(monitor_pvalue(exp(s), horizon, table) / alpha)
  exp(uniroot(excess, c(-10, 200), tol = 1e-13)$root)
}

# A row of thresholds for each horizon.
monitor_law <- function(alphas, horizons, mixture_file) {
  table <- read_mixture(mixture_file)$laws$monitor
  thresholds <- outer(horizons, alphas, Vectorize(function(h, a) monitor_threshold(a, h, table)))
  list(log_thresholds = log(thresholds))
}

regimes_law <- function(statistics, n, mixture_file) {
  table <- read_mixture(mixture_file)$laws$regimes
  list(log_pvalues = log(regimes_pvalue(statistics, n, table)))
}

# The squared critical value of the statistic T' is linear in log alpha between tabulated levels.
bridge_table <- function(alphas, levels, values) {
  list(thresholds = sqrt(approx(log(levels), values^2, log(alphas))$y))
}
