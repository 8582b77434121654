# One level shared by many columns, by p.adjust. Needs days.R, and the scripts of the method.
#
# cpval runs a method at one level after another, and needs no p-values. Here each column has one: a
# monitor's is the lowest level at which it alarms, and comes from the highest point of its path.

# `analyse` gives a column's `pvalue`, and `first`: from a level to the day of its first finding.
# Each output has a row for each of the `alphas`. Constant columns are skipped, and take no share.
corrected <- function(returns, alphas, analyse) {
  columns <- apply(returns[, apply(returns, 2, sd) > 0], 2, analyse, simplify = FALSE)
  pvalues <- vapply(columns, `[[`, 0, "pvalue")
  count <- length(pvalues)
  by_method <- function(method) {
    found <- outer(alphas, p.adjust(pvalues, method), ">=")
    level <- switch(method,
      "none" = alphas,
      "bonferroni" = alphas / count,
      "BY" = alphas * pmax(rowSums(found), 1) / count / sum(1 / seq_len(count))
    )
    date <- function(i, j) if (found[i, j]) dates_of(columns[[j]]$first(level[i])) else 0
    dates <- outer(seq_along(alphas), seq_len(count), Vectorize(date))
    list(found = found, level = level, dates = dates)
  }
  c(none = by_method("none"), bonferroni = by_method("bonferroni"), fdr = by_method("BY"))
}

# A monitor, from its path after `m` days of training, its `pvalue` of a height, and the inverse.
as_test <- function(path, m, pvalue, threshold) {
  first <- function(level) m + which(path > threshold(level))[1] - 1
  list(pvalue = pvalue(max(path)), first = first)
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
  })
}

corrected_betas <- function(returns, alphas, market, training, horizon) {
  corrected(returns, alphas, function(x) {
    as_test(
      loading_alarm(cbind(x), cbind(market), training, Inf)$path, training,
      function(height) min(horizon / height, 1), function(level) horizon / level
    )
  })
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
