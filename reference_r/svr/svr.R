# SVR-GARCH by e1071, at given tuning parameters: cost, epsilon and the kernel's squared width.
# It needs squares.R, and the bootstrap needs garch.R.

# One row a day. Before the sample, squares and proxy are `level`, the training mean square.
svr_rows <- function(x, level, proxy = "ewma", decay = 0.94, window = 5) {
  padded <- c(rep(level, window), x^2)
  proxies <- c(level, x)
  for (t in seq_along(x)) {
    proxies[t + 1] <- switch(proxy,
      ewma = decay * proxies[t] + (1 - decay) * x[t]^2,
      average = mean(padded[t + 1:window])
    )
  }
  list(
    inputs = cbind(c(level, head(x, -1)^2), head(proxies, -1)),
    proxies = proxies[-1],
    response = log(pmax(proxies[-1], 1e-4 * level))
  )
}

svr_solve <- function(inputs, response, tuning, scale) {
  e1071::svm(inputs, response,
    type = "eps-regression", scale = scale, fitted = FALSE, tolerance = 1e-7,
    cost = tuning[1], epsilon = tuning[2], gamma = 1 / (2 * tuning[3])
  )
}

# The function from a series that starts with `training` to its conditional variances.
svr_filter <- function(training, tuning, ...) {
  level <- mean(training^2)
  rows <- svr_rows(training, level, ...)
  fit <- svr_solve(rows$inputs, rows$response, tuning, scale = TRUE)
  function(x) exp(as.numeric(predict(fit, svr_rows(x, level, ...)$inputs)))
}

svr_monitor <- function(x, training_size, tuning, proxy = "ewma", decay = 0.94, window = 5, ...) {
  variances <- svr_filter(head(x, training_size), tuning, proxy, decay, window)
  dating <- tail(x, -training_size)^2 / mean(head(x, training_size)^2)
  residual_monitor(x, variances(x), training_size, dating = dating, ...)
}

svr_monitor_bootstrap <- function(training, tuning, ...) {
  filter_of <- function(series) svr_filter(series, tuning)
  wild_thresholds(training, svr_rows(training, mean(training^2))$proxies, filter_of, ...)
}

svr_fit <- function(x, tuning, ...) {
  sigma <- sqrt(svr_filter(x, tuning, ...)(x))
  list(sigma = sigma, residuals = x / sigma)
}

correlations <- function(x, lags) {
  list(
    acf = drop(acf(x, lags, plot = FALSE)$acf)[-1],
    pacf = drop(pacf(x, lags, plot = FALSE)$acf),
    pvalue = Box.test(x, lags, "Ljung-Box")$p.value
  )
}

# What the swarm minimises, in units of the mean square.
svr_validation_error <- function(x, tuning, ...) {
  rows <- svr_rows(x, mean(x^2), ...)
  inputs <- scale(rows$inputs)
  old <- seq_len((7 * length(x)) %/% 10)
  fit <- svr_solve(inputs[old, ], scale(rows$response)[old], tuning, scale = FALSE)
  predicted <- exp(mean(rows$response) + sd(rows$response) * predict(fit, inputs[-old, ]))
  list(error = mean(abs(predicted - rows$proxies[-old])) / mean(x^2))
}

# The same at each row of `points`.
svr_validation_errors <- function(x, points) {
  list(errors = apply(points, 1, function(tuning) svr_validation_error(x, tuning)$error))
}

svr_cusum_test <- function(x, tuning, ...) {
  n <- length(x)
  gaps <- function(y) vapply(1:n, function(k) abs(sum(y[1:k]) - k / n * sum(y)), 0)
  squares <- x^2 / svr_filter(x, tuning, ...)(x)
  path <- gaps(squares) / sqrt(n * (mean(squares^2) - mean(squares)^2))
  j <- 1:200
  list(
    path = path, statistic = max(path), position = which.max(gaps(x^2)),
    pvalue = 2 * sum((-1)^(j - 1) * exp(-2 * j^2 * max(path)^2))
  )
}

# Table 2's column for one series.
svr_market <- function(x, training_size, tuning, horizon, threshold, name) {
  old <- head(x, training_size)
  outcome <- svr_monitor(x, training_size, tuning, horizon = horizon, threshold = threshold)
  list(
    summary = c(
      mean(old), sd(old), min(old), median(old), max(old),
      e1071::skewness(old), e1071::kurtosis(old)
    ),
    retrospective = svr_cusum_test(old, tuning)$statistic,
    peak = max(outcome$path),
    alarm = outcome$alarm
  )
}
