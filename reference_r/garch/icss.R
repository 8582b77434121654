# Iterated cumulative sums of squares, written as recursions: with `twins`, by the six steps of
# section 1.4 in Novikov (2020). A span is the observations after `from`, up to and
# including `to`. Needs cusum.R.

# A span that is mostly zeros, or whose squares are all equal, gives no evidence of a break.
testable <- function(x) mean(x == 0) <= 0.5 && any(abs(x) != abs(x[1]))

icss <- function(x, test, alpha, twins = FALSE) {
  run <- function(from, to, breaks) {
    part <- x[(from + 1):to]
    switch(test,
      "cusum" = cusum_test(part, breaks),
      "residual" = residual_test(part, breaks),
      "inclan-tiao" = if (breaks == 0) inclan_tiao_test(part) else list(pvalue = 0)
    )
  }
  shortest <- if (test == "residual") 20 else 10
  rejects <- function(from, to, breaks) {
    to - from >= shortest && testable(x[(from + 1):to]) && run(from, to, breaks)$pvalue <= alpha
  }
  locate <- function(from, to) from + break_position(x[(from + 1):to])
  positions <- icss_search(0, length(x), rejects, locate, twins)
  positions <- icss_refine(sort(unique(positions)), length(x), rejects, locate, twins)
  regimes <- split(x, findInterval(seq_along(x), positions + 1))
  spread <- function(part) if (length(part) > 1) sd(part) else abs(part)
  list(positions = positions, volatilities = unname(sapply(regimes, spread)))
}

icss_search <- function(from, to, rejects, locate, twins) {
  if (!rejects(from, to, 0)) return(numeric(0))
  middle <- locate(from, to)
  if (!rejects(from, to, 1)) return(middle)
  outermost <- function(position, end) {
    span <- sort(c(position, end))
    if (!rejects(span[1], span[2], 0)) return(position)
    further <- locate(span[1], span[2])
    if (rejects(span[1], span[2], 1)) outermost(further, end) else further
  }
  first <- outermost(middle, from)
  last <- outermost(middle, to)
  c(first, if (twins) middle, last, icss_search(first, last, rejects, locate, twins))
}

icss_refine <- function(positions, n, rejects, locate, twins, passes = 10) {
  if (passes == 0 || length(positions) == 0) return(positions)
  ends <- c(0, positions, n)
  moved <- numeric(0)
  for (i in seq_along(positions)) {
    if (rejects(ends[i], ends[i + 2], 0)) {
      moved <- sort(union(moved, locate(ends[i], ends[i + 2])))
    } else if (!twins) {
      ends[i + 1] <- ends[i]
    }
  }
  settled <- length(moved) == length(positions) && all(abs(moved - positions) <= 4)
  if (settled) moved else icss_refine(moved, n, rejects, locate, twins, passes - 1)
}

# A second opinion that shares no search with ours: the partition of the log squares that has the
# least squared error, by strucchange, with the number of breaks that BIC prefers.
breaks_by_strucchange <- function(x) {
  list(positions = strucchange::breakpoints(log(x^2) ~ 1, h = 30)$breakpoints)
}
