# GARCH fits by fGarch, and simulation by the defining recursion.

# fGarch cannot invert its Hessian in very small units, so it is given data of unit size.
fgarch <- function(x, order = c(1, 1), with_mean = FALSE) {
  unit <- 10^round(log10(sd(x)))
  series <- x / unit
  model <- as.formula(sprintf("~ garch(%d, %d)", order[1], order[2]))
  fit <- suppressWarnings(
    fGarch::garchFit(model, data = series, include.mean = with_mean, trace = FALSE)
  )
  params <- fit@fit$par
  power <- 2 * (names(params) == "omega") + (names(params) == "mu")
  list(
    params = params * unit^power,
    loglik = -unname(fit@fit$llh) - length(x) * log(unit),
    sigma = fit@sigma.t * unit,
    residuals = as.numeric(fit@residuals / fit@sigma.t)
  )
}

# Each observation's GARCH(1,1) log likelihood. It also takes complex parameters.
garch_terms <- function(params, x) {
  errors <- if (length(params) == 4) x - params[1] else x
  theta <- tail(params, 3)
  square <- variance <- mean(errors^2)
  terms <- errors
  for (t in seq_along(x)) {
    variance <- theta[1] + theta[2] * square + theta[3] * variance
    square <- errors[t]^2
    terms[t] <- -(log(2 * pi * variance) + square / variance) / 2
  }
  terms
}

# The optimum for any order under arch's start, which fills every lag before the sample with the
# mean square. fGarch holds the first max(p, q) variances at their start, so it only gives a guess.
garch_by_arch_start <- function(x, order) {
  before <- rep(mean(x^2), max(order))
  squares <- c(before, x^2)
  days <- length(before) + seq_along(x)
  cost <- function(theta) {
    variance <- before
    for (t in days) {
      lagged <- c(1, squares[t - seq_len(order[1])], variance[t - seq_len(order[2])])
      variance[t] <- sum(theta * lagged)
    }
    sum(log(2 * pi * variance[days]) + squares[days] / variance[days]) / 2
  }
  fit <- nlminb(fgarch(x, order)$params, cost, lower = 0, upper = 1)
  list(params = fit$par, loglik = -fit$objective)
}

# fGarch's own errors come from a coarse numerical Hessian. Here the scores are exact, by complex
# steps, and the Hessian is their difference quotient.
garch_errors <- function(x, with_mean) {
  params <- unname(fgarch(x, with_mean = with_mean)$params)
  shifts <- diag(abs(params))
  scores <- function(at) {
    sapply(seq_along(at), function(i) {
      Im(garch_terms(at + 1e-20i * shifts[i, ], x)) / (1e-20 * shifts[i, i])
    })
  }
  hessian <- sapply(seq_along(params), function(i) {
    step <- 1e-6 * shifts[i, ]
    colSums(scores(params + step) - scores(params - step)) / (2 * step[i])
  })
  bread <- solve(-hessian, tol = 0)
  list(
    hessian = sqrt(diag(bread)),
    sandwich = sqrt(diag(bread %*% crossprod(scores(params)) %*% bread))
  )
}

# Returns driven by `innovations`. Row i of `regimes` is (length, omega, alpha, beta), and `start`
# is the return and the variance before the first observation.
garch_simulate <- function(regimes, innovations, start) {
  regime <- rep(seq_len(nrow(regimes)), regimes[, 1])
  value <- start[1]
  variance <- start[2]
  x <- innovations
  for (t in seq_along(x)) {
    variance <- sum(regimes[regime[t], 2:4] * c(1, value^2, variance))
    x[t] <- value <- sqrt(variance) * innovations[t]
  }
  list(x = x)
}

# fGarch's maximised likelihood on each of many series.
garch_optima <- function(seed, count, n, theta) {
  set.seed(seed)
  fits <- replicate(count, {
    fit <- fgarch(garch_simulate(rbind(c(n, theta)), rnorm(n), c(0, 1))$x)
    unname(c(fit$loglik, fit$params))
  })
  list(loglik = fits[1, ], params = signif(t(fits[-1, ]), 9))
}

# The Deutschmark-sterling returns of Bollerslev and Ghysels (1996), as fGarch ships them.
garch_benchmark <- function(name) {
  x <- get(utils::data(list = name, package = "fGarch", envir = environment()))[, 1]
  c(list(x = x), fgarch(x, with_mean = TRUE)[c("params", "loglik")])
}
