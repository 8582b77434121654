# The law of sup |W(t)|^2 / t^(2 gamma) over 0 < t < T / (T + 1), for W in d coordinates.
#
# On the clock log(t), |W(t)|^2 / t is a stationary Markov process with noncentral chi-square steps.
# Its law is carried forward on a grid, and at each step what lies beyond the boundary is removed.
# Crossings between steps are allowed for by moving the boundary in, by the 0.5826 standard
# deviations of Broadie, Glasserman and Kou. What error is left is nearly proportional to the step,
# so two steps extrapolate it away.

limit_threshold <- function(d, gamma, alpha, m, horizon, step = 0.04) {
  at <- function(step) stepped_threshold(d, gamma, alpha, m, horizon, step)
  list(threshold = 2 * at(step) - at(2 * step))
}

stepped_threshold <- function(d, gamma, alpha, m, horizon, step) {
  end <- if (is.null(horizon)) 1 else horizon / (horizon + m)
  top <- sqrt(qchisq(1e-9, d, lower.tail = FALSE))
  width <- sqrt(step) / 4
  radius <- seq(width / 2, top + 1, by = width)
  noise <- 1 - exp(-step)
  move <- outer(radius, radius, function(to, from) {
    to * dchisq(to^2 / noise, d, ncp = exp(-step) * from^2 / noise)
  })
  move <- sweep(move, 2, colSums(move), "/")
  start <- radius * dchisq(radius^2, d)
  crossing <- function(threshold) {
    limit <- sqrt(threshold) * exp(rev(log(end) - step * 0:20000))^(gamma - 1 / 2)
    mass <- start / sum(start)
    for (edge in limit[limit < top] - 0.5826 * sqrt(step)) {
      mass <- (move %*% mass) * pmin(1, pmax(0, (edge - radius) / width + 1 / 2))
    }
    1 - sum(mass)
  }
  least <- qchisq(alpha, d, lower.tail = FALSE) * end^(1 - 2 * gamma)
  gap <- function(threshold) log(crossing(threshold) / alpha)
  uniroot(gap, c(1, 2.5) * least, tol = 1e-6 * least)$root
}
