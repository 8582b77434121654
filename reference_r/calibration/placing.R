# What the search for regimes decides and reports, from docs/methods/likelihood.md. Needs days.R,
# null_law.R, mixture.R and the likelihoods in regimes.R. A position is the number of observations
# before a break.

break_penalty <- function(e) max(log(length(e)), 6) + 0.5

spell_starts <- function(e, evidence, mixture) {
  if (evidence$if_independent <= 0.7) return(numeric(0))
  best_partition(e, independent_model(evidence$weights, mixture), break_penalty(e), mixture)$cuts
}

# One break among the innovations after `from`, up to and including `to`.
placed_between <- function(e, from, to, weights, mixture) {
  one <- change_posterior(e[(from + 1):to], weights, mixture)
  c(one, list(places = from + seq_along(one$chances), position = from + which.max(one$chances)))
}

# One break in a sample in which none is reported. If the mixture is `capped`, the odds of it are at
# most the Bayes factor of the whole mixture.
unreported_break <- function(e, evidence, mixture) {
  one <- placed_between(e, 0, length(e), evidence$weights, mixture)
  if (mixture$search$capped) one$log_factor <- min(one$log_factor, evidence$log_bayes_factor)
  one
}

# The places that leave out the share `beyond` on each side, of the tempered posterior.
equal_tails <- function(one, beyond, temper) {
  sums <- cumsum(prop.table(one$chances^temper))
  range(one$places[c(which(sums >= beyond)[1], which(sums >= 1 - beyond)[1])], one$position)
}

# The breaks of the model that fits best, at a lower penalty if it has none; and weights by fit.
proposed_breaks <- function(e, weights, mixture) {
  penalty <- break_penalty(e)
  numbers <- sort(union(heaviest(weights), independent_model(weights, mixture)))
  fits <- lapply(numbers, best_partition, e = e, penalty = penalty, mixture = mixture)
  scores <- vapply(fits, `[[`, 0, "score") + log(mixture$search$break_prior[numbers])
  cuts <- fits[[which.max(scores)]]$cuts
  for (lower in Filter(function(p) p > 2, penalty - 1:penalty)) {
    if (!length(cuts)) cuts <- best_partition(e, numbers[which.max(scores)], lower, mixture)$cuts
  }
  list(cuts = cuts, weights = replace(0 * weights, numbers, exp(scores - max(scores))))
}

# While the likelihood is against a break, drop the worst and place its neighbours again. One stays.
pruned <- function(e, placed, weights, mixture) {
  factors <- vapply(placed, `[[`, 0, "log_factor")
  if (length(placed) == 1 || all(factors >= 0)) return(placed)
  worst <- which.min(factors)
  placed <- placed[-worst]
  for (i in intersect(worst - 1:0, seq_along(placed))) {
    ends <- c(0, vapply(placed, `[[`, 0, "position"), length(e))
    placed[[i]] <- placed_between(e, ends[i], ends[i + 2], weights, mixture)
  }
  pruned(e, placed, weights, mixture)
}

# From left to right, each break is placed between the last one placed and the next one proposed.
placed_breaks <- function(e, weights, mixture) {
  proposal <- proposed_breaks(e, weights, mixture)
  placed <- list()
  from <- 0
  for (to in c(proposal$cuts[-1], length(e))) {
    placed <- c(placed, list(placed_between(e, from, to, proposal$weights, mixture)))
    from <- placed[[length(placed)]]$position
  }
  pruned(e, placed, proposal$weights, mixture)
}

# The inner edges of runs of 20 equal returns or more. The p-value bounds the chance of so long a
# run anywhere, if days were stale at random, at Laplace's estimate of their rate outside such runs.
flat_edges <- function(x) {
  runs <- rle(x)$lengths
  long <- runs >= 20
  outside <- sum(runs[!long])
  rate <- (max(outside - length(non_stale(x)), 0) + 1) / (outside + 2)
  edges <- data.frame(
    position = c(rbind(cumsum(runs) - runs, cumsum(runs))[, long]),
    pvalue = rep(pmin(length(x) * rate^runs[long], 1), each = 2)
  )
  edges[edges$position > 0 & edges$position < length(x), ]
}

