# The mixture of GARCH models behind the likelihood methods, from docs/methods/likelihood.md.

mixture_models <- data.frame(
  alpha = rep(c(0, 0.1, 0.15, 0.1, 0.2, 0.05, 0.13, 0.08, 0.13, 0.06), each = 3),
  beta = rep(c(0, 0, 0.5, 0.8, 0.7, 0.92, 0.82, 0.9, 0.86, 0.935), each = 3),
  df = c(5, 9, 65)
)

by_tails <- function(dynamics, tails) as.vector(outer(tails, dynamics)) / sum(dynamics) / sum(tails)

t_density <- function(y, h, df) {
  scale <- sqrt(h * (df - 2) / df)
  dt(sqrt(y) / scale, df) / scale
}

next_variance <- function(y, h, level, model) {
  level * (1 - model$alpha - model$beta) + model$alpha * y + model$beta * h
}

log_sum <- function(logs) max(logs) + log(sum(exp(logs - max(logs))))

# Squared innovations, in the unit that the first m set. Those are passed over twice.
squared_innovations <- function(x, m) {
  training <- x[1:m]
  spread <- abs(training - median(training))
  unit <- median(spread)
  early <- median(head(spread, 20)) / unit
  z <- c(training, x) / unit
  mean <- median(training) / unit
  bounded <- lagged <- sizes <- out <- numeric(0)
  for (t in seq_along(z)) {
    if (t %in% c(1, m + 1)) {
      size <- early
      last <- 0
    }
    past <- 0.999^rev(seq_along(sizes) - 1) / sizes^2
    centred <- z[t] - mean
    coefficient <- sum(past * bounded * lagged) / (sum(past * lagged^2) + 20)
    out[t] <- centred - last * max(coefficient, -0.5)
    lagged[t] <- last
    sizes[t] <- size
    last <- bounded[t] <- min(max(centred, -3 * size), 3 * size)
    mean <- mean + last / size^2 / (0.999 * sum(past) + 1 / size^2 + 0.999^t * 20 / early^2)
    size <- 0.94 * size + 0.06 * min(abs(centred), 10 * size)
  }
  list(y = out[-(1:m)]^2, unit = unit)
}
