# The figures that Kohler and Lerche (1997) quote for the DAX. Needs mean_shift.R and drift.R.

first_at <- function(path, level) which(path >= level)[1]

nearby_peaks <- function(path, days) sapply(days, function(k) k - 6 + which.max(path[k + -5:5]))

dax_figures <- function(x, ...) {
  test <- mean_shift_test(x)
  inner <- 16:(length(x) - 16)
  splits <- c(38, 86, 194)
  late <- paper_standardized(x, 194)
  early <- paper_standardized(x, 38)
  drifts <- c(mean(late[-(1:194)]), mean(early[-(1:38)]))
  lik <- function(mean) drift_path(late, "lik", drifts[1], change_rate = 1 / (1 + mean))
  cusum <- drift_path(late, "cusum", drifts[1])
  early_lik <- drift_path(early, "lik", drifts[2], change_rate = 1 / 39)
  mixture <- function(statistic, ...) drift_path(late, statistic, drift_sd = 1, ...)
  list(
    low = which.min(cumsum(x)), candidates = nearby_peaks(test$t, splits),
    weakest = splits[which.min(test$t[splits])],
    t = test$t[c(38, 194)], one_sided = pt(-test$t[c(38, 194)], length(x) - 2),
    pvalue = test$pvalue, drift = drifts,
    best = c(test$position, inner[which.min(test$quad_res[inner])]),
    best_abs = inner[which.min(test$abs_res[inner])],
    lik = lik(194)[255], early_prior = lik(50)[255], late_prior = lik(500)[255],
    rel_sr = first_at(drift_path(late, "rel-shiryaev-roberts", drifts[1]), 2),
    passes = sapply(c(4, 10, 20, 100), first_at, path = early_lik),
    cusum_jumps = nearby_peaks(c(rep(0, 5), diff(cusum, lag = 5)), c(227, 255)),
    mix_cusum_peaks = nearby_peaks(mixture("mix-cusum"), c(22, 227)),
    mix_sr_peaks = nearby_peaks(mixture("mix-shiryaev-roberts"), c(22, 227)),
    mix_lik = max(mixture("mix-lik", change_rate = 1 / 195)),
    early_mix_lik = max(drift_path(early, "mix-lik", drift_sd = 1, change_rate = 1 / 39)),
    by_guess = sapply(c(1, 2, 4) * drifts[1], function(guess) {
      mean(log(drift_path(late, "lik", guess, change_rate = 1 / 195)))
    })
  )
}
