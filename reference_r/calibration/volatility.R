# The likelihood monitor's filter, from docs/methods/likelihood.md. Needs mixture.R.

# The mixture's models, each at 32 levels. A cell is one model at one level.
monitor_cells <- function(mixture) {
  model <- rep(seq_len(nrow(mixture$models)), each = 32)
  step <- mixture$monitor$steps[model]
  cells <- c(mixture$models[model, ], list(model = model, step = step))
  cells$level <- exp(step * -16:15)^cells$power
  cells$prior <- ave(dnorm(step * -16:15, sd = 0.7), model, FUN = prop.table)
  cells$factors <- t(outer(mixture$monitor$sizes, cells$power, "^"))
  cells
}

# The weights of the cells, from those of the models.
spread <- function(prior, cells) cells$prior * prop.table(prior)[cells$model]

# Which of the two sets of drifts and hazards is in force.
age <- function(filter) if (filter$days >= filter$settings$mature) 2 else 1

# One day with no change. `z` is the density that the mixture gave the innovation `e`.
learn <- function(filter, innovation) {
  cells <- filter$cells
  filter$e <- sign(innovation) * min(abs(innovation) / filter$unit, 10 * filter$forecast)
  w <- pmax(filter$w, 1e-30) * state_density(filter$e, filter$state, cells)
  filter$z <- sum(w)
  filter$state <- next_state(filter$e, filter$state, cells$level, cells)
  filter$forecast <- sqrt(weighted.mean(state_sd(filter$state, cells)^2, w))
  filter$forecasts <- c(filter$forecasts, filter$forecast * filter$unit)
  if ((filter$days + 1) %% 10 == 0) {
    share <- filter$settings$drifts[age(filter), cells$model]^2 / cells$step^2 / 50
    by_level <- matrix(w, 32)
    w <- w + share * as.vector(by_level[c(1, 1:31), ] + by_level[c(2:32, 32), ] - 2 * by_level)
  }
  filter$w <- w / filter$z
  filter$days <- filter$days + 1
  filter
}

# For each cell and size, `change` has the merged mass and state of all days of change, and `best`
# and `starts` have the mass and the day of the likeliest single one.
trained <- function(e, variance, prior, days, cells, settings) {
  none <- 0 * cells$factors
  filter <- list(
    cells = cells, settings = settings, w = spread(prior, cells),
    state = mean_state(cells$level, cells), unit = sqrt(variance), forecast = 1, days = days,
    change = list(mass = none, state = list(fast = 0, slow = 0)), best = none, starts = none
  )
  Reduce(learn, e, filter)
}

first_filter <- function(e, mixture) {
  variance <- mean(pmin(e^2, 200 * median(e^2)))
  trained(e, variance, mixture$monitor$prior, 0, monitor_cells(mixture), mixture$monitor)
}

# The masses of a change today, and their states. A change multiplies both components.
entrants <- function(filter) {
  hazards <- filter$settings$hazards[age(filter), filter$cells$model, ]
  list(mass = hazards * filter$w, state = lapply(filter$state, `*`, filter$cells$factors))
}

weighed <- function(change, filter) {
  cells <- filter$cells
  list(
    mass = change$mass * state_density(filter$e, change$state, cells) / filter$z,
    state = next_state(filter$e, change$state, cells$level * cells$factors, cells)
  )
}

# The statistic as it is defined: every day of change is followed apart, and none is dropped.
unmerged_monitor <- function(x, m, mixture_file) {
  e <- whitened(x, m)$e
  filter <- first_filter(e[1:m], read_mixture(mixture_file))
  changes <- list()
  statistic <- numeric(0)
  for (innovation in e[-(1:m)]) {
    changes <- c(changes, list(entrants(filter)))
    filter <- learn(filter, innovation)
    changes <- lapply(changes, weighed, filter)
    statistic <- c(statistic, sum(vapply(changes, function(change) sum(change$mass), 0)))
  }
  list(statistic = statistic)
}

# One monitored day, as the monitor runs it: with the days of change merged.
watch <- function(filter, innovation) {
  old <- filter$change
  new <- entrants(filter)
  mass <- old$mass + new$mass
  followed <- filter$w > 1e-4 | rowSums(old$mass) > 1e-2
  merged <- Map(function(a, b) (old$mass * a + new$mass * b) / mass, old$state, new$state)
  filter$starts[new$mass > filter$best] <- filter$days
  filter <- learn(filter, innovation)
  filter$change <- weighed(list(mass = mass * followed, state = merged), filter)
  filter$best <- pmax(filter$best, new$mass) * filter$change$mass / mass
  filter
}

shiryaev_roberts <- function(filter) sum(filter$change$mass)

# The number of innovations before the change.
likeliest_start <- function(filter) {
  sums <- rowsum(as.vector(filter$best), as.vector(filter$starts))
  as.numeric(rownames(sums)[which.max(sums)])
}

# The filter that follows an alarm, from the latest innovations.
relearnt <- function(filter, e) {
  cells <- filter$cells
  settings <- filter$settings
  weights <- as.vector(prop.table(tapply(rowSums(filter$change$mass), cells$model, sum)))
  prior <- sqrt(weights * prop.table(settings$prior)) + 1e-30
  filter <- trained(e, mean(e^2), prior, filter$days - length(e), cells, settings)
  filter$w <- (1 - settings$doubt) * filter$w + settings$doubt * spread(settings$prior, cells)
  filter
}
