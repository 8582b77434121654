# The likelihoods behind the search for regimes, from docs/methods/likelihood.md. Needs days.R and
# mixture.R.

null_prior <- by_tails(c(2.3, 0.6, 0.8, 4.3, 0.2, 0.7, 0.5, 8, 1.4, 0.4), c(1.2, 1.6, 1))
break_prior <- by_tails(c(10, 1.2, 1.7, 8.4, 0.2, 0.5, 0.3, 2.5, 0.15, 0.07), c(1.3, 0.4, 2))
log_levels <- 0.25 * sinh(-8:7 / 2.9)
sample_levels <- exp(2 * log_levels)
level_prior <- local({
  gaps <- diff(log_levels)
  prop.table((c(gaps[1], gaps) + c(gaps, gaps[15])) * dnorm(log_levels, sd = 0.8))
})

cleaned_squares <- function(x) {
  y <- squared_innovations(winsorized(x - median(x), 3), length(x))$y
  y / mean(y)
}

# Each model's log likelihoods of no break, one and more. Those are the columns of w and h, which
# have a row for each model and level.
layers <- function(y) {
  n <- length(y)
  model <- rep(1:30, each = 16)
  models <- as.list(mixture_models[model, ])
  moves <- rbind(c(0, 1, 0), c(0, 0, 1), c(0, 0, 3)) / n
  arriving <- function(mass) level_prior * (rowsum(mass, model) %*% moves)[model, ]
  w <- cbind(rep(level_prior, 30), 0, 0)
  h <- matrix(sample_levels, 480, 3)
  logs <- 0
  for (square in y) {
    stays <- pmax(w %*% diag(c(1, 1, 1 - 3 / n)), 1e-200)
    states <- sample_levels * arriving(w * h / sample_levels)
    w <- stays + arriving(w)
    h <- (stays * h + states) / w
    w <- w * t_density(square, h, models$df)
    h <- next_variance(square, h, sample_levels, models)
    totals <- rowSums(rowsum(w, model))
    logs <- logs + log(totals)
    w <- w / totals[model]
  }
  unname(logs + log(rowsum(w, model)))
}

# The log Bayes factor of breaks, under the mixture and under its independent models alone; and the
# models' weights if there are breaks.
break_evidence <- function(y) {
  logs <- layers(y)
  some <- sweep(logs[, 2:3], 2, log(c(0.3, 0.7)), "+")
  joint <- some + log(break_prior)
  list(
    log_bayes_factor = log_sum(joint) - log_sum(logs[, 1] + log(null_prior)),
    if_independent = log_sum(some[1:3, ]) - log_sum(logs[1:3, 1]),
    weights = rowSums(exp(joint - log_sum(joint)))
  )
}

# Each model's log likelihood of one break, summed over every day and pair of levels apart.
unmerged_break <- function(x) {
  y <- cleaned_squares(x)
  pairs <- expand.grid(before = 1:16, after = 1:16)
  logs <- vapply(1:30, function(i) {
    model <- as.list(mixture_models[i, ])
    h <- sample_levels[pairs$before]
    w <- level_prior[pairs$before] * level_prior[pairs$after] / length(y)
    changed_h <- changed_w <- NULL
    for (square in y) {
      changed_h <- cbind(changed_h, h * sample_levels[pairs$after] / sample_levels[pairs$before])
      changed_w <- cbind(changed_w, w) * t_density(square, changed_h, model$df)
      changed_h <- next_variance(square, changed_h, sample_levels[pairs$after], model)
      w <- w * t_density(square, h, model$df)
      h <- next_variance(square, h, sample_levels[pairs$before], model)
    }
    log(sum(changed_w))
  }, 0)
  list(loglik = log_sum(logs + log(break_prior)))
}

# The best partition of independent returns, by dynamic programming over every last segment.
optimal_partition <- function(y, df, penalty) {
  levels <- spanning_levels(y)
  sums <- rbind(0, apply(log(outer(y, levels, t_density, df = df)), 2, cumsum))
  best <- 0
  cuts <- list(NULL)
  for (t in seq_along(y)) {
    scores <- best - penalty + apply(sums[t + 1, ] - t(sums[1:t, , drop = FALSE]), 2, max)
    from <- which.max(scores)
    best[t + 1] <- scores[from]
    cuts[[t + 1]] <- c(cuts[[from]], from - 1)
  }
  list(score = tail(best, 1) + penalty, cuts = as.numeric(cuts[[length(y) + 1]][-1]))
}

# Under clustering, each level keeps the best path that ends in it, and that path's variance.
viterbi_partition <- function(y, model, penalty) {
  h <- levels <- spanning_levels(y)
  scores <- 0 * levels
  paths <- rep(list(numeric(0)), length(levels))
  for (t in seq_along(y)) {
    scores <- scores + log(t_density(y[t], h, model$df))
    h <- next_variance(y[t], h, levels, model)
    best <- which.max(scores)
    beaten <- scores < scores[best] - penalty
    scores[beaten] <- scores[best] - penalty
    h[beaten] <- h[best] * levels[beaten] / levels[best]
    paths[beaten] <- list(c(paths[[best]], t))
  }
  list(score = scores[best], cuts = paths[[best]])
}

# The penalised log likelihood and the breaks of the best path, under the model of that number.
best_partition <- function(y, number, penalty) {
  model <- as.list(mixture_models[number, ])
  if (model$alpha == 0) return(optimal_partition(y, model$df, penalty))
  viterbi_partition(y, model, penalty)
}

# The number of the independent model that has the likeliest tails.
independent_model <- function(weights) which.max(rowSums(matrix(weights, 3)))

# The heaviest three models, but none far behind.
heaviest <- function(weights) {
  best <- head(order(-weights), 3)
  best[weights[best] > max(weights) / 20]
}

# 32 variances from the calmest ten days to the wildest, one of them the mean.
spanning_levels <- function(y) {
  ends <- range(log(rowMeans(embed(y, min(10, length(y)))))) + c(-0.8, 0.8)
  logs <- seq(ends[1], ends[2], length.out = 32)
  exp(logs + (log(mean(y)) - logs)[which.min(abs(log(mean(y)) - logs))])
}

# The log likelihood ratio of one change before each square but the first, under one model. Each
# day's recursion is followed to the end.
one_change <- function(y, model, levels) {
  # A row for each level; a column for no change, and then one for each day of change so far.
  h <- cbind(levels)
  logs <- 0 * h
  for (t in seq_along(y)) {
    if (t > 1) {
      state <- weighted.mean(h[, 1] / levels, exp(logs[, 1] - max(logs[, 1])))
      h <- cbind(h, state * levels)
      logs <- cbind(logs, log_sum(logs[, 1]) - log(length(levels)))
    }
    logs <- logs + log(t_density(y[t], h, model$df))
    h <- next_variance(y[t], h, levels, model)
  }
  totals <- unname(apply(logs, 2, log_sum))
  totals[-1] - totals[1]
}

# The posterior of the change's place, and the log Bayes factor, from the heaviest models.
change_posterior <- function(y, weights) {
  best <- heaviest(weights)
  shares <- weights[best] / sum(weights[best])
  ratios <- lapply(best, function(i) one_change(y, mixture_models[i, ], spanning_levels(y)))
  factors <- vapply(ratios, log_sum, 0)
  list(
    chances = Reduce(`+`, Map(function(r, f, s) s * exp(r - f), ratios, factors, shares)),
    log_factor = -log_sum(log(shares) - factors) - log(length(y) - 1)
  )
}
