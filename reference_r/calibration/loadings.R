# The calibrated beta monitor, one asset and one day at a time: fits by rlm, standard errors by
# sandwich, and each day's statistic as a sum over every day of change. Indices count from 0.
# Needs days.R.

huber <- function(y, design) {
  MASS::rlm(y ~ 0 + design, psi = MASS::psi.huber, k = 1.345, acc = 1e-13, maxit = 1000)
}

loadings_in <- function(assets, market, rows) {
  design <- cbind(1, market)[rows, ]
  unname(t(apply(assets[rows, , drop = FALSE], 2, function(y) coef(huber(y, design)))))[, -1]
}

clip <- function(x, limit) pmin(pmax(x, -limit), limit)

# The longest autoregression, of up to three terms, whose last stands out.
error_filter <- function(residuals) {
  lagged <- embed(residuals, 4)
  for (order in 3:1) {
    phi <- unname(coef(huber(lagged[, 1], lagged[, 1 + 1:order, drop = FALSE])))
    if (abs(phi[order]) * sqrt(nrow(lagged)) > 2.5) return(phi)
  }
  0
}

# Each factor less its regression on the others, at unit scale, from clipped training rows.
net_factors <- function(market, m) {
  x <- sweep(market, 2, apply(market[1:m, , drop = FALSE], 2, median))
  x <- sweep(x, 2, colMeans(abs(x[1:m, , drop = FALSE])) * sqrt(pi / 2), "/")
  clipped <- clip(x[1:m, , drop = FALSE], 5)
  sapply(seq_len(ncol(x)), function(j) {
    fit <- lm.fit(clipped[, -j, drop = FALSE], clipped[, j])
    (x[, j] - x[, -j, drop = FALSE] %*% fit$coefficients) / sqrt(mean(fit$residuals^2))
  })
}

# The most that moves of 1 in the loadings add to the slope on a net factor, by discounted
# regressions of each factor on it. All three arguments end today.
largest_slope <- function(net, factors, weights) {
  weights <- weights^2 * 0.9^(length(net) - seq_along(net))
  if (all(net == 0)) return(0)
  sum(abs(lm.wfit(cbind(net), factors, weights)$coefficients))
}

# The scores for a fall and for a rise, each with a row for each day and a column for each factor.
recursive_scores <- function(y, market, m, min_change) {
  design <- cbind(1, market)
  fit <- huber(y[1:m], design[1:m, ])
  phi <- error_filter(residuals(fit))
  filtered <- function(v) tail(stats::filter(c(0, 0, 0, v), c(1, -phi), sides = 1), -3)
  errors <- filtered((y - design %*% coef(fit)) / fit$s)
  x <- cbind(1, apply(net_factors(market, m), 2, filtered))
  factors <- apply(market, 2, function(f) filtered(f - median(f[1:m])))
  precision <- diag(4, ncol(x))
  b <- numeric(ncol(x))
  s <- 1
  fall <- rise <- 0 * market
  weights <- numeric(length(y))
  for (t in seq_along(y)) {
    weight <- weights[t] <- min(1, 3 * s / max(abs(x[t, -1]))) / s
    gain <- solve(precision, x[t, ])
    inflation <- sqrt(1 + sum(gain * x[t, ]) * weight / s)
    e <- (errors[t] - sum(b * x[t, ])) / (s * inflation)
    shift <- 0
    if (min_change > 0) {
      nets <- x[1:t, -1, drop = FALSE]
      slopes <- apply(nets, 2, largest_slope, factors[1:t, , drop = FALSE], weights[1:t])
      shift <- min_change * slopes * x[t, -1] / (fit$s * s * inflation)
    }
    fall[t, ] <- x[t, -1] * weight * clip(e + shift, 2)
    rise[t, ] <- x[t, -1] * weight * clip(e - shift, 2)
    b <- b + gain * weight * clip(e, 2) / inflation
    if (abs(e) < 2) precision <- precision + outer(x[t, ], x[t, ]) * weight / s
    s <- max(0.93 * s + 0.07 * s * min(abs(e), 5) * sqrt(pi / 2), 1e-3)
  }
  list(fall = fall, rise = rise)
}

# The e-value from each day to the last, on average over the sizes.
e_values <- function(fall, rise) {
  product <- function(size) rev(cumprod(rev(1 + clip(size * (if (size > 0) rise else fall), 0.8))))
  rowMeans(rbind(sapply(c(-0.9, -0.5, -0.25, 0.25, 0.5, 0.9), product)))
}

