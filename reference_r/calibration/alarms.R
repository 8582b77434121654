# What the likelihood monitor decides and reports, from docs/methods/likelihood.md. Needs days.R,
# null_law.R, mixture.R and the filter in volatility.R. Indices that are returned count from 0.

# The statistic on each day after the first m of the squares `y`, with a restart after each alarm.
restarted <- function(y, m, threshold) {
  state <- first_state(y[1:m])
  variances <- state$variances
  statistic <- alarms <- positions <- numeric(0)
  for (t in (m + 1):length(y)) {
    state <- watch(state, y[t])
    statistic <- c(statistic, shiryaev_roberts(state))
    variances <- c(variances, tail(state$variances, 1))
    if (shiryaev_roberts(state) > threshold) {
      position <- likeliest_start(state)
      state <- relearnt(state, tail(y[(position + 1):t], 500))
      alarms <- c(alarms, t - 1)
      positions <- c(positions, position)
    }
  }
  list(statistic = statistic, variances = variances, alarms = alarms, positions = positions)
}

# Each notice's day, and the day on which its sum began.
storms <- function(y, m) {
  sizes <- sqrt(y)
  year <- tail(sizes[1:m], 250)
  usual <- mean(pmin(year, 10 * quantile(year, 0.75)))
  raised <- 0
  run <- notices <- starts <- numeric(0)
  for (t in (m + 1):length(y)) {
    if (!length(run)) base <- max(usual, raised)
    size <- min(sizes[t], 100 * base)
    run <- c(run, size)
    usual <- usual + (min(size, 10 * base) - usual) / 250
    raised <- if (raised > usual) raised + (size - raised) / 30 else 0
    bounded <- pmin(run, 6 * base)
    ratio <- sum(dexp(bounded, 1 / (3 * base), log = TRUE) - dexp(bounded, 1 / base, log = TRUE))
    if (ratio > 5) {
      notices <- c(notices, t - 1)
      starts <- c(starts, t - length(run))
      raised <- mean(run)
    }
    if (ratio > 5 || ratio <= 0) run <- numeric(0)
  }
  list(storms = notices, storm_positions = starts)
}

# The monitor at a given threshold, on returns of which none is stale.
volatility_monitor <- function(x, m, threshold) {
  innovations <- squared_innovations(x, m)
  run <- restarted(innovations$y, m, threshold)
  found <- list(
    path = run$statistic / threshold, alarms = run$alarms, positions = run$positions,
    volatility = innovations$unit * sqrt(tail(run$variances, 1))
  )
  c(found, storms(innovations$y, m))
}

# Signals and their changes, which count non-stale returns, as the user sees them. The volatility
# before a change is that of the returns `since` an earlier one: at least 10, and at most 250.
described <- function(x, signals, changes, since) {
  days <- non_stale(x)
  sides <- vapply(seq_along(signals), function(i) {
    count <- median(c(10, changes[i] - since[i], 250))
    before <- as_reported(tail(x[days[1:changes[i]]], count))
    after <- x[days[(changes[i]:signals[i]) + 1]]
    sqrt(c(mean((before - mean(before))^2), mean((after - mean(before))^2)))
  }, numeric(2))
  alarm <- days[signals + 1] - 1
  position <- days[changes + 1] - 1
  list(
    alarm = alarm, alarm_date = dates_of(alarm), position = position, date = dates_of(position),
    rose = sides[2, ] > sides[1, ], volatility_before = sides[1, ], volatility_after = sides[2, ]
  )
}

# All that the monitor reports. Its p-value is read after every `every` returns, and at the end.
monitor_report <- function(x, m, alpha, horizon, every, table) {
  threshold <- monitor_threshold(alpha, horizon, table)
  days <- non_stale(x)
  trained <- sum(days <= m)
  innovations <- squared_innovations(x[days], trained)
  run <- restarted(innovations$y, trained, threshold)
  notices <- storms(innovations$y, trained)
  monitored <- days[days > m]
  read_on <- unique(c(seq(m + every, length(x), every), length(x)))
  latest <- c(0, run$statistic)[findInterval(read_on, monitored) + 1]
  forecasts <- innovations$unit * sqrt(run$variances)
  now <- list(
    threshold = threshold, path = replace(NA * x, monitored, run$statistic / threshold),
    log_pvalues = log(monitor_pvalue(latest, horizon, table)),
    evidence = tail(latest, 1) / threshold, volatility = tail(forecasts, 1),
    usual_volatility = mean(tail(forecasts, 1250))
  )
  c(
    now,
    events = described(x, run$alarms, run$positions, c(0, run$positions)),
    storm_events = described(x, notices$storms, notices$storm_positions, 0 * notices$storms)
  )
}
