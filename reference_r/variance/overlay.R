# The overlay and its backtest, day by day, from sections 3.1 and 3.2 of Sivanesan, Dette and Ziggel
# (2021). `alarms` and `start` count from 0, and a position is the number of days before a change.

key_figures <- function(equity, periods) {
  value <- c(1, equity)
  growth <- tail(value, 1)^(periods / length(equity)) - 1
  volatility <- sd(diff(log(value))) * sqrt(periods)
  c(growth, volatility, growth / volatility, max(1 - value / cummax(value)))
}

overlay_backtest <- function(x, alarms, positions, band = 0.015, window = 250, cost = 0.000675,
                             start = 0, periods_per_year = 252, every = 1) {
  price <- exp(cumsum(c(0, x)))
  days <- (start + 1):length(x)
  wealth <- 1
  held <- wanted <- TRUE
  equity <- c()
  trades <- 0
  for (day in days) {
    if (wanted != held) {
      wealth <- wealth * (1 - cost)
      trades <- trades + 1
      held <- wanted
    }
    if (held) wealth <- wealth * price[day + 1] / price[day]
    equity <- c(equity, wealth)
    change <- tail(c(0, positions[alarms + 1 <= day]), 1)
    gain <- price[day + 1] / price[max(change, day - window) + 1] - 1
    if (day %in% seq(start + 1, length(x), every)) {
      wanted <- if (held) gain > -band else gain >= band
    }
  }
  list(
    overlay = key_figures(equity, periods_per_year),
    held = key_figures(price[days + 1] / price[start + 1], periods_per_year),
    regroupings = trades, equity = equity
  )
}
