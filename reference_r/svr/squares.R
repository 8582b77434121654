# The CUSUM-of-squares monitors of Lee, Kim and Kim (2020), by their definitions.
# The GARCH monitor needs garch.R.

# The statistic after each standardized square. `sums[k + 1]` is the paper's W_k.
squares_path <- function(scores, statistic, horizon) {
  sums <- c(0, cumsum(scores))
  path <- vapply(seq_along(scores), function(k) {
    gaps <- sums[1:(k + 1)] - sums[k + 1]
    switch(statistic,
      down = max(gaps),
      up = abs(min(gaps)),
      max = max(max(gaps), abs(min(gaps))),
      bridge = max(abs((1:k) / k * sums[k + 1] - sums[1:k + 1]))
    )
  }, 0)
  (if (statistic == "bridge") cummax(path) else path) / sqrt(horizon)
}

# The supremum of |B| by its theta series, and the range of B by integrating Feller's density.
squares_critical_value <- function(statistic, alpha) {
  k <- 1:200
  odd <- 2 * k - 1
  density <- Vectorize(function(x) 8 * sum((-1)^(k - 1) * k^2 * dnorm(k * x)))
  beyond <- function(x) {
    if (statistic == "max") {
      return(integrate(density, x, 12, rel.tol = 1e-13)$value)
    }
    1 - 4 / pi * sum((-1)^(k - 1) / odd * exp(-odd^2 * pi^2 / (8 * x^2)))
  }
  uniroot(function(x) beyond(x) - alpha, c(1, 6), tol = 1e-13)$root
}

# The two critical values that the paper prints; the second is of the absolute Brownian bridge.
squares_printed_values <- function(alpha) {
  k <- 1:200
  excess <- function(x) 2 * sum((-1)^(k - 1) * exp(-2 * k^2 * x^2)) - alpha
  list(
    monitor = squares_critical_value("max", alpha),
    retrospective = uniroot(excess, c(0.5, 4), tol = 1e-13)$root
  )
}

# Quantiles of T' on two grids, extrapolated to no spacing, with standard errors from batches.
squares_bridge_law <- function(seed, alpha, batches, paths, steps) {
  set.seed(seed)
  quantiles <- function(walks) {
    highest <- 0
    for (j in 2:ncol(walks)) {
      last <- walks[, j]
      for (i in 1:(j - 1)) highest <- pmax.int(highest, abs(i / j * last - walks[, i]))
    }
    quantile(highest, 1 - alpha, names = FALSE)
  }
  values <- replicate(batches, {
    walks <- t(replicate(paths, cumsum(rnorm(steps)))) / sqrt(steps)
    2 * quantiles(walks) - quantiles(walks[, seq(4, steps, by = 4)])
  })
  list(values = rowMeans(values), errors = apply(values, 1, sd) / sqrt(batches))
}

# The direction of a change by `ratios`, and the days before it by `dating`. Both are squares over
# their mean under the null.
squares_change <- function(ratios, dating, statistic) {
  k <- length(ratios)
  sums <- c(0, cumsum(ratios - 1))
  larger_rise <- sums[k + 1] - min(sums) > max(sums) - sums[k + 1]
  rose <- statistic == "up" || (statistic != "down" && larger_rise)
  gains <- vapply(1:k, function(first) {
    later <- sqrt(c(dating[first:k], 1))
    spread <- sqrt(mean(later^2))
    gain <- sum(dnorm(later, sd = spread, log = TRUE) - dnorm(later, log = TRUE))
    if ((spread > 1) == rose) gain else 0
  }, 0)
  list(before = which.max(gains) - 1, rose = rose)
}

# Monitor squared residuals that follow `offset` training days. Indices count from 0.
squares_outcome <- function(squares, center, spread, offset, horizon, statistic, threshold,
                            dating = squares / center) {
  path <- squares_path((head(squares, horizon) - center) / spread, statistic, horizon)
  k <- which(path > threshold)[1]
  if (is.na(k)) {
    return(list(threshold = threshold, path = path, alarm = -1))
  }
  change <- squares_change(squares[1:k] / center, dating, statistic)
  list(
    threshold = threshold, path = path[1:k], alarm = offset + k - 1,
    position = offset + change$before, direction = if (change$rose) "up" else "down"
  )
}

squares_monitor <- function(x, horizon, variance = 1, kurtosis = 3, statistic = "max", alpha = 0.05,
                            threshold = squares_critical_value(statistic, alpha)) {
  squares_outcome(x^2 / variance, 1, sqrt(kurtosis - 1), 0, horizon, statistic, threshold)
}

# Monitor `x` after its first `training_size` days, given every day's conditional variance.
residual_monitor <- function(x, variances, training_size, horizon, statistic = "max", alpha = 0.05,
                             threshold = squares_critical_value(statistic, alpha), ...) {
  squares <- x^2 / variances
  old <- head(squares, training_size)
  new <- tail(squares, -training_size)
  squares_outcome(new, mean(old), sd(old), training_size, horizon, statistic, threshold, ...)
}

# Variances by the recursion, with the training's mean square at every lag before the sample.
garch_filter <- function(training, params = fgarch(training)$params) {
  function(x) {
    square <- variance <- mean(training^2)
    vapply(x, function(value) {
      variance <<- sum(params * c(1, square, variance))
      square <<- value^2
      variance
    }, 0)
  }
}

garch_monitor <- function(x, training_size, ...) {
  training <- head(x, training_size)
  fit <- fgarch(training)
  variances <- garch_filter(training, fit$params)(x)
  c(list(loglik = fit$loglik), residual_monitor(x, variances, training_size, ...))
}

known_garch_monitor <- function(x, training_size, horizon, params, kurtosis = 3) {
  squares <- tail(x^2 / garch_filter(head(x, training_size), params)(x), -training_size)
  threshold <- squares_critical_value("max", 0.05)
  squares_outcome(squares, 1, sqrt(kurtosis - 1), training_size, horizon, "max", threshold)
}

# The threshold at each level. `fixed` is the variance of the schemes that drive no recursion, and
# `filter_of` trains on a series and gives the function from a series to its variances.
wild_thresholds <- function(training, fixed, filter_of, horizon, scheme, resamples, seed, alpha,
                            statistic = "max") {
  theta <- fgarch(training)$params
  same_days <- startsWith(scheme, "remark")
  days <- horizon + if (same_days) 0 else length(training)
  old <- if (same_days) 1:days else seq_along(training)
  set.seed(seed)
  maxima <- replicate(resamples, {
    noise <- rnorm(days)
    series <- sqrt(rep_len(fixed, days)) * noise
    if (scheme == "recursive") {
      start <- c(noise[1] * sqrt(mean(training^2)), mean(training^2))
      series <- c(start[1], garch_simulate(rbind(c(days - 1, theta)), noise[-1], start)$x)
    }
    fitted_to <- if (scheme == "remark-no-refit") training else series[old]
    squares <- series^2 / filter_of(fitted_to)(series)
    scores <- (tail(squares, horizon) - mean(squares[old])) / sd(squares[old])
    max(squares_path(scores, statistic, horizon))
  })
  list(thresholds = sort(maxima)[ceiling(round((1 - alpha) * (resamples + 1), 6))])
}

garch_monitor_bootstrap <- function(training, ...) {
  wild_thresholds(training, fgarch(training)$sigma^2, garch_filter, ...)
}
