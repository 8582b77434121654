# Calls into the listing in the appendix of Novikov (2020), which is the author's and is not part
# of cpval. It runs unchanged; these functions only watch it, through the names that it looks up.

open_listing <- function(listing) {
  code <- new.env()
  code$logliks <- c()
  # The listing attaches readxl only to read its author's spreadsheets.
  code$library <- function(...) NULL
  code$garchFit <- function(formula, data, ...) { # nolint: object_name_linter.
    series <- as.numeric(data)
    fit <- fGarch::garchFit(formula, data = series, ...)
    code$logliks <- c(code$logliks, -unname(fit@fit$llh))
    fit
  }
  eval(parse(text = readLines(listing, encoding = "UTF-8"), encoding = "UTF-8"), code)
  code
}

listing_statistics <- function(listing, x) {
  code <- open_listing(listing)
  list(
    T_k = code$T_k(x), T_k_bartlett = code$T_k(x, FALSE), k_hat = code$k_hat(x),
    BB_stat = code$BB_stat(x), BB_stat_bartlett = code$BB_stat(x, FALSE)
  )
}

listing_fit <- function(listing, x) {
  code <- open_listing(listing)
  list(params = code$get_params(x), sigma = code$get_sigmas(x), loglik = code$logliks[1])
}

listing_generators <- function(listing, seed, z, theta, prices) {
  code <- open_listing(listing)
  seeded <- function(generator) {
    set.seed(seed)
    generator()
  }
  utils::capture.output(split <- code$detect_split(prices))
  list(
    GARCH_0breaks = seeded(code$GARCH_0breaks), GARCH_1break = seeded(code$GARCH_1break),
    GARCH_2breaks = seeded(code$GARCH_2breaks),
    Obs_boot = unname(code$Obs_boot(z, rev(z), theta)), detect_split = split
  )
}

listing_bootstrap <- function(listing, x, breaks, resamples, seed) {
  code <- open_listing(listing)
  test <- if (breaks == 0) code$test_for_no_breaks else code$test_for_one_str_break
  set.seed(seed)
  result <- test(x, resamples)
  # Each regime is fitted twice before the loop, and once in each of its turns.
  logliks <- colSums(matrix(code$logliks, nrow = breaks + 1))
  list(
    pvalue = result[1], statistic = result[2], loglik = logliks[1],
    resampled = tail(result, resamples), resampled_loglik = tail(logliks, resamples)
  )
}

# With no resamples, the listing's own Kokoszka-Leipus statistic stands in for its bootstraps, which
# lets the search be compared on series with many breaks.
listing_icss <- function(listing, x, resamples, alpha, seed) {
  code <- open_listing(listing)
  if (resamples == 0) {
    tail_of <- function(y) bridge_tail(code$BB_stat(y, FALSE)[2])
    code$test_for_no_breaks <- function(y, ...) if (length(y) < 10) 1 else tail_of(y)
    code$test_for_one_str_break <- function(y, ...) {
      1 - (1 - min(sapply(split(y, seq_along(y) > code$k_hat(y)), tail_of)))^2
    }
  }
  tests <- c()
  watched <- function(test, breaks) {
    force(test)
    function(y, ...) {
      result <- test(y, ...)
      if (length(y) >= 10) tests <<- rbind(tests, c(breaks, length(y), result[1] <= alpha))
      result
    }
  }
  code$test_for_no_breaks <- watched(code$test_for_no_breaks, 0)
  code$test_for_one_str_break <- watched(code$test_for_one_str_break, 1)
  set.seed(seed)
  positions <- code$ICSS_refinement(x, resamples, alpha)
  list(positions = positions, tests = tests)
}

# Experiments that each expose one place where the listing departs from the thesis's text.
listing_departures <- function(listing, x, seed) {
  with_fresh <- function(experiment) {
    set.seed(seed)
    experiment(open_listing(listing))
  }
  list(
    resampled_in_percent = with_fresh(function(code) code$test_for_no_breaks(x, 5)[-(1:2)]),
    resampled_in_decimals = with_fresh(function(code) code$test_for_no_breaks(x / 100, 5)[-(1:2)]),
    draws_when_given_a_level = with_fresh(function(code) {
      length(code$test_for_no_breaks(x, 0.01)) - 2
    }),
    pvalue_when_all_tie = with_fresh(function(code) {
      code$BB_stat <- function(...) c(1, 1) # nolint: object_name_linter.
      code$test_for_no_breaks(x, 2)[1]
    }),
    pool_sizes = with_fresh(function(code) {
      sizes <- c()
      code$sample <- function(pool, ...) {
        sizes <<- c(sizes, length(pool))
        base::sample(pool, ...)
      }
      code$test_for_one_str_break(x, 1)
      sizes
    }),
    passes_when_never_settled = with_fresh(function(code) {
      passes <- 0
      code$ICSS <- function(...) c(1, 50, length(x) + 1) # nolint: object_name_linter.
      code$test_for_no_breaks <- function(...) 0
      code$k_hat <- function(...) 50 + 10 * (passes <<- passes + 1)
      code$ICSS_refinement(x)
      passes
    }),
    k_hat_after_14_small = with_fresh(function(code) code$k_hat(rep(c(1, 5), c(14, 16))))
  )
}
