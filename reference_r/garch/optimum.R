# The highest of the GARCH likelihood's optima, by nlminb from every point of a grid. Each lag
# before the sample is the mean square.

garch_loglik <- function(x, omega, alpha, beta) {
  before <- mean(x^2)
  lagged <- embed(c(rep(before, length(alpha)), head(x, -1)^2), length(alpha))
  h <- stats::filter(omega + lagged %*% alpha, beta, "recursive", init = rep(before, length(beta)))
  sum(dnorm(x, sd = sqrt(h), log = TRUE))
}

# Weights that sum to at most 1: each takes its share of what the earlier ones leave.
from_shares <- function(shares) shares * cumprod(c(1, 1 - head(shares, -1)))

# Order (1, 1) has fGarch's bounds, and the other orders have arch's.
highest_loglik <- function(x, order) {
  plain <- all(order == 1)
  cost <- function(at) {
    weights <- if (plain) at[-1] else from_shares(at[-1])
    -garch_loglik(x, exp(at[1]), head(weights, order[1]), tail(weights, order[2]))
  }
  edge <- if (plain) 1e-8 else 0
  lower <- c(log(if (plain) 1e-6 * var(x) else 1e-8 * mean(x^2)), rep(edge, sum(order)))
  upper <- c(log(100 * mean(x^2)), rep(1 - edge, sum(order)))
  shares <- if (plain) c(0.01, 0.3, 0.7, 0.97) else c(0.05, 0.8)
  starts <- expand.grid(c(list(log(c(0.01, 0.7) * mean(x^2))), rep(list(shares), sum(order))))
  settings <- list(rel.tol = 1e-14, iter.max = 500, eval.max = 1000)
  -min(apply(starts, 1, function(start) {
    nlminb(start, cost, lower = lower, upper = upper, control = settings)$objective
  }))
}

# With `means`, the best of those means.
garch_optimum <- function(x, order = c(1, 1), means = 0) {
  list(loglik = max(sapply(means, function(mu) highest_loglik(x - mu, order))))
}
