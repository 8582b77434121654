# The likelihood monitor, from docs/methods/likelihood.md. Needs mixture.R.

monitor_prior <- by_tails(c(7, 1, 1, 3.5, 0.3, 0.9, 0.9, 5, 0.2, 0.1), c(3, 2, 1))
change_sizes <- c(0.3, 0.5, 0.7, 1.5, 2, 3, 5, 8)

# One row for each model and level.
cells <- local({
  model <- rep(1:30, each = 32)
  step <- rep(c(0.06, 0.06, 0.08, 0.1, 0.12, 0.12, 0.14, 0.16, 0.22, 0.22), each = 96)
  grid <- cbind(mixture_models[model, ], model = model, step = step, level = exp(2 * step * -16:15))
  grid$prior <- ave(dnorm(step * -16:15, sd = 0.7), model, FUN = prop.table)
  grid$drifts <- grid$df < 65 & grid$beta >= 0.7 & grid$alpha != 0.08
  grid
})

hazards <- function(mature) {
  sizes <- c(0.02, 0.12, 0.05, 0.25, 0.14, 0.24, 0.18, 0.16)
  tails <- match(cells$df, c(5, 9, 65))
  if (!mature) {
    return(outer(ifelse(cells$drifts, 1.3, c(1, 0.7, 3)[tails]), sizes))
  }
  steady <- ifelse(tails == 3 & cells$alpha + cells$beta < 0.92, 1.8, c(0.8, 0.45, 0.8)[tails])
  outer(steady * !cells$drifts, sizes) +
    outer(cells$drifts, sizes * c(1, 0.6, 0.4, 0.35, 2.1, 3.3, 3.3, 3.3))
}

# One day with no change. `z` is the density that the mixture gave the square `y`.
learn <- function(state, square) {
  state$y <- min(square / state$centre, 100 * state$forecast)
  w <- pmax(state$w, 1e-30) * t_density(state$y, state$h, cells$df)
  state$z <- sum(w)
  state$h <- next_variance(state$y, state$h, cells$level, cells)
  state$forecast <- weighted.mean(state$h, w)
  if ((state$days + 1) %% 10 == 0) {
    share <- cells$drifts * (if (state$days >= 750) 0.45 else 0.25)^2 / cells$step^2 / 50
    by_level <- matrix(w, 32)
    w <- w + share * as.vector(by_level[c(1, 1:31), ] + by_level[c(2:32, 32), ] - 2 * by_level)
  }
  state$w <- w / state$z
  state$days <- state$days + 1
  state
}

trained <- function(y, centre, prior, days) {
  w <- cells$prior * prior[cells$model] / sum(prior)
  Reduce(learn, y, list(w = w, h = cells$level, centre = centre, forecast = 1, days = days))
}

first_state <- function(y) trained(y, mean(pmin(y, 200 * median(y))), monitor_prior, 0)

# The masses of a change today, and their variances.
entrants <- function(state) {
  list(mass = hazards(state$days >= 750) * state$w, h = outer(state$h, change_sizes^2))
}

weighed <- function(change, state) {
  list(
    mass = change$mass * t_density(state$y, change$h, cells$df) / state$z,
    h = next_variance(state$y, change$h, outer(cells$level, change_sizes^2), cells)
  )
}

# The statistic as it is defined: every day of change is followed apart, and none is dropped.
unmerged_monitor <- function(x, m) {
  y <- squared_innovations(x, m)$y
  state <- first_state(y[1:m])
  changes <- list()
  statistic <- numeric(0)
  for (square in y[-(1:m)]) {
    changes <- c(changes, list(entrants(state)))
    state <- learn(state, square)
    changes <- lapply(changes, weighed, state)
    statistic <- c(statistic, sum(vapply(changes, function(change) sum(change$mass), 0)))
  }
  list(statistic = statistic)
}

# The monitor as it runs, with merging, and its restarts. Indices that are returned count from 0.
volatility_monitor <- function(x, m, threshold) {
  innovations <- squared_innovations(x, m)
  y <- innovations$y
  state <- first_state(y[1:m])
  change <- list(mass = 0 * hazards(FALSE), h = 1)
  best <- starts <- change$mass # The likeliest single day of each change: its mass, and the day.
  path <- alarms <- positions <- numeric(0)
  for (t in (m + 1):length(y)) {
    new <- entrants(state)
    mass <- change$mass + new$mass
    followed <- state$w > 1e-4 | rowSums(change$mass) > 1e-2
    merged <- (change$mass * change$h + new$mass * new$h) / mass
    starts[new$mass > best] <- t - 1
    best <- pmax(best, new$mass)
    state <- learn(state, y[t])
    change <- weighed(list(mass = mass * followed, h = merged), state)
    best <- best * change$mass / mass
    path <- c(path, sum(change$mass) / threshold)
    if (sum(change$mass) > threshold) {
      weights <- as.vector(prop.table(tapply(rowSums(change$mass), cells$model, sum)))
      position <- as.numeric(names(which.max(tapply(best, starts, sum))))
      since <- tail(y[(position + 1):t], 500)
      prior <- sqrt(weights * monitor_prior) + 1e-30
      state <- trained(since, mean(since), prior, state$days - length(since))
      state$w <- 0.93 * state$w + 0.07 * cells$prior * monitor_prior[cells$model]
      best <- change$mass <- 0 * change$mass
      alarms <- c(alarms, t - 1)
      positions <- c(positions, position)
    }
  }
  volatility <- innovations$unit * sqrt(state$forecast * state$centre)
  result <- list(path = path, alarms = alarms, positions = positions, volatility = volatility)
  c(result, storms(y, m))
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
