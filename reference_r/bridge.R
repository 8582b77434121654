# The tail of the supremum of absolute Brownian bridges, from section 1.2 of Novikov (2020). The
# terms for two bridges are expanded, so that the far tail keeps its digits.

bridge_tail <- function(statistic, bridges = 1) {
  k <- 1:200
  one <- -2 * sum((-1)^k * exp(-2 * k^2 * statistic^2))
  if (bridges == 1) one else 2 * one - one^2
}
