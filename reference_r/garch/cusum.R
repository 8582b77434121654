# The CUSUM statistics of Novikov (2020), straight from his formulas. Needs bridge.R and long_run.R,
# and for the tests on residuals garch.R.

cusum_path <- function(x, lags = NULL) {
  y <- x^2
  n <- length(y)
  if (is.null(lags)) lags <- floor(sqrt(n))
  gaps <- vapply(seq_len(n), function(k) sum(y[1:k]) - k / n * sum(y), 0)
  if (all(y == y[1])) return(0 * y)
  abs(gaps) / sqrt(n * drop(long_run_covariance(y, lags + 1)))
}

# Section 2.2: the weighted difference between the two mean squares.
break_position <- function(x) {
  n <- length(x)
  which.max(vapply(seq_len(n - 1), function(k) {
    k * (n - k) / n^2 * abs(mean(x[1:k]^2) - mean(x[-(1:k)]^2))
  }, 0))
}

null_regimes <- function(x, breaks) {
  if (breaks == 0) list(x) else split(x, seq_along(x) > break_position(x))
}

path_test <- function(x, path, breaks = 0) {
  list(
    statistic = max(path), pvalue = bridge_tail(max(path), breaks + 1),
    position = break_position(x), path = path
  )
}

cusum_test <- function(x, breaks = 0, lags = NULL) {
  paths <- lapply(null_regimes(x, breaks), cusum_path, lags)
  at_5_percent <- uniroot(function(v) bridge_tail(v, breaks + 1) - 0.05, c(1, 3), tol = 1e-14)$root
  c(path_test(x, unlist(paths, use.names = FALSE), breaks), list(critical_value = at_5_percent))
}

inclan_tiao_test <- function(x) {
  n <- length(x)
  path_test(x, sqrt(n / 2) * abs(cumsum(x^2) / sum(x^2) - seq_len(n) / n))
}

# A second opinion on the same statistic, from strucchange and sandwich.
cusum_by_strucchange <- function(x, lags) {
  y <- (x / sd(x))^2
  covariance <- function(model, ...) {
    sandwich::NeweyWest(model, lag = lags, prewhite = FALSE, adjust = FALSE)
  }
  process <- strucchange::gefp(y ~ 1, fit = lm, vcov = covariance, data = data.frame(y))
  list(statistic = unname(strucchange::sctest(process)$statistic))
}

# Sections 2.1 and 2.2.
residual_test <- function(x, breaks = 0, order = c(1, 1)) {
  fits <- lapply(null_regimes(x, breaks), fgarch, order)
  paths <- lapply(fits, function(fit) cusum_path(fit$residuals, 0))
  test <- path_test(x, unlist(paths, use.names = FALSE), breaks)
  c(test, list(loglik = sum(sapply(fits, `[[`, "loglik"))))
}

# Sections 2.3 and 2.4: pooled residuals, a start at each regime's variance, and a refit.
residual_bootstrap <- function(x, breaks, resamples, seed) {
  regimes <- null_regimes(x, breaks)
  fits <- lapply(regimes, fgarch)
  pool <- unlist(lapply(fits, `[[`, "residuals"), use.names = FALSE)
  regime_of <- rep(seq_along(regimes), lengths(regimes))
  set.seed(seed)
  draws <- replicate(resamples, {
    innovations <- split(pool[sample.int(length(x), replace = TRUE)], regime_of)
    refits <- Map(function(returns, fit, z) {
      variance <- mean((returns - mean(returns))^2)
      first <- sqrt(variance) * z[1]
      rest <- garch_simulate(rbind(c(length(z) - 1, fit$params)), z[-1], c(first, variance))$x
      fgarch(c(first, rest))
    }, regimes, fits, innovations)
    c(
      max(sapply(refits, function(fit) max(cusum_path(fit$residuals, 0)))),
      sum(sapply(refits, `[[`, "loglik"))
    )
  })
  c(
    residual_test(x, breaks)[c("statistic", "loglik")],
    list(resampled = draws[1, ], resampled_loglik = draws[2, ])
  )
}

# One stock of Tables 1 and 6.
stock_summary <- function(x, ...) {
  c(fgarch(x)["params"], residual_test(x)[c("statistic", "pvalue", "position")])
}
