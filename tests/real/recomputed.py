"""The figures of the reports, from the data, in plain pandas and NumPy. Nothing here uses cpval."""

import numpy as np
import pandas as pd


def day(date):
    return f"{date:%Y-%m-%d}"


def periods(x):
    """The returns in a year, by the convention for a market that is open at weekends or is not."""
    return 365 if (x.index.day_of_week > 4).mean() > 0.25 else 252


def annual(x, volatility):
    return volatility * periods(x) ** 0.5


def percent(x, volatility):
    return f"{annual(x, volatility):.1%}"


def volatility(x, start, stop, change):
    """Under 10 returns are taken about the median of the year before the change."""
    part = x.iloc[start:stop]
    if len(part) >= 10:
        return part.std(ddof=0)
    return ((part - x.iloc[:change].tail(250).median()) ** 2).mean() ** 0.5


def outliers(x):
    """Whether each return is over six times the third largest of the 25 moves around it."""
    sizes = x[(x != 0) & (x != x.shift())].abs()
    width = min(25, len(sizes))
    windows = np.sort(np.lib.stride_tricks.sliding_window_view(sizes, width))
    third = windows[np.clip(np.arange(len(sizes)) - 12, 0, len(windows) - 1), -min(3, width)]
    return (sizes > 6 * third).reindex(x.index, fill_value=False)


def bad_prints(x):
    """The outliers that the move before or after undoes by over half."""
    moves = x[(x != 0) & (x != x.shift())]
    net = np.fmin((moves + moves.shift(1)).abs(), (moves + moves.shift(-1)).abs())
    return outliers(x) & (net < moves.abs() / 2).reindex(x.index, fill_value=False)


def usual(spells):
    """The median over the days of their spells' volatility, apart from flat ones."""
    daily = spells["volatility"].repeat(spells["length"])
    return daily[daily > 0].median()


def huber_beta(rows):
    """Huber's slope of the first column on the second, by reweighted least squares."""
    y, market = rows.to_numpy().T
    weights = np.ones(len(y))
    for _ in range(200):
        slope, intercept = np.polyfit(market, y, 1, w=weights**0.5)
        sizes = np.abs(y - intercept - slope * market)
        earlier, weights = weights, 1 / np.maximum(1, sizes / (1.345 * np.median(sizes) / 0.6745))
        if np.abs(weights - earlier).max() < 1e-7:
            break
    return slope


def performance(returns, year):
    wealth = pd.Series([1, *np.exp(returns.cumsum())])
    growth, risk = wealth.iloc[-1] ** (year / len(returns)) - 1, returns.std() * year**0.5
    return {
        "annual_return": growth,
        "volatility": risk,
        "sharpe": growth / risk,
        "max_drawdown": (1 - wealth / wealth.cummax()).max(),
    }
