# The Bartlett long-run covariance of the columns of `scores`, summed one lag at a time.
# `per_pair` divides each lag's products by their count and not by the number of rows.
long_run_covariance <- function(scores, bandwidth, center = TRUE, per_pair = FALSE) {
  scores <- as.matrix(scores)
  n <- nrow(scores)
  if (center) scores <- sweep(scores, 2, colMeans(scores))
  total <- 0
  for (lag in (1 - n):(n - 1)) {
    weight <- 1 - abs(lag) / bandwidth
    if (weight <= 0) next
    rows <- max(1, 1 - lag):min(n, n - lag)
    products <- crossprod(scores[rows, , drop = FALSE], scores[rows + lag, , drop = FALSE])
    total <- total + weight * products / (if (per_pair) length(rows) else n)
  }
  total
}
