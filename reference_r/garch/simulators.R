# Simulated returns, by other people's code wherever a package has it.

# fGarch draws the series, and gives the innovations that it used. Its APARCH model weighs a rise by
# alpha (1 - gamma)^delta and a fall by alpha (1 + gamma)^delta.
garch_by_fgarch <- function(n, seed, omega, alpha, beta, gamma, delta, start) {
  lags <- max(length(alpha), length(beta))
  before <- cbind(z = start[1] / sqrt(start[2]), h = start[2]^(delta / 2), y = start[1])
  model <- list(omega = omega, alpha = alpha, beta = beta, gamma = gamma, delta = delta)
  spec <- fGarch::garchSpec(model, presample = before[rep(1, lags), , drop = FALSE], rseed = seed)
  series <- fGarch::garchSim(spec, n = n, n.start = 0, extended = TRUE)
  # garchSim leaves out its first row even with no burn-in, so the draws are made again.
  set.seed(seed)
  list(x = as.numeric(series[, "garch"]), innovations = rnorm(n))
}

# FIGARCH by its lag polynomials, from the binomial series of (1 - L)^d. The first `lags` draws are
# the earlier returns.
figarch_simulate <- function(n, seed, omega, d, phi, beta, lags = 1000) {
  set.seed(seed)
  x <- rnorm(lags + n)
  difference <- choose(d, 0:lags) * (-1)^(0:lags)
  product <- difference - phi * c(0, head(difference, -1))
  weights <- -as.numeric(stats::filter(product, beta, method = "recursive"))[-1]
  for (t in lags + 1:n) x[t] <- x[t] * sqrt(omega / (1 - beta) + sum(weights * x[t - 1:lags]^2))
  list(x = tail(x, n))
}
