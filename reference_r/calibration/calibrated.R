# cpval's own calibrated methods, from their definitions in docs/methods/calibrated.md.
# Needs long_run.R, garch.R and cusum.R.

tails <- c(3, 3.5, 4, 5, 6.5, 9, 15, 50)
pool <- 4096

# The prior's models, as rows of (omega, alpha, beta, nu), at standard normal coordinates.
prior_models <- function(z) {
  persistence <- 1 - 0.003^(pnorm(z[, 1])^4)
  alpha <- pmin(persistence, qlnorm(pnorm(z[, 2]), log(0.11), 0.5))
  level <- qlnorm(pnorm(z[, 3]), 0, 0.7)
  nu <- tails[pmin(8, 1 + floor(8 * pnorm(z[, 4])^(1 + 0.6 * persistence)))]
  cbind(level * (1 - persistence), alpha, persistence - alpha, nu, deparse.level = 0)
}

# Each model's Student t log likelihood of x, scaled to unit size, and its next variance.
t_likelihoods <- function(x, models) {
  nu <- models[, 4]
  h <- rowSums(models[, 1:3])
  total <- 0
  for (value in x / sqrt(mean(x^2))) {
    scale <- sqrt(h * (nu - 2) / nu)
    total <- total + dt(value / scale, nu, log = TRUE) - log(scale)
    h <- models[, 1] + models[, 2] * value^2 + models[, 3] * h
  }
  list(loglik = total, next_variance = h)
}

calibrated_likelihoods <- function(x, coordinates) {
  models <- prior_models(coordinates)
  c(list(models = models), t_likelihoods(x, models))
}

# The posterior by brute force: draws from the prior itself, weighted by their likelihoods.
calibrated_posterior <- function(x, draws, seed) {
  set.seed(seed)
  models <- prior_models(matrix(rnorm(4 * draws), draws))
  loglik <- t_likelihoods(x, models)$loglik
  weights <- prop.table(exp(loglik - max(loglik)))
  clustering <- models[, 2] / (1 - models[, 2] - models[, 3])
  features <- cbind(models[, 1:3], 1 / models[, 4])
  moments <- cov.wt(features, weights)
  ranks <- order(clustering)
  bounds <- sapply(c(0.975, 0.992), function(p) clustering[ranks][cumsum(weights[ranks]) >= p][1])
  list(
    means = moments$center, deviations = sqrt(diag(moments$cov)), effective = 1 / sum(weights^2),
    bounds = bounds
  )
}

score <- function(squares) squares / (15 + squares)

# E on the scores, by direct sums, up to the first value above `threshold`.
calibrated_path <- function(x, m, threshold) {
  centred <- x - mean(x[1:m])
  rho <- drop(acf(x[1:m], 1, plot = FALSE)$acf)[2]
  residuals <- centred - rho * c(0, head(centred, -1))
  s <- score(residuals^2 / mean(residuals[1:m]^2))
  deviation <- sd(s[1:m]) * sqrt(1 - 1 / m)
  path <- c()
  for (k in seq_len(length(x) - m)) {
    j <- 0:(k - 1)
    gaps <- sapply(j, function(j) abs(mean(s[1:(m + j)]) - mean(s[(m + j + 1):(m + k)])))
    path[k] <- max((k - j) * gaps) / (deviation * sqrt(m) * (1 + k / m))
    if (path[k] > threshold) {
      position <- m + which.max((m + j)^2 * (k - j) * gaps) - 1
      sides <- split(centred[1:(m + k)]^2, 1:(m + k) > position)
      return(list(
        path = path, alarm = m + k - 1, position = position,
        volatilities = unname(sqrt(sapply(sides, mean)))
      ))
    }
  }
  list(path = path, alarm = NULL)
}

