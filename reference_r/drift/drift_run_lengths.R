# Run lengths of the drift statistics, from spc and from Brook and Evans's (1972) chain.

# spc's CUSUM is in standard deviations, and Kohler and Lerche's is a log likelihood ratio. Its
# Shiryaev-Roberts statistic lacks their term for j = k. Both look upwards only.
spc_run_length <- function(statistic, drift, threshold, mean) {
  size <- abs(drift)
  if (statistic == "cusum") {
    spc::xcusum.arl(size / 2, threshold / size, sign(drift) * mean, r = 100)
  } else {
    spc::xgrsr.arl(size / 2, log(threshold - 1), sign(drift) * mean, zr = -10, r = 150, MPT = TRUE)
  }
}

spc_chance <- function(drift, threshold, horizon) {
  1 - spc::xcusum.sf(abs(drift) / 2, threshold / abs(drift), 0, horizon, r = 100)[horizon]
}

solve_threshold <- function(value_at, wanted, near) {
  uniroot(function(b) log(value_at(b) / wanted), near, tol = 1e-11)$root
}

spc_design <- function(statistic, drift, threshold, arl, horizon, alpha) {
  run_length <- function(b, mean = 0) unname(spc_run_length(statistic, drift, b, mean))
  near <- if (statistic == "cusum") c(1, 12) else c(0.05, 2) * arl
  design <- list(
    arl = run_length(threshold), delay = run_length(threshold, drift),
    slow_delay = run_length(threshold, drift / 2), for_arl = solve_threshold(run_length, arl, near)
  )
  if (statistic == "cusum") {
    chance <- function(b) spc_chance(drift, b, horizon)
    design$chance <- chance(threshold)
    design$for_alpha <- solve_threshold(chance, alpha, near)
  }
  design
}

# With p the change rate, R = 1 + R * ratio / (1 - p) from R = 1 is Shiryaev-Roberts at p = 0, and
# otherwise the posterior odds times (1 - p) / p. log(R) is rounded to the middle of equal cells.
cell_figures <- function(cells, drift, limit, change_rate, horizon) {
  edges <- seq(0, log(limit), length.out = cells + 1)
  from <- c(0, (edges[-1] + edges[-length(edges)]) / 2) - log(1 - change_rate)
  below <- outer(from, edges, function(y, edge) {
    pnorm(log(exp(edge) - 1) - y, -drift^2 / 2, abs(drift))
  })
  moves <- cbind(0, below[, -1] - below[, -ncol(below)])
  alive <- rep(1, cells + 1)
  arl <- solve(diag(cells + 1) - moves, alive)[1]
  for (step in seq_len(horizon)) alive <- moves %*% alive
  c(arl, 1 - alive[1])
}

cell_design <- function(statistic, drift, threshold, horizon, change_rate = 0) {
  odds <- threshold / (1 - threshold)
  limit <- if (statistic == "posterior") odds * (1 - change_rate) / change_rate else threshold
  figures <- sapply(c(150, 300), cell_figures, drift, limit, change_rate, horizon)
  # The error falls with the square of the cell's width.
  extrapolated <- (4 * figures[, 2] - figures[, 1]) / 3
  list(arl = extrapolated[1], chance = extrapolated[2])
}
