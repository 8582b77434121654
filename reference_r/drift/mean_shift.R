# Section 3 of Kohler and Lerche (1997), one split at a time.

split_residuals <- function(x, k) c(x[1:k] - mean(x[1:k]), x[-(1:k)] - mean(x[-(1:k)]))

pooled_sd <- function(x, k) sqrt(sum(split_residuals(x, k)^2) / (length(x) - 2))

split_t <- function(x, k) unname(t.test(x[1:k], x[-(1:k)], var.equal = TRUE)$statistic)

# Miller and Siegmund (1982). Where their tail formula has yet to start falling, the p-value is 1.
miller_siegmund <- function(b, trim) {
  tail <- function(b) {
    dnorm(b) * (b - 1 / b) * log((1 - trim)^2 / trim^2) + 4 * dnorm(b) / b
  }
  if (any(tail(b + 1:1000 / 1000) > tail(b))) 1 else min(1, tail(b))
}

paper_standardized <- function(x, k) (x - mean(x[1:k])) / pooled_sd(x, k)

mean_shift_test <- function(x, trim = 0.05) {
  n <- length(x)
  splits <- seq_len(n)
  t <- c(abs(sapply(splits[-n], split_t, x = x)), 0)
  path <- ifelse(pmin(splits, n - splits) / n >= trim, t, 0)
  k <- which.max(path)
  list(
    statistic = max(path), pvalue = miller_siegmund(max(path), max(trim, 1 / n)), position = k,
    path = path, t = t, mean_before = mean(x[1:k]), mean_after = mean(x[-(1:k)]),
    drift = (mean(x[-(1:k)]) - mean(x[1:k])) / pooled_sd(x, k),
    quad_res = sapply(splits, function(k) sum(split_residuals(x, k)^2)),
    abs_res = sapply(splits, function(k) sum(abs(split_residuals(x, k)))),
    standardized = paper_standardized(x, k)
  )
}
