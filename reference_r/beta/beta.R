# The robust CAPM monitor of Chochola, Huskova, Praskova and Steinebach (2012), straight from their
# formulas and in the data's own units. Needs long_run.R.

# One asset's intercept, slope and Huber scale.
m_estimate <- function(y, x, score, tuning = 1.345) {
  design <- cbind(1, x)
  fit <- switch(score,
    l2 = lm(y ~ x),
    l1 = quantreg::rq.fit(design, y, method = "br"),
    huber = MASS::rlm(design, y, psi = MASS::psi.huber, k = tuning, acc = 1e-13, maxit = 1000)
  )
  unname(c(fit$coefficients, if (score == "huber") fit$s else NA))
}

capm_fit <- function(assets, market, score, tuning = 1.345) {
  columns <- as.data.frame(assets)
  fits <- mapply(m_estimate, columns, list(market), score, tuning, USE.NAMES = FALSE)
  list(alphas = fits[1, ], betas = fits[2, ], scales = fits[3, ])
}

capm_estimates <- function(assets, market) {
  scores <- c(l2 = "l2", huber = "huber", l1 = "l1")
  unlist(lapply(scores, function(score) capm_fit(assets, market, score)[1:2]), recursive = FALSE)
}

# With tied data many lines can share the least loss, so only the loss can be compared.
least_absolute_loss <- function(assets, market) {
  fit <- suppressWarnings(capm_fit(assets, market, "l1"))
  list(losses = colSums(abs(assets - cbind(1, market) %*% rbind(fit$alphas, fit$betas))))
}

# The centred market times psi of the residuals, for every row, from the fit to the first m.
capm_scores <- function(assets, market, m, score, tuning = 1.345) {
  fit <- capm_fit(assets[1:m, , drop = FALSE], market[1:m], score, tuning)
  sapply(seq_len(ncol(assets)), function(j) {
    e <- assets[, j] - fit$alphas[j] - fit$betas[j] * market
    k <- tuning * fit$scales[j]
    psi <- switch(rep_len(score, ncol(assets))[j],
      l2 = e,
      l1 = ifelse(abs(e) < 1e-10 * median(abs(assets[, j])), 0, sign(e)),
      huber = ifelse(abs(e) <= k, e, k * sign(e))
    )
    (market - mean(market[1:m])) * psi
  })
}

score_covariance <- function(z, m, lags) {
  long_run_covariance(z[1:m, , drop = FALSE], lags + 1, center = FALSE)
}

q_gamma <- function(t, gamma) (1 + t) * (t / (t + 1))^gamma

capm_path <- function(z, m, lags, gamma) {
  inverse <- solve(score_covariance(z, m, lags), tol = 0)
  vapply(seq_len(nrow(z) - m), function(k) {
    total <- colSums(z[m + 1:k, , drop = FALSE]) / sqrt(m)
    drop(total %*% inverse %*% total) / q_gamma(k / m, gamma)^2
  }, 0)
}

# The split at which the two sides' scores, each over its sum of squared market returns, differ
# most. `z` and the data end at the alarm.
capm_change <- function(assets, market, z, m, score, lags, tuning) {
  sigma <- score_covariance(z, m, lags)
  squares <- (market - mean(market[1:m]))^2
  squares <- squares / mean(squares[1:m])
  z[1:m, ] <- 0
  contrast <- function(position) {
    old <- seq_len(position)
    a <- sum(squares[old])
    b <- sum(squares[-old])
    (colSums(z[-old, , drop = FALSE]) / b - colSums(z[old, , drop = FALSE]) / a) /
      sqrt(1 / a + 1 / b)
  }
  positions <- m:(nrow(z) - 1)
  inverse <- solve(sigma, tol = 0)
  sizes <- sapply(positions, function(p) contrast(p) %*% inverse %*% contrast(p))
  position <- positions[which.max(sizes)]
  z_scores <- contrast(position) / sqrt(diag(sigma))
  moved <- abs(z_scores) > qnorm(1 - 0.025 / ncol(z)) | abs(z_scores) == max(abs(z_scores))
  old <- seq_len(position)
  before <- capm_fit(assets[old, ], market[old], score, tuning)
  after <- if (nrow(z) - position >= 5) {
    capm_fit(assets[-old, ], market[-old], score, tuning)$betas
  } else {
    sapply(seq_len(ncol(z)), function(j) {
      unname(coef(lm(assets[-old, j] - before$alphas[j] ~ 0 + market[-old])))
    })
  }
  list(
    position = position, z_scores = z_scores,
    moved = intersect(order(-abs(z_scores)), which(moved)) - 1,
    betas_before = before$betas, betas_after = after
  )
}

# Train on m rows and monitor the rest. Indices count from 0.
capm_monitor <- function(assets, market, m, threshold, score = "huber", gamma = 0,
                         lags = floor(m^(1 / 4)), tuning = 1.345, risk_free = 0) {
  assets <- as.matrix(assets) - risk_free
  market <- market - risk_free
  z <- capm_scores(assets, market, m, score, tuning)
  path <- capm_path(z, m, lags, gamma)
  fit <- capm_fit(assets[1:m, ], market[1:m], score, tuning)[1:2]
  k <- which(path > threshold)[1]
  if (is.na(k)) return(c(fit, list(path = path, alarm = NA)))
  seen <- seq_len(m + k)
  change <- capm_change(
    assets[seen, , drop = FALSE], market[seen], z[seen, , drop = FALSE], m, score, lags, tuning
  )
  c(fit, list(path = path[1:k], alarm = m + k - 1), change)
}

# The pair bootstrap. Each row of `draws` numbers, from 0, the m rows to train on and then those to
# monitor. `horizon` may go on beyond them, or be NULL for an open end.
capm_bootstrap <- function(assets, market, horizon, draws, score, gamma, lags, alpha, ...) {
  m <- length(market)
  maxima <- apply(draws + 1, 1, function(rows) {
    z <- capm_scores(as.matrix(assets)[rows, , drop = FALSE], market[rows], m, score)
    max(capm_path(z, m, lags, gamma))
  })
  pvalues <- sapply(maxima, function(value) (1 + sum(maxima > value)) / (1 + length(maxima)))
  drawn <- (ncol(draws) - m) / ncol(draws)
  wanted <- if (is.null(horizon)) 1 else horizon / (m + horizon)
  threshold <- min(maxima[pvalues <= alpha]) * (wanted / drawn)^(1 - 2 * gamma)
  list(maxima = maxima, threshold = threshold)
}