# Row i of `draws` picks the innovations of future i, by their rank in a pool of quantiles.
calibrated_futures <- function(scores, models, variances, draws, alpha) {
  m <- length(scores)
  ranges <- sapply(seq_len(nrow(models)), function(i) {
    nu <- models[i, 4]
    z <- qt(0.5 + (draws[i, ] + 0.5) / (2 * pool), nu) * sqrt((nu - 2) / nu)
    first <- sqrt(variances[i]) * z[1]
    regime <- rbind(c(length(z) - 1, models[i, 1:3]))
    all <- c(scores, score(c(first, garch_simulate(regime, z[-1], c(first, variances[i]))$x)^2))
    diff(range(sapply(m:length(all), function(t) mean(all[1:t]))))
  })
  cost <- 1 + 5 * (models[, 2] + models[, 3])^12
  spent <- sapply(ranges, function(level) sum(cost[ranges >= level]) / (1 + length(ranges)))
  list(ranges = ranges, threshold = min(ranges[spent <= alpha], max(ranges)))
}

# The whole threshold, by a simulation of its own from the brute-force posterior.
calibrated_threshold <- function(x, horizon, alpha, draws, seed) {
  set.seed(seed)
  m <- length(x)
  centred <- x - mean(x)
  residuals <- centred - drop(acf(x, 1, plot = FALSE)$acf)[2] * c(0, head(centred, -1))
  s <- score(residuals^2 / mean(residuals^2))
  models <- prior_models(matrix(rnorm(4 * draws), draws))
  fit <- t_likelihoods(residuals, models)
  rows <- sample.int(draws, replace = TRUE, prob = exp(fit$loglik - max(fit$loglik)))
  models <- models[rows, ]
  h <- fit$next_variance[rows]
  total <- sum(s)
  low <- high <- mean(s)
  for (k in seq_len(horizon)) {
    square <- h * rt(draws, models[, 4])^2 * (1 - 2 / models[, 4])
    h <- models[, 1] + models[, 2] * square + models[, 3] * h
    total <- total + score(square)
    low <- pmin(low, total / (m + k))
    high <- pmax(high, total / (m + k))
  }
  ranks <- order(low - high)
  spent <- cumsum(1 + 5 * (models[ranks, 2] + models[ranks, 3])^12) / draws
  list(threshold = sqrt(m) * (high - low)[ranks][spent > alpha][1] / sqrt(mean((s - mean(s))^2)))
}

# Least squares, with at least `margin` scores on each side.
sums_of_squares <- function(s, margin) {
  splits <- margin:(length(s) - margin)
  within <- function(part) sum((part - mean(part))^2)
  setNames(sapply(splits, function(k) within(s[1:k]) + within(s[-(1:k)])), splits)
}

least_squares_split <- function(s, margin) as.numeric(names(which.min(sums_of_squares(s, margin))))

t_log_ratios <- function(x, k) {
  density <- function(part) dt(x / sqrt(mean(part^2) * 6 / 8), 8, log = TRUE)
  density(x[-(1:k)]) - density(x[1:k])
}

# The first and the last position that the data do not rule out.
position_interval <- function(x, position, confidence) {
  ratios <- t_log_ratios(x, position)
  noise <- sapply(split(ratios, seq_along(x) > position), function(s) {
    max(long_run_covariance(s, 2 * sqrt(length(s))), mean((s - mean(s))^2))
  })
  misfit <- sums_of_squares(ratios, 1)
  range(which(misfit - min(misfit) <= qexp(sqrt(confidence), 1 / (2 * max(noise)))), position)
}

# The GARCH(1,1) of unit variance with this clustering, as (omega, alpha, beta).
null_model <- function(clustering) {
  alpha <- min(0.1, clustering / (1 + clustering))
  c(alpha / clustering, alpha, 1 - alpha - alpha / clustering)
}

# The test's deterministic steps, and its null statistics for given draws.
calibrated_test <- function(x, clustering, draws, burn_in) {
  damped <- log(x^2 / mean(x^2) + 0.3)
  position <- least_squares_split(t_log_ratios(x, least_squares_split(damped, 5)), 5)
  theta <- null_model(clustering)
  null <- apply(draws, 1, function(ranks) {
    z <- qnorm(0.5 + (ranks + 0.5) / (2 * pool))
    series <- garch_simulate(rbind(c(length(z), theta)), z, c(1, 1))$x
    max(cusum_path(series[-seq_len(burn_in)], 0))
  })
  list(
    path = cusum_path(x, 0), position = position,
    interval = position_interval(x, position, 0.95), null = null
  )
}

