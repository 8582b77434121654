# Dates, stale days and outliers, as the likelihood methods treat them.

# The dates of observations that are counted from 0, as yyyymmdd. Series start on 1 January 2001,
# and have an observation on every weekday.
dates_of <- function(indices) {
  calendar <- as.Date("2001-01-01") + 0:(2 * max(indices, 0) + 7)
  weekdays <- calendar[as.POSIXlt(calendar)$wday %in% 1:5]
  as.numeric(format(weekdays[indices + 1], "%Y%m%d"))
}

# The places, from 1, of the returns that are neither zero nor a repeat of the last.
non_stale <- function(x) which(x != 0 & c(TRUE, diff(x) != 0))

# A value over `limit` times the third largest of the 25 around it is cut to that third.
winsorized <- function(x, limit) {
  width <- min(25, length(x))
  third <- vapply(seq_along(x), function(t) {
    from <- min(max(t - 12, 1), length(x) - width + 1)
    sort(abs(x[from + 0:(width - 1)]), decreasing = TRUE)[3]
  }, 0)
  ifelse(abs(x) > limit * third, sign(x) * third, x)
}

# A gross outlier is winsorized only if the move before or after it undoes over half of it.
without_bad_prints <- function(x) {
  moves <- x[non_stale(x)]
  undone <- vapply(seq_along(moves), function(t) {
    beside <- moves[intersect(t + c(-1, 1), seq_along(moves))]
    any(abs(moves[t] + beside) < abs(moves[t]) / 2)
  }, TRUE)
  replace(x, non_stale(x), ifelse(undone, winsorized(moves, 6), moves))
}