# Columns of the scores run through the factors of the first asset, then those of the next.
loading_alarm <- function(assets, market, m, threshold, min_change = 0) {
  scores <- apply(assets, 2, recursive_scores, market, m, min_change, simplify = FALSE)
  side <- function(name) do.call(cbind, lapply(scores, `[[`, name))[-(1:m), , drop = FALSE]
  fall <- side("fall")
  rise <- side("rise")
  until <- function(k) {
    rbind(sapply(seq_len(ncol(rise)), function(j) e_values(fall[1:k, j], rise[1:k, j])))
  }
  path <- sapply(seq_len(nrow(rise)), function(k) mean(colSums(until(k))))
  k <- which(path > threshold)[1]
  if (is.na(k)) return(list(path = path, alarm = NA))
  best <- arrayInd(which.max(until(k)), c(k, ncol(rise)))
  later <- rise[best[1]:k, best[2]]
  if (sum(later) < 0) later <- fall[best[1]:k, best[2]]
  list(
    path = path[1:k], alarm = m + k - 1, position = m + best[1] - 1,
    asset = (best[2] - 1) %/% ncol(market), factor = (best[2] - 1) %% ncol(market),
    z = sum(later) / sqrt(sum(later^2))
  )
}

loading_monitor <- function(assets, market, m, alpha, risk_free = 0, min_change = 0) {
  assets <- as.matrix(assets) - risk_free
  market <- as.matrix(market) - risk_free
  found <- loading_alarm(assets, market, m, (nrow(assets) - m) / alpha, min_change)
  found$loadings <- loadings_in(assets, market, 1:m)
  if (!is.na(found$alarm)) {
    found$loadings_before <- loadings_in(assets, market, seq_len(found$position))
    found$loadings_after <- loadings_in(assets, market, (found$position:found$alarm) + 1)
  }
  found
}

# Newey and West's errors from HC3 scores, widened by Student's quantile at the effective number of
# rows. That number comes from each column's residuals on the other columns.
loading_errors <- function(fit) {
  design <- unname(fit$x)
  n <- nrow(design)
  scores <- sandwich::estfun(fit) / (1 - hat(design, intercept = FALSE))
  bartlett <- pmax(1 - abs(outer(1:n, 1:n, "-")) / (floor(n^(1 / 4)) + 1), 0)
  variances <- diag(sandwich::sandwich(fit, meat. = t(scores) %*% bartlett %*% scores / n))
  freedom <- sapply(seq_len(ncol(design)), function(j) {
    net <- lm.fit(design[, -j, drop = FALSE], design[, j])$residuals
    sum(net^2)^2 / sum(net^4)
  })
  sqrt(variances) * qt(0.975, freedom) / qnorm(0.975)
}

# After an alarm, train on the rows since the change: at least 60, and of those seen at most m.
loading_history <- function(asset, market, m, horizon, alpha) {
  market <- as.matrix(market)
  n <- length(asset)
  alarms <- positions <- factors <- z <- before <- after <- integer()
  start <- 0
  trained <- m
  while (trained < n) {
    rows <- (start + 1):n
    found <- loading_alarm(
      cbind(asset[rows]), market[rows, , drop = FALSE], trained - start, horizon / alpha
    )
    if (is.na(found$alarm)) break
    alarms <- c(alarms, start + found$alarm)
    positions <- c(positions, start + found$position)
    factors <- c(factors, found$factor)
    z <- c(z, found$z)
    loading <- function(span) loadings_in(cbind(asset), market, start + span)[found$factor + 1]
    before <- c(before, loading(seq_len(found$position)))
    after <- c(after, loading((found$position:found$alarm) + 1))
    start <- max(max(positions), max(alarms) + 1 - m)
    trained <- max(max(alarms) + 1, start + min(60, m))
  }
  periods <- split(seq_len(n), findInterval(seq_len(n) - 1, positions))
  fits <- lapply(periods, function(rows) huber(asset[rows], cbind(1, market)[rows, ]))
  slopes <- function(of) unname(unlist(lapply(fits, function(fit) of(fit)[-1])))
  list(
    alarms = I(alarms), positions = I(positions), betas = I(slopes(coef)),
    standard_errors = I(slopes(loading_errors)), factors = factors, z_scores = z,
    betas_before = before, betas_after = after,
    alarm_dates = dates_of(alarms), dates = dates_of(positions),
    first_dates = dates_of(c(0, positions)), last_dates = dates_of(c(positions, n) - 1)
  )
}

# Brown, Durbin and Evans's residuals, from the row after `skip` on.
recursive_residuals <- function(asset, market, skip) {
  list(residuals = strucchange::recresid(cbind(1, market), asset, start = skip + 1))
}
