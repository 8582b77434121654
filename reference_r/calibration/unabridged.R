# The likelihood methods on long series, with every weight kept as a logarithm. So nothing is
# dropped, and nothing needs a floor. Needs days.R, mixture.R and regimes.R.

log_add <- function(a, b) ifelse(a == -Inf, b, pmax(a, b) + log1p(exp(-abs(a - b))))

# Each model's log likelihoods of no break, one and more. A layer has a row for each model and a
# column for each level.
log_layers <- function(e, mixture) {
  models <- as.list(mixture$search$models)
  levels <- exp(outer(models$power, log_levels))
  prior <- outer(0 * models$power, log(level_prior), "+")
  again <- mixture$search$further / length(e)
  by_model <- function(logs) {
    top <- logs[cbind(seq_len(nrow(logs)), max.col(logs, "first"))]
    ifelse(top == -Inf, top, top + log(rowSums(exp(logs - top))))
  }
  # The paths that leave a layer by a break, with that chance, and draw a new level.
  leaving <- function(layer, chance) {
    total <- by_model(layer$logs)
    shares <- exp(layer$logs - ifelse(total == -Inf, 0, total))
    state <- lapply(layer$state, function(part) levels * rowSums(shares * part / levels))
    list(logs = total + log(chance) + prior, state = state)
  }
  merged <- function(a, b) {
    logs <- log_add(a$logs, b$logs)
    share <- function(paths) ifelse(logs == -Inf, 0.5, exp(paths$logs - logs))
    list(logs = logs, state = Map(function(u, v) share(a) * u + share(b) * v, a$state, b$state))
  }
  observed <- function(layer, innovation) {
    list(
      logs = layer$logs + log(state_density(innovation, layer$state, models)),
      state = next_state(innovation, layer$state, levels, models)
    )
  }
  none <- list(logs = prior, state = mean_state(levels, models))
  one <- more <- list(logs = prior - Inf, state = none$state)
  for (innovation in e) {
    stays <- list(logs = more$logs + log(1 - again), state = more$state)
    more <- merged(merged(stays, leaving(more, again)), leaving(one, 1 / length(e)))
    more <- observed(more, innovation)
    one <- observed(merged(one, leaving(none, 1 / length(e))), innovation)
    none <- observed(none, innovation)
  }
  cbind(by_model(none$logs), by_model(one$logs), by_model(more$logs))
}

# The log Bayes factor, and each model's log likelihoods of no break and of any.
long_evidence <- function(x, mixture_file) {
  mixture <- read_mixture(mixture_file)
  logs <- log_layers(cleaned(x[non_stale(x)]), mixture)
  none <- logs[, 1]
  some <- apply(logs[, 2:3], 1, function(both) log_sum(both + log(mixture$search$counts)))
  averaged <- function(logs, prior) log_sum(logs + log(prop.table(prior)))
  list(
    log_bayes_factor =
      averaged(some, mixture$search$break_prior) - averaged(none, mixture$search$null_prior),
    no_break = none, breaks = some
  )
}
