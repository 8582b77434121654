# The drift methods on AR(1) innovations over their volatility. Needs mean_shift.R and drift.R.

scaled_innovations <- function(x, center, phi, unit, floor) {
  innovations <- (x - center) - phi * c(0, head(x - center, -1))
  tomorrow <- function(s, e) {
    max(0.93 * s + 0.07 * min(abs(e), 5 * s) * sqrt(pi / 2), floor * unit / 10)
  }
  scales <- head(Reduce(tomorrow, innovations, unit, accumulate = TRUE), -1)
  pmin(pmax(innovations / pmax(scales, floor * unit), -2), 2)
}

# All of `x`, by what `training` says. Each side of `split` has its own mean.
scaled_by <- function(x, training, floor, split = 0) {
  unit <- mean(abs(training - median(training))) * sqrt(pi / 2)
  z <- scaled_innovations(training, median(training), 0, unit, floor)
  phi <- acf(z - ave(z, seq_along(z) > split), 1, plot = FALSE)$acf[2]
  scaled_innovations(x, mean(training), min(max(phi, -0.9), 0.9), unit, floor)
}

scaled_test <- function(x) {
  z <- scaled_by(x, x, 0.3, which.max(mean_shift_test(x)$t))
  found <- mean_shift_test(z)[c("statistic", "pvalue", "position", "path")]
  c(found, list(mean_before = mean(x[1:found$position]), mean_after = mean(x[-(1:found$position)])))
}

scaled_monitor <- function(x, training, ...) {
  m <- length(training)
  z <- scaled_by(c(training, x), training, 0.8)
  widened <- mean(z[1:m]) + (z[1:m] - mean(z[1:m])) * (1 + 1 / sqrt(m))
  drift_monitor(z[-(1:m)], training = widened, ...)
}
