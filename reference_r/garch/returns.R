# Log returns: each price against the one before it.

log_returns <- function(prices) {
  list(returns = diff(log(prices)))
}