# The series with its steps taken out, for one step or as many as pay for themselves.
calibrated_steps <- function(x) {
  n <- length(x)
  damped <- log(x^2 / mean(x^2) + 0.3)
  margin <- max(5, min(n %/% 20, 50))
  cuts <- c()
  levels <- list()
  for (step in 1:8) {
    parts <- split(seq_len(n), findInterval(seq_len(n), cuts + 1))
    offers <- sapply(Filter(function(part) length(part) >= 2 * margin, parts), function(part) {
      s <- damped[part]
      gain <- sum((s - mean(s))^2) - min(sums_of_squares(s, margin))
      c(gain, part[least_squares_split(s, margin)])
    })
    cuts <- sort(c(cuts, offers[2, which.max(offers[1, ])]))
    levels[[step]] <- sqrt(ave(x^2, findInterval(seq_len(n), cuts + 1)))
  }
  sigmas <- lapply(levels, function(level) level * fgarch(x / level)$sigma)
  squares <- (x / sigmas[[1]])^2
  heavy <- max(1, mean((squares - mean(squares))^2) / 2)
  fits <- sapply(sigmas, function(sigma) 2 * sum(dnorm(x, sd = sigma, log = TRUE)) / heavy)
  list(adjusted = x / levels[[which.max(fits - 3 * log(n) * (1:8))]])
}

# The whole test, by a simulation of its own. The bound on the clustering is itself simulated, so
# there is a p-value for each end of its range.
calibrated_pvalue <- function(x, draws, runs, seed, max_clustering = max(2.25, length(x) / 250)) {
  n <- length(x)
  bounds <- calibrated_posterior(calibrated_steps(x)$adjusted, draws, seed)$bounds
  pvalue <- function(clustering) {
    theta <- null_model(clustering)
    h <- 1
    squares <- matrix(rnorm(runs * 2 * n)^2, runs)
    for (t in seq_len(2 * n)) {
      squares[, t] <- h * squares[, t]
      h <- theta[1] + theta[2] * squares[, t] + theta[3] * h
    }
    centred <- squares[, -(1:n)] - rowMeans(squares[, -(1:n)])
    null <- apply(centred, 1, function(s) max(abs(cumsum(s))) / sqrt(sum(s^2)))
    mean(null >= max(cusum_path(x, 0)))
  }
  list(pvalues = sapply(unique(pmin(bounds, max_clustering)), pvalue))
}

# What the iterated search reports beside its positions. Needs icss.R and days.R. A break's p-value
# is that of the last test which placed it.
icss_report <- function(x, alpha, confidence) {
  run <- function(from, to, breaks = 0) cusum_test(x[(from + 1):to], breaks)
  rejects <- function(from, to, breaks) {
    to - from >= 10 && testable(x[(from + 1):to]) && run(from, to, breaks)$pvalue <= alpha
  }
  pvalues <- NA * x
  locate <- function(from, to) {
    test <- run(from, to)
    pvalues[from + test$position] <<- test$pvalue
    from + test$position
  }
  candidates <- sort(unique(icss_search(0, length(x), rejects, locate, FALSE)))
  positions <- icss_refine(candidates, length(x), rejects, locate, FALSE)
  ends <- c(0, positions, length(x))
  intervals <- vapply(seq_along(positions), function(i) {
    ends[i] + position_interval(x[(ends[i] + 1):ends[i + 2]], positions[i] - ends[i], confidence)
  }, numeric(2))
  list(
    log_pvalues = log(c(run(0, length(x))$pvalue, pvalues[positions])), positions = positions,
    dates = dates_of(positions), intervals = c(intervals), date_intervals = dates_of(c(intervals))
  )
}
