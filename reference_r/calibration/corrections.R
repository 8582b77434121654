# One level shared by many columns, by p.adjust. Needs days.R, and the scripts of the method.
#
# cpval runs a method at one level after another, and needs no p-values. Here each column has one: a
# monitor's is the lowest level at which it alarms, and comes from the highest point of its path.

# `analyse` gives a column's `pvalue`, and `first`: from a level to the day of its first finding.
# Each output has a row for each of the `alphas`. Constant columns are skipped, and take no share.
# The monitors that never stop have a `horizon`, and apply Benjamini and Hochberg's rule daily.
corrected <- function(returns, alphas, analyse, horizon = NULL) {
  columns <- apply(returns[, apply(returns, 2, sd) > 0], 2, analyse, simplify = FALSE)
  pvalues <- vapply(columns, `[[`, 0, "pvalue")
  count <- length(pvalues)
  by_method <- function(method) {
    found <- outer(alphas, p.adjust(pvalues, method), ">=")
    level <- switch(method,
      "none" = alphas,
      "bonferroni" = alphas / count,
      "BH" = alphas * pmax(rowSums(found), 1) / count,
      "BY" = alphas * pmax(rowSums(found), 1) / count / sum(1 / seq_len(count))
    )
    date <- function(i, j) if (found[i, j]) dates_of(columns[[j]]$first(level[i])) else 0
    dates <- outer(seq_along(alphas), seq_len(count), Vectorize(date))
    list(found = found, level = level, dates = dates)
  }
  by_day <- function() {
    daily <- sapply(columns, function(column) column$daily())
    alarms <- t(sapply(alphas, function(alpha) first_alarms(daily, alpha, horizon)))
    dates <- ifelse(is.na(alarms), 0, dates_of(replace(alarms, is.na(alarms), 0)))
    list(found = !is.na(alarms), level = alphas / count, dates = dates)
  }
  c(
    none = by_method("none"), bonferroni = by_method("bonferroni"), fdr = by_method("BY"),
    bh = if (is.null(horizon)) by_method("BH") else by_day()
  )
}

# Each column's first alarm, from 0, given its p-value on each day. A column that has alarmed counts
# as a rejection for one horizon, measured on the calendar, and has no second alarm in so few days.
first_alarms <- function(pvalues, alpha, horizon) {
  calendar <- as.numeric(as.Date(as.character(dates_of(seq_len(nrow(pvalues)) - 1)), "%Y%m%d"))
  alarms <- until <- rep(NA, ncol(pvalues))
  for (t in seq_len(nrow(pvalues))) {
    today <- ifelse(is.na(alarms), pvalues[t, ], ifelse(calendar[t] < until, 0, 1))
    new <- is.na(alarms) & p.adjust(today, "BH") <= alpha
    alarms[new] <- t - 1
    until[new] <- calendar[t] + (calendar[t] - calendar[1]) / (t - 1) * min(horizon, t - 1)
  }
  alarms
}

# A monitor, from its path after `m` days of training, its `pvalue` of a height, and the inverse.
as_test <- function(path, m, pvalue, threshold) {
  first <- function(level) m + which(path > threshold(level))[1] - 1
  daily <- function() c(rep(1, m), vapply(path, pvalue, 0))
  list(pvalue = pvalue(max(path)), first = first, daily = daily)
}

corrected_regimes <- function(returns, alphas, mixture_file) {
  mixture <- read_mixture(mixture_file)
  corrected(returns, alphas, function(x) {
    e <- cleaned(x)
    evidence <- break_evidence(e, mixture)
    position <- placed_breaks(e, evidence$weights, mixture)[[1]]$position
    pvalue <- regimes_pvalue(evidence$log_bayes_factor, length(e), mixture$laws$regimes)
    list(pvalue = pvalue, first = function(level) position)
  })
}

corrected_alarms <- function(returns, alphas, training, horizon, mixture_file) {
  mixture <- read_mixture(mixture_file)
  table <- mixture$laws$monitor
  corrected(returns, alphas, function(x) {
    as_test(
      restarted(whitened(x, training)$e, training, Inf, mixture)$statistic, training,
      function(height) monitor_pvalue(height, horizon, table),
      function(level) monitor_threshold(level, horizon, table)
    )
  }, horizon)
}

corrected_betas <- function(returns, alphas, market, training, horizon) {
  corrected(returns, alphas, function(x) {
    as_test(
      loading_alarm(cbind(x), cbind(market), training, Inf)$path, training,
      function(height) min(horizon / height, 1), function(level) horizon / level
    )
  }, horizon)
}

# The test of the mean; or, given `standardize_at`, the CUSUM for that `drift`, with spc's law.
corrected_drift <- function(returns, alphas, scaled = FALSE, standardize_at = NULL, drift = NULL) {
  chance <- function(height) spc_chance(drift, height, nrow(returns))
  solved <- list() # Solving is slow, and the columns share their levels.
  threshold <- function(level) {
    key <- as.character(level)
    if (is.null(solved[[key]])) solved[[key]] <<- solve_threshold(chance, level, c(1, 15))
    solved[[key]]
  }
  corrected(returns, alphas, function(x) {
    if (is.null(standardize_at)) {
      test <- if (scaled) scaled_test(x) else mean_shift_test(x)
      return(list(pvalue = test$pvalue, first = function(level) test$position))
    }
    path <- drift_path(paper_standardized(x, standardize_at), "cusum", drift)
    as_test(path, 0, function(height) chance(min(height, 15)), threshold)
  })
}
