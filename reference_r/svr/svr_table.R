# The models of Table 1 in Lee, Kim and Kim (2020), and the alarms that they raise.
# The alarms need squares.R and svr.R.

# A model is (omega, alpha_1, alpha_2, beta, b, delta). The first `change` days follow `before`,
# starting from a return of 0 and a variance of 1.
asymmetric_series <- function(before, after, change, innovations) {
  x <- innovations
  value <- 0
  variance <- 1
  for (t in seq_along(x)) {
    p <- if (t <= change) before else after
    rise <- max(value - p[5], 0)
    fall <- -min(value - p[5], 0)
    news <- p[2] * (rise^2)^p[6] + p[3] * (fall^2)^p[6]
    variance <- (p[1] + news + p[4] * variance^p[6])^(1 / p[6])
    x[t] <- value <- sqrt(variance) * innovations[t]
  }
  list(x = x)
}

# One replication. `alarms` has a row for each alternative, and a column for each location.
table_alarms <- function(null, alternatives, locations, n, burn_in, seed, tuning, threshold) {
  set.seed(seed)
  innovations <- rnorm(burn_in + 2 * n)
  series <- function(after, location) {
    change <- burn_in + n + round(location * n)
    tail(asymmetric_series(null, after, change, innovations)$x, 2 * n)
  }
  stable <- series(null, 1)
  variances <- svr_filter(head(stable, n), tuning)
  alarm <- function(x) {
    crossed <- which(residual_monitor(x, variances(x), n, n, threshold = Inf)$path > threshold)
    c(n + crossed - 1, -1)[1]
  }
  alarms <- sapply(locations, function(location) {
    apply(alternatives, 1, function(after) alarm(series(after, location)))
  })
  list(stable = alarm(stable), alarms = alarms)
}
