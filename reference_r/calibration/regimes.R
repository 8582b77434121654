# The likelihood search for regimes, from docs/methods/likelihood.md. Needs mixture.R.

null_prior <- by_tails(c(2.3, 0.6, 0.8, 4.3, 0.2, 0.7, 0.5, 8, 1.4, 0.4), c(1.2, 1.6, 1))
break_prior <- by_tails(c(10, 1.2, 1.7, 8.4, 0.2, 0.5, 0.3, 2.5, 0.15, 0.07), c(1.3, 0.4, 2))
log_levels <- 0.25 * sinh(-8:7 / 2.9)
sample_levels <- exp(2 * log_levels)
level_prior <- local({
  gaps <- diff(log_levels)
  prop.table((c(gaps[1], gaps) + c(gaps, gaps[15])) * dnorm(log_levels, sd = 0.8))
})

cleaned_squares <- function(x) {
  x <- x - median(x)
  width <- min(25, length(x))
  third <- vapply(seq_along(x), function(t) {
    from <- min(max(t - 12, 1), length(x) - width + 1)
    sort(abs(x[from + 0:(width - 1)]), decreasing = TRUE)[3]
  }, 0)
  y <- squared_innovations(ifelse(abs(x) > 3 * third, sign(x) * third, x), length(x))$y
  y / mean(y)
}

# One model's log likelihoods of no break, one and more. The rows of w and h are levels.
layers <- function(y, model) {
  n <- length(y)
  moves <- rbind(c(0, 1, 0), c(0, 0, 1), c(0, 0, 3)) / n
  w <- cbind(level_prior, 0, 0)
  h <- matrix(sample_levels, 16, 3)
  logs <- 0
  for (square in y) {
    stays <- pmax(sweep(w, 2, c(1, 1, 1 - 3 / n), "*"), 1e-200)
    states <- outer(level_prior * sample_levels, drop(colSums(w * h / sample_levels) %*% moves))
    w <- stays + outer(level_prior, drop(colSums(w) %*% moves))
    h <- (stays * h + states) / w
    w <- w * t_density(square, h, model$df)
    h <- next_variance(square, h, sample_levels, model)
    logs <- logs + log(sum(w))
    w <- w / sum(w)
  }
  logs + log(colSums(w))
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
optimal_partition <- function(y, df) {
  levels <- spanning_levels(y)
  sums <- rbind(0, apply(log(outer(y, levels, t_density, df = df)), 2, cumsum))
  penalty <- max(log(length(y)), 6) + 0.5
  best <- 0
  cuts <- list(NULL)
  for (t in seq_along(y)) {
    scores <- best - penalty + apply(sums[t + 1, ] - t(sums[1:t, , drop = FALSE]), 2, max)
    from <- which.max(scores)
    best[t + 1] <- scores[from]
    cuts[[t + 1]] <- c(cuts[[from]], from - 1)
  }
  cuts[[length(y) + 1]][-1]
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
  run <- function(from, h) {
    logs <- 0
    for (value in y[from:length(y)]) {
      logs <- logs + log(t_density(value, h, model$df))
      h <- next_variance(value, h, levels, model)
    }
    log_sum(logs) - log(length(levels))
  }
  h <- levels
  logs <- 0
  ratios <- numeric(0)
  for (t in seq_len(length(y) - 1)) {
    logs <- logs + log(t_density(y[t], h, model$df))
    h <- next_variance(y[t], h, levels, model)
    state <- weighted.mean(h / levels, exp(logs - max(logs)))
    ratios[t] <- log_sum(logs) - log(length(levels)) + run(t + 1, state * levels)
  }
  ratios - run(1, levels)
}

# The posterior of the change's place, and the log Bayes factor, from the heaviest three models.
change_posterior <- function(y, weights) {
  best <- head(order(-weights), 3)
  best <- best[weights[best] > max(weights) / 20]
  shares <- weights[best] / sum(weights[best])
  ratios <- lapply(best, function(i) one_change(y, mixture_models[i, ], spanning_levels(y)))
  factors <- vapply(ratios, log_sum, 0)
  list(
    chances = Reduce(`+`, Map(function(r, f, s) s * exp(r - f), ratios, factors, shares)),
    log_factor = -log_sum(log(shares) - factors) - log(length(y) - 1)
  )
}

regimes <- function(x) {
  y <- cleaned_squares(x)
  logs <- t(vapply(1:30, function(i) layers(y, as.list(mixture_models[i, ])), numeric(3)))
  joint <- logs[, 2:3] + log(outer(break_prior, c(0.3, 0.7)))
  weights <- rowSums(exp(joint - log_sum(joint)))
  one <- change_posterior(y, weights)
  df <- c(5, 9, 65)[which.max(rowSums(matrix(weights, 3)))]
  independent <- log_sum(sweep(logs[1:3, 2:3], 2, log(c(0.3, 0.7)), "+")) - log_sum(logs[1:3, 1])
  sums <- cumsum(prop.table(one$chances^0.6))
  list(
    log_bayes_factor = log_sum(joint) - log_sum(logs[, 1] + log(null_prior)),
    spells = if (independent > 0.7) optimal_partition(y, df) else numeric(0),
    probability = c(0, one$chances * plogis(one$log_factor)),
    position = which.max(one$chances),
    interval = c(which(sums >= 0.025)[1], which(sums >= 0.975)[1])
  )
}
