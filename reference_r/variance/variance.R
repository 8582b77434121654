# The variance monitors of Sivanesan, Dette and Ziggel (2021). Every covariance is computed afresh
# from its own stretch of data. Needs long_run.R.

vech <- function(square) square[upper.tri(square, diag = TRUE)]

covariance_of <- function(rows, known_mean, ddof = 0) {
  if (ddof == 1 && nrow(rows) > 1) return(vech(cov(rows)))
  center <- if (is.null(known_mean)) colMeans(rows) else known_mean
  deviations <- rows - rep(center, each = nrow(rows))
  vech(crossprod(deviations) / nrow(rows))
}

# Formula (2.1) for one series, and the influence function of section 1 for several.
training_covariance <- function(training, bandwidth, lags, known_mean, demean, autocovariance) {
  center <- if (demean || ncol(training) > 1) colMeans(training) else 0
  if (!is.null(known_mean)) center <- known_mean
  scores <- do.call(rbind, lapply(seq_len(nrow(training)), function(t) {
    vech(tcrossprod(training[t, ] - center))
  }))
  m <- nrow(training)
  if (is.null(bandwidth)) bandwidth <- if (is.null(lags)) log10(m) else lags + 1
  if (autocovariance == "sample") return(long_run_covariance(scores, bandwidth) * m / (m - 1))
  long_run_covariance(scores, bandwidth, per_pair = is.null(lags))
}

# The five estimators of section 2.3, from the distances at j = 0, ..., k - 1.
estimate_changes <- function(distance, m, trim) {
  k <- length(distance)
  j <- 0:(k - 1)
  weights <- list(
    (m + j) * (k - j), sqrt((m + j) * (k - j)), sqrt(m + j) * (k - j), (m + j) * sqrt(k - j), 1
  )
  trims <- if (is.null(trim)) c(0, 0, 0, 0, 10) else rep(trim, 5)
  mapply(function(weight, b) {
    if (k - 1 - b <= 0) b <- 0
    m + which.max((weight * distance)[1:(k - b)]) - 1
  }, weights, trims)
}

# The range of Brownian motion, section 1.
range_critical_value <- function(alpha, periods) {
  k <- 1:100
  law <- function(x) 1 + 8 * sum((-1)^k * k * pnorm(-k * x / sqrt(periods / (periods + 1))))
  uniroot(function(x) law(x) - (1 - alpha), c(0.2, 8), tol = 1e-14)$root
}

# Monitor the rows after the first m, up to the alarm. Indices that are returned count from 0.
variance_monitor <- function(x, m, statistic = "E", threshold = NULL, gamma = 0, bandwidth = NULL,
                             lags = NULL, mean = NULL, demean = FALSE, trim = NULL, norm_power = 1,
                             ddof = 0, autocovariance = "pairs", horizon = NROW(x) - m) {
  x <- as.matrix(x)
  if (is.null(threshold)) threshold <- range_critical_value(0.05, horizon / m)
  training <- x[1:m, , drop = FALSE]
  precision <- solve(training_covariance(training, bandwidth, lags, mean, demean, autocovariance))
  stretch <- function(from, to) covariance_of(x[from:to, , drop = FALSE], mean, ddof)
  distance <- function(j, k, left) {
    gap <- stretch(1, left) - stretch(m + j + 1, m + k)
    sqrt(sum(gap * (precision %*% gap)))
  }
  path <- c()
  for (k in seq_len(nrow(x) - m)) {
    splits <- if (statistic == "Q") 0 else 0:(k - 1)
    terms <- sapply(splits, function(j) (k - j) * distance(j, k, m + j * (statistic == "E")))
    t <- k / m
    path[k] <- max(terms) / sqrt(m) / ((1 + t) * (t / (1 + t))^gamma)
    if (path[k] > threshold) {
      distances <- sapply(0:(k - 1), function(j) distance(j, k, m + j))
      positions <- estimate_changes(distances^norm_power, m, trim)
      centred <- sweep(x[1:(m + k), , drop = FALSE], 2, colMeans(x[1:m, , drop = FALSE]))
      before <- seq_len(positions[4])
      volatilities <- sqrt(c(base::mean(centred[before, ]^2), base::mean(centred[-before, ]^2)))
      return(list(
        path = path, threshold = threshold, alarm = m + k - 1, positions = positions,
        volatilities = volatilities
      ))
    }
  }
  list(path = path, threshold = threshold, alarm = NULL)
}

# Algorithm 1. `monitor` gets one cycle's data, and `from` observations precede the first cycle.
restart_monitor <- function(x, m, horizon, monitor = variance_monitor, from = 0, most = Inf, ...) {
  alarms <- positions <- c()
  while (from + m < length(x) && length(alarms) < most) {
    if (mean(x[from + 1:m] == 0) > 0.5) { # Stale prices: cpval waits for data to train on.
      from <- from + 1
      next
    }
    cycle <- monitor(x[(from + 1):min(length(x), from + m + horizon)], m, horizon = horizon, ...)
    if (is.null(cycle$alarm)) {
      from <- from + horizon
      next
    }
    rejected <- from + cycle$alarm + 1
    change <- from + cycle$positions[4]
    alarms <- c(alarms, rejected - 1)
    positions <- c(positions, change)
    from <- if (rejected - change >= m) rejected - m else change
  }
  list(alarms = alarms, positions = positions)
}

# A second opinion on Q with a known mean: strucchange's OLS-CUSUM process of the squares. It scales
# by their standard deviation, with m - 1 degrees of freedom.
variance_by_strucchange <- function(x, m) {
  history <- data.frame(y = x[1:m]^2)
  never <- function(k) rep(Inf, length(k))
  watch <- strucchange::mefp(y ~ 1, data = history, type = "OLS-CUSUM", border = never)
  process <- strucchange::monitor(watch, data = data.frame(y = x^2), verbose = FALSE)$process
  list(path = abs(as.numeric(process)) * sqrt(m / (m - 1)) / (1 + seq_along(process) / m))
}

# The critical values of Q and E by the laws' other series, which converge fastest for small x.
brownian_quantiles <- function(alpha, periods) {
  odd <- 2 * (0:200) + 1
  laws <- list(
    Q = function(x) 4 / pi * sum((-1)^(0:200) / odd * exp(-odd^2 * pi^2 / (8 * x^2))),
    E = function(x) sum((8 / x^2 + 8 / (odd * pi)^2) * exp(-odd^2 * pi^2 / (2 * x^2)))
  )
  lapply(laws, function(law) {
    uniroot(function(x) law(x) - (1 - alpha), c(0.2, 8), tol = 1e-14)$root / sqrt(1 + 1 / periods)
  })
}
