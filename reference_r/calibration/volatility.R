# The likelihood monitor's filter, from docs/methods/likelihood.md. Needs mixture.R.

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
  state$variances <- c(state$variances, state$forecast * state$centre)
  if ((state$days + 1) %% 10 == 0) {
    share <- cells$drifts * (if (state$days >= 750) 0.45 else 0.25)^2 / cells$step^2 / 50
    by_level <- matrix(w, 32)
    w <- w + share * as.vector(by_level[c(1, 1:31), ] + by_level[c(2:32, 32), ] - 2 * by_level)
  }
  state$w <- w / state$z
  state$days <- state$days + 1
  state
}

# For each cell and size, `change` has the merged mass and variance of all days of change, and
# `best` and `starts` have the mass and the day of the likeliest single one.
trained <- function(y, centre, prior, days) {
  none <- 0 * hazards(FALSE)
  state <- list(
    w = cells$prior * prior[cells$model] / sum(prior), h = cells$level, centre = centre,
    forecast = 1, days = days, change = list(mass = none, h = 1), best = none, starts = none
  )
  Reduce(learn, y, state)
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

# One monitored day, as the monitor runs it: with the days of change merged.
watch <- function(state, square) {
  old <- state$change
  new <- entrants(state)
  mass <- old$mass + new$mass
  followed <- state$w > 1e-4 | rowSums(old$mass) > 1e-2
  merged <- (old$mass * old$h + new$mass * new$h) / mass
  state$starts[new$mass > state$best] <- state$days
  state <- learn(state, square)
  state$change <- weighed(list(mass = mass * followed, h = merged), state)
  state$best <- pmax(state$best, new$mass) * state$change$mass / mass
  state
}

shiryaev_roberts <- function(state) sum(state$change$mass)

# The number of squares before the change.
likeliest_start <- function(state) {
  sums <- rowsum(as.vector(state$best), as.vector(state$starts))
  as.numeric(rownames(sums)[which.max(sums)])
}

# The filter that follows an alarm, from the latest squares.
relearnt <- function(state, y) {
  weights <- as.vector(prop.table(tapply(rowSums(state$change$mass), cells$model, sum)))
  state <- trained(y, mean(y), sqrt(weights * monitor_prior) + 1e-30, state$days - length(y))
  state$w <- 0.93 * state$w + 0.07 * cells$prior * monitor_prior[cells$model]
  state
}
