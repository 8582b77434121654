# Section 4 of Kohler and Lerche (1997): every sum in full, with no recursion and no logarithms.

# One row per walk, whose column j + 1 holds S(j).
walks_of <- function(z) cbind(0, t(apply(rbind(z), 1, cumsum)))

# The likelihood ratios at time k for a change after each of j observations, a row per walk.
likelihood_ratios <- function(walks, k, j, drift, drift_sd) {
  rise <- walks[, k + 1] - walks[, j + 1, drop = FALSE]
  steps <- matrix(k - j, nrow(walks), length(j), byrow = TRUE)
  if (is.null(drift_sd)) {
    return(exp(drift * rise - drift^2 / 2 * steps))
  }
  precision <- steps + drift_sd^-2
  exp(-drift^2 / (2 * drift_sd^2)) / drift_sd / sqrt(precision) *
    exp((rise + drift / drift_sd^2)^2 / (2 * precision))
}

candidates <- function(k, window) max(0, k - min(window, k)):k

statistic_at <- function(k, walks, statistic, drift = 0, drift_sd = NULL, change_rate = NULL,
                         window = NULL) {
  j <- candidates(k, window)
  ratios <- likelihood_ratios(walks, k, j, drift, drift_sd)
  if (!is.null(change_rate)) {
    later <- pgeom(k, change_rate, lower.tail = FALSE)
    lik <- drop(ratios %*% dgeom(j, change_rate)) + later
    posterior <- (lik - later) / lik
    prior <- pgeom(k, change_rate)
  }
  switch(statistic,
    "cusum" = log(apply(ratios, 1, max)),
    "mix-cusum" = apply(ratios, 1, max),
    "lik" = ,
    "mix-lik" = lik,
    "posterior" = posterior,
    "rel-posterior" = (posterior - prior) / (1 - prior),
    "shiryaev-roberts" = ,
    "mix-shiryaev-roberts" = rowSums(ratios),
    "rel-shiryaev-roberts" = (rowSums(ratios) - k) / k
  )
}

drift_path <- function(z, ...) {
  unname(sapply(seq_along(z), statistic_at, walks = walks_of(z), ...))
}

in_logs <- function(path, statistic) {
  switch(statistic,
    "cusum" = path,
    "posterior" = qlogis(path),
    "rel-posterior" = -log(1 - path),
    "rel-shiryaev-roberts" = log(1 + path),
    log(path)
  )
}

drift_monitor <- function(x, statistic, threshold, drift = 0, drift_sd = NULL, change_rate = NULL,
                          window = NULL, training = NULL) {
  z <- if (is.null(training)) x else (x - mean(training)) / sd(training)
  path <- drift_path(z, statistic, drift, drift_sd, change_rate, window)
  k <- which(path >= threshold)[1]
  found <- list(alarm = -1)
  if (!is.na(k)) {
    path <- path[1:k]
    j <- head(candidates(k, window), -1)
    j <- j[which.max(likelihood_ratios(walks_of(z), k, j, drift, drift_sd))]
    m <- length(training)
    found <- list(alarm = m + k - 1, position = m + j, drift = mean(z[(j + 1):k]))
  }
  if (!is.null(change_rate)) found$prior <- pgeom(seq_along(path), change_rate)
  c(found, list(path = path, log_path = in_logs(path, statistic)))
}

# The paths of many runs with no change, each trained on a sample of its own.
null_paths <- function(runs, n, training_size, seed, ...) {
  set.seed(seed)
  z <- matrix(rnorm(runs * n), runs)
  if (training_size > 0) {
    training <- matrix(rnorm(runs * training_size), runs)
    z <- (z - rowMeans(training)) / apply(training, 1, sd)
  }
  sapply(seq_len(n), statistic_at, walks = walks_of(z), ...)
}

# Where a threshold simulated from `their_runs` should lie, within `errors` standard errors.
alpha_band <- function(alpha, horizon, runs, their_runs, errors, seed, training_size = 0, ...) {
  peaks <- apply(null_paths(runs, horizon, training_size, seed, ...), 1, max)
  error <- sqrt(alpha * (1 - alpha) * (1 / runs + 1 / their_runs))
  list(band = unname(quantile(peaks, 1 - alpha + c(-1, 0, 1) * errors * error)))
}

arl_band <- function(arl, runs, their_runs, errors, seed, ...) {
  peaks <- apply(null_paths(runs, 5 * arl, 0, seed, ...), 1, cummax)
  lengths_at <- function(b) colSums(peaks < b) + 1
  solve_for <- function(wanted) {
    uniroot(function(b) mean(lengths_at(b)) - wanted, c(1, 2 * arl), tol = 1e-10)$root
  }
  error <- sd(lengths_at(solve_for(arl))) * sqrt(1 / runs + 1 / their_runs)
  band <- sapply(arl + c(-1, 0, 1) * errors * error, solve_for)
  stopifnot(mean(peaks[5 * arl, ] < band[3]) < 0.002)
  list(band = band)
}