# Every break starts a spell. It replaces the nearest start, if that is within 10 days of it or in
# its interval and within `reach` days.
spells_with <- function(starts, breaks, reach) {
  for (found in breaks) {
    nearest <- starts[which.min(abs(starts - found$position))]
    inside <- nearest >= found$interval[1] & nearest <= found$interval[2]
    away <- abs(nearest - found$position)
    starts <- setdiff(starts, nearest[(inside & away <= reach) | away <= 10])
  }
  sort(union(starts, vapply(breaks, `[[`, 0, "position")))
}

segments_at <- function(x, cuts) {
  x <- without_bad_prints(x)
  parts <- unname(split(x, findInterval(seq_along(x), cuts + 1)))
  list(
    start = c(0, cuts), stop = c(cuts, length(x)), length = lengths(parts),
    first_date = dates_of(c(0, cuts)), last_date = dates_of(c(cuts, length(x)) - 1),
    volatility = vapply(parts, function(part) if (length(part) > 1) sd(part) else abs(part), 0)
  )
}

# The search's steps before any decision, on returns of which none is stale.
regimes <- function(x, mixture_file) {
  mixture <- read_mixture(mixture_file)
  e <- cleaned(x)
  evidence <- break_evidence(e, mixture)
  one <- unreported_break(e, evidence, mixture)
  list(
    log_bayes_factor = evidence$log_bayes_factor, spells = spell_starts(e, evidence, mixture),
    probability = c(0, one$chances * plogis(one$log_factor)), position = one$position,
    interval = equal_tails(one, 0.025, mixture$search$temper)
  )
}

# All that the search reports. `narrowest` and `widest` are the intervals if each tail's probability
# is wrong by the share `error`.
regimes_report <- function(x, alpha, confidence, error, mixture_file) {
  mixture <- read_mixture(mixture_file)
  days <- non_stale(x)
  e <- cleaned(x[days])
  evidence <- break_evidence(e, mixture)
  pvalue <- regimes_pvalue(evidence$log_bayes_factor, length(e), mixture$laws$regimes)
  placed <- if (pvalue <= alpha) {
    placed_breaks(e, evidence$weights, mixture)
  } else {
    list(unreported_break(e, evidence, mixture))
  }
  # A break between two non-stale returns is dated by the later, but may lie on any day between.
  in_days <- function(one, factor) {
    places <- equal_tails(one, factor * (1 - confidence) / 2, mixture$search$temper)
    c(days[places[1]], days[places[2] + 1] - 1)
  }
  probability <- 0 * x
  breaks <- list()
  for (one in placed) {
    at <- days[one$places + 1]
    probability[at] <- probability[at] + one$chances * plogis(one$log_factor)
    if (pvalue > alpha) next
    position <- days[one$position + 1] - 1
    breaks[[as.character(position)]] <- list(
      position = position, pvalue = max(min(exp(-one$log_factor), 1), pvalue),
      interval = in_days(one, 1), narrowest = in_days(one, 1 + error),
      widest = in_days(one, 1 - error)
    )
  }
  edges <- flat_edges(x)
  for (i in which(edges$pvalue <= alpha)) {
    exact <- rep(edges$position[i], 2)
    breaks[[as.character(exact[1])]] <- list(
      position = exact[1], pvalue = edges$pvalue[i], interval = exact, narrowest = exact,
      widest = exact
    )
    probability[exact[1] + 1] <- 1
  }
  starts <- days[spell_starts(e, evidence, mixture) + 1] - 1
  spells <- spells_with(starts, breaks, mixture$search$reach)
  breaks <- breaks[order(as.numeric(names(breaks)))]
  field <- function(name) as.numeric(unlist(lapply(breaks, `[[`, name)))
  found <- list(
    log_bayes_factor = evidence$log_bayes_factor, pvalue = min(pvalue, edges$pvalue),
    positions = field("position"), dates = dates_of(field("position")), pvalues = field("pvalue"),
    narrowest = field("narrowest"), narrowest_dates = dates_of(field("narrowest")),
    widest = field("widest"), widest_dates = dates_of(field("widest")),
    probability = pmin(probability, 1)
  )
  c(found, segments = segments_at(x, field("position")), spells = segments_at(x, spells))
}
