# Replications of one design of the simulation tables. Needs long_run.R and beta.R.

autoregress <- function(innovations, coefficient) {
  innovations[1] <- innovations[1] / sqrt(1 - coefficient^2)
  as.numeric(stats::filter(innovations, coefficient, method = "recursive"))
}

# Two assets with betas of 1, which rise by `change` after `position` rows. Their t errors are
# multivariate, or `independent`.
capm_simulate <- function(n, df, market_ar, error_ar, position, change, correlation, independent) {
  market <- autoregress(rnorm(n), market_ar)
  errors <- matrix(rnorm(2 * n), n)
  errors <- errors %*% chol(matrix(c(1, correlation, correlation, 1), 2))
  if (!is.null(df)) {
    divisor <- function() sqrt(rowSums(matrix(rnorm(df * n), n)^2) / df)
    errors <- errors / if (independent) cbind(divisor(), divisor()) else divisor()
  }
  betas <- 1 + change * (seq_len(n) > position)
  list(assets = betas * market + apply(errors, 2, autoregress, error_ar), market = market)
}

# One row per run, and one column per score and gamma: the number of rows monitored up to the alarm
# (the horizon plus 1 if there is none), and the logarithm of the whole path's peak.
capm_study <- function(m, periods, df, market_ar, error_ar, lags, change, change_after, gammas,
                       thresholds, runs, seed, correlation, independent) {
  set.seed(seed)
  k <- seq_len(periods * m)
  outcomes <- replicate(runs, {
    n <- m + periods * m
    position <- m + change_after
    data <- capm_simulate(n, df, market_ar, error_ar, position, change, correlation, independent)
    paths <- do.call(cbind, lapply(c("l2", "huber", "l1"), function(score) {
      z <- capm_scores(data$assets, data$market, m, score)
      sums <- apply(z[m + k, ], 2, cumsum) / sqrt(m)
      forms <- mahalanobis(sums, FALSE, score_covariance(z, m, lags))
      sapply(gammas, function(gamma) forms / q_gamma(k / m, gamma)^2)
    }))
    first <- function(path, threshold) c(which(path > threshold), length(k) + 1)[1]
    c(mapply(first, asplit(paths, 2), rep(thresholds, 3)), log(apply(paths, 2, max)))
  })
  cells <- seq_len(3 * length(gammas))
  list(stops = t(outcomes[cells, ]), log_peaks = round(t(outcomes[-cells, ]), 7))
}
