# What the likelihood monitor decides and reports, from docs/methods/likelihood.md. Needs days.R,
# null_law.R, mixture.R and the filter in volatility.R. Indices that are returned count from 0.

# The statistic on each day after the first m innovations, with a restart after each alarm; and
# after every day, the standard deviation that is forecast for the next.
restarted <- function(e, m, threshold, mixture) {
  filter <- first_filter(e[1:m], mixture)
  forecasts <- filter$forecasts
  statistic <- alarms <- positions <- numeric(0)
  for (t in (m + 1):length(e)) {
    filter <- watch(filter, e[t])
    statistic <- c(statistic, shiryaev_roberts(filter))
    forecasts <- c(forecasts, tail(filter$forecasts, 1))
    if (shiryaev_roberts(filter) > threshold) {
      position <- likeliest_start(filter)
      filter <- relearnt(filter, tail(e[(position + 1):t], 500))
      alarms <- c(alarms, t - 1)
      positions <- c(positions, position)
    }
  }
  list(statistic = statistic, forecasts = forecasts, alarms = alarms, positions = positions)
}

# The monitored days, from 1, whose innovation is over six times the forecast of the day before.
jump_days <- function(e, m, forecasts) {
  Filter(function(t) abs(e[t]) > 6 * forecasts[t - 1], (m + 1):length(e))
}

# Each notice's day, and the day on which its sum began.
storms <- function(e, m, threshold) {
  sizes <- abs(e)
  year <- tail(sizes[1:m], 250)
  usual <- mean(pmin(year, 10 * quantile(year, 0.75)))
  raised <- 0
  run <- notices <- starts <- numeric(0)
  for (t in (m + 1):length(e)) {
    if (!length(run)) base <- max(usual, raised)
    size <- min(sizes[t], 100 * base)
    run <- c(run, size)
    usual <- usual + (min(size, 10 * base) - usual) / 250
    raised <- if (raised > usual) raised + (size - raised) / 30 else 0
    bounded <- pmin(run, 6 * base)
    ratio <- sum(dexp(bounded, 1 / (3 * base), log = TRUE) - dexp(bounded, 1 / base, log = TRUE))
    if (ratio > threshold) {
      notices <- c(notices, t - 1)
      starts <- c(starts, t - length(run))
      raised <- mean(run)
    }
    if (ratio > threshold || ratio <= 0) run <- numeric(0)
  }
  list(storms = notices, storm_positions = starts)
}

# The monitor at a given threshold, on returns of which none is stale.
volatility_monitor <- function(x, m, threshold, mixture_file) {
  mixture <- read_mixture(mixture_file)
  innovations <- whitened(x, m)
  run <- restarted(innovations$e, m, threshold, mixture)
  found <- list(
    path = run$statistic / threshold, alarms = run$alarms, positions = run$positions,
    volatility = innovations$unit * tail(run$forecasts, 1),
    jumps = jump_days(innovations$e, m, run$forecasts) - 1
  )
  c(found, storms(innovations$e, m, mixture$monitor$storm_threshold))
}

rms_about <- function(x, centre = mean(x)) sqrt(mean((x - centre)^2))

# The forecasts after each move of the price, for a next day that may be stale. Its chance is the
# share of stale days, outside flat runs, up to the last 60 moves, if there were more than 6.
for_any_day <- function(forecasts, days) {
  stale_before <- diff(c(0, days)) - 1
  stale_before[stale_before >= 20] <- 0
  vapply(seq_along(days), function(t) {
    stale <- sum(tail(stale_before[1:t], 60))
    if (stale > 6) forecasts[t] * sqrt(60 / (60 + stale)) else forecasts[t]
  }, 0)
}

# Signals and their changes, which count non-stale returns, as the user sees them. The volatility
# before a change is that of all the days since the previous one: at least 10, and at most 250.
# Under 10 returns after it are taken about the median of the 250 before it.
described <- function(x, signals, changes, chained) {
  days <- non_stale(x)
  alarm <- days[signals + 1] - 1
  position <- days[changes + 1] - 1
  since <- c(0, position * chained)
  sides <- vapply(seq_along(signals), function(i) {
    count <- median(c(10, position[i] - since[i], 250))
    seen <- max(1, position[i] - 250):(alarm[i] + 1)
    earlier <- without_bad_prints(x[seen])[seen <= position[i]]
    after <- x[(position[i]:alarm[i]) + 1]
    centre <- if (length(after) < 10) median(tail(x[1:position[i]], 250)) else mean(after)
    c(rms_about(tail(earlier, count)), rms_about(after, centre))
  }, numeric(2))
  list(
    alarm = alarm, alarm_date = dates_of(alarm), position = position, date = dates_of(position),
    rose = sides[2, ] > sides[1, ], volatility_before = sides[1, ], volatility_after = sides[2, ]
  )
}

# All that the monitor reports. Its p-value is read after every `every` returns, and at the end.
monitor_report <- function(x, m, alpha, horizon, every, mixture_file) {
  mixture <- read_mixture(mixture_file)
  threshold <- monitor_threshold(alpha, horizon, mixture$laws$monitor)
  days <- non_stale(x)
  trained <- sum(days <= m)
  innovations <- whitened(x[days], trained)
  run <- restarted(innovations$e, trained, threshold, mixture)
  notices <- storms(innovations$e, trained, mixture$monitor$storm_threshold)
  monitored <- days[days > m]
  read_on <- unique(c(seq(m + every, length(x), every), length(x)))
  latest <- c(0, run$statistic)[findInterval(read_on, monitored) + 1]
  forecasts <- innovations$unit * run$forecasts
  at <- jump_days(innovations$e, trained, run$forecasts)
  jumps <- list(
    jump = days[at] - 1, date = dates_of(days[at] - 1), value = x[days[at]],
    forecast = forecasts[at - 1], size = innovations$e[at] / run$forecasts[at - 1]
  )
  now <- list(
    threshold = threshold, path = replace(NA * x, monitored, run$statistic / threshold),
    log_pvalues = log(monitor_pvalue(latest, horizon, mixture$laws$monitor)),
    evidence = tail(latest, 1) / threshold, volatility = tail(for_any_day(forecasts, days), 1),
    usual_volatility = mean(tail(for_any_day(forecasts, days), 1250))
  )
  c(
    now,
    events = described(x, run$alarms, run$positions, chained = TRUE),
    storm_events = described(x, notices$storms, notices$storm_positions, chained = FALSE),
    jump_events = jumps
  )
}
