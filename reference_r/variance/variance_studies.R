# The long runs of Sivanesan, Dette and Ziggel (2021): simulated series, and 33 years of an index.
# Needs variance.R, fluctuation.R and overlay.R.

# E for one series, with all splits of a day at once, since direct sums would take hours here.
# `divisors` takes one less than the count, for the variances and for every autocovariance.
quick_monitor <- function(x, m, horizon, demean = FALSE, trim = NULL, norm_power = 1,
                          divisors = FALSE) {
  threshold <- range_critical_value(0.05, horizon / m)
  training <- x[1:m] - demean * mean(x[1:m])
  covariance <- long_run_covariance(training^2, log10(m), per_pair = !divisors)
  scale <- sqrt(drop(covariance) * m / (m - divisors))
  running <- function(v) {
    (cumsum(v^2) - cumsum(v)^2 / seq_along(v)) / pmax(1, seq_along(v) - divisors)
  }
  left <- running(x)
  for (k in seq_len(length(x) - m)) {
    distance <- abs(left[m:(m + k - 1)] - rev(running(x[(m + k):(m + 1)]))) / scale
    if (max(k:1 * distance) / sqrt(m) / (1 + k / m) > threshold) {
      return(list(alarm = m + k - 1, positions = estimate_changes(distance^norm_power, m, trim)))
    }
  }
  list(alarm = NULL)
}

# One row per series: the alarm and the five estimates, or -1 where there is no alarm.
variance_study <- function(seed, runs, model, m, horizon, k, factor, demean, norm_power,
                           divisors = FALSE) {
  set.seed(seed)
  list(outcomes = t(replicate(runs, {
    y <- noise <- rnorm(m + horizon + 1)
    for (t in 2:length(y)) {
      if (model == "M2") y[t] <- noise[t] + 0.5 * noise[t - 1]
      if (startsWith(model, "M3")) y[t] <- noise[t] * sqrt(1 + 0.1 * y[t - 1]^2)
    }
    if (model == "M3-variances") y <- 1 + 0.1 * y^2
    x <- y[-1] * ifelse(seq_len(m + horizon) < m + k, 1, factor)
    found <- quick_monitor(x, m, horizon, demean, norm_power = norm_power, divisors = divisors)
    if (is.null(found$alarm)) rep(-1, 6) else c(found$alarm, found$positions)
  })))
}

# Tables 16 to 18. Each of `restarts` is where training begins after one of Table 16's alarms.
index_study <- function(x, restarts, alarms, positions, ...) {
  alarms_of <- function(m, ...) {
    restart_monitor(
      x, m, 252, quick_monitor, ...,
      demean = TRUE, trim = 10, norm_power = 0.5, divisors = TRUE
    )
  }
  rows <- sapply(restarts, function(from) unlist(alarms_of(40, from = from, most = 1))[1:2])
  figures <- function(name, events, start, ...) {
    test <- overlay_backtest(x, events$alarms, events$positions, start = start, ...)
    both <- list(c(test$overlay, test$regroupings, length(events$alarms)), test$held)
    setNames(both, paste0(name, c("", "_held")))
  }
  c(
    list(row_alarms = unname(rows[1, ]), row_positions = unname(rows[2, ])),
    figures("printed", list(alarms = alarms, positions = positions), 40),
    figures("own", alarms_of(40), 40),
    figures("monitor", alarms_of(60), 60),
    figures("retest", retest(x), 60, every = 10)
  )
}
