"""What an analysis should give, from the functions for one series and the rules in the docs.

Nothing here uses `cpval.portfolio` or `cpval.cli`. Options have the library's names, and `method`
is None if it was left to the command.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

import cpval
from cpval.core.results import plain

VARIANCE = ("E", "Q", "P")
#: In training lengths: the horizon beyond which these monitors bootstrap.
LONGEST_HORIZON = {"garch": 0.25, "svr": 1.0}


@dataclass(frozen=True)
class Expected:
    """One column's result, and the fields that the command's JSON adds to it or puts in place."""

    result: Any
    found: bool
    facts: dict = field(default_factory=dict)
    level: float | None = None

    @property
    def fields(self):
        return (
            self.result.to_dict() | plain(self.facts) | {"found": self.found, "level": self.level}
        )


def differences(expected, actual, place=""):
    """The places at which `actual` differs by more than rounding. It may have further fields."""
    if isinstance(expected, dict) and isinstance(actual, dict):
        pairs = [(key, value, actual.get(key, "missing")) for key, value in expected.items()]
    elif isinstance(expected, list) and isinstance(actual, list) and len(expected) == len(actual):
        pairs = [] if expected == actual else zip(range(len(actual)), expected, actual, strict=True)
    elif isinstance(expected, float) and isinstance(actual, float):
        return [] if math.isclose(expected, actual, rel_tol=1e-8, abs_tol=1e-12) else [place]
    else:
        return [] if expected == actual else [place]
    return [each for key, one, other in pairs for each in differences(one, other, f"{place}/{key}")]


def given(options, *names):
    return {name: options[name] for name in names if name in options}


def resamples(options, usual, level):
    return options.get("n_resamples", max(usual, math.ceil(10 / level) - 1))


def method_of(command, options):
    """The method that is named, or else the one that the other options select."""
    selecting = {
        "breaks": {"one_break": "bootstrap", "n_resamples": "calibrated"},
        "beta": dict.fromkeys(("gamma", "tuning", "lags", "n_resamples"), "huber"),
        "drift": {},
    }.get(command, {"joint": "E", "n_resamples": "calibrated", "estimator": "E", "bandwidth": "E"})
    usual = {"beta": "calibrated", "drift": "mean-shift"}.get(command, "likelihood")
    selected = (method for name, method in selecting.items() if name in options)
    return options.get("method") or next(selected, usual)


def fit_if_long(x):
    try:
        return cpval.fit_garch(x)
    except cpval.InputError:
        return None


def breaks(x, method, level, options):
    drawn = {"rng": options.get("rng", 0), "n_resamples": resamples(options, 999, level)}
    if method == "likelihood":
        result = cpval.find_regimes(x, alpha=level, **given(options, "mixture"))
    else:
        result = cpval.find_breaks(x, test=method, alpha=level, **drawn)
    if options.get("garch"):
        fitted = [replace(s, garch=fit_if_long(x[s.start : s.stop])) for s in result.segments]
        result = replace(result, segments=fitted)
    facts = {}
    if options.get("one_break"):
        if method == "cusum":
            test = cpval.cusum_test(x, breaks=1)
        else:
            drawn = drawn if method == "bootstrap" else {"n_resamples": 0}
            test = cpval.residual_cusum_test(x, breaks=1, **drawn)
        facts["one_break"] = {"statistic": test.statistic, "pvalue": test.pvalue}
    return Expected(result, bool(result.positions), facts)


def monitor(x, method, level, options):
    size, horizon = options.get("training", 250), options.get("horizon", 250)
    own = given(options, "gamma", "estimator", "bandwidth", "n_resamples")
    if method == "likelihood":
        own = {"alpha": level, "horizon": horizon} | given(options, "mixture")
        result = cpval.VolatilityMonitor(x[:size], **own).update(x[size:])
    else:
        own |= {"statistic": method} if method in VARIANCE else {"monitor": method}
        if method == "calibrated" and level < options.get("alpha", 0.05):
            own["n_resamples"] = resamples(options, 2000, level)
        if horizon / size > LONGEST_HORIZON.get(method, math.inf):
            own["n_resamples"] = resamples(options, 199, level)
        seed = options.get("rng", 0)
        result = cpval.monitor_series(x, size, horizon, alpha=level, rng=seed, **own)
    return Expected(result, bool(result.alarms), {"training_size": size, "horizon": horizon})


def backtest(x, method, level, options):
    if method == "retest":
        start = options.get("training", 60)
        alarms = cpval.retest_series(x, alpha=level, first=start + 1)
    else:
        start, alarms = options.get("training", 250), monitor(x, method, level, options).result
    rule = given(options, "band", "window", "cost", "every")
    pairs = zip(alarms.alarms, alarms.positions, strict=True)
    every_signal = method == "likelihood" and options.get("mixture") != 1
    result = cpval.backtest(x, alarms if every_signal else pairs, start=start, **rule)
    facts = {
        name: getattr(alarms, name) for name in ("alarms", "alarm_dates", "positions", "dates")
    }
    return Expected(result, result.overlay.sharpe > result.buy_and_hold.sharpe, facts)


def drift(x, method, level, options):
    scaled = options.get("scaled", options.get("method") is None)
    if options.get("increments"):
        prices = np.exp(x.cumsum())
        x = prices - prices.shift(fill_value=1.0)
    if method == "mean-shift":
        result = cpval.mean_shift_test(x, scaled=scaled)
        return Expected(result, result.pvalue <= level)
    size, mixture = options.get("training", 250), method.startswith("mix")
    training, new, usual = x[:size], x[size:], -0.25
    if at := options.get("standardize_at"):
        z = pd.Series(np.asarray(cpval.mean_shift_test(x).standardized(at)), x.index)
        training, new, usual = None, z, z[at:].mean()
    result = cpval.DriftMonitor(
        method,
        drift=options.get("drift", 0.0 if mixture else usual),
        horizon=options.get("horizon", len(new)),
        training=training,
        change_rate=1 / (1 + options["prior"]) if "prior" in options else None,
        window=250 if mixture else None,
        scaled=scaled,
        rng=options.get("rng", 0),
        **(given(options, "threshold") or {"alpha": level}),
    ).update(new)
    return Expected(result, result.alarm is not None)


def betas(assets, method, level, options, *, together=False):
    size, factors = options.get("training", 250), options["factors"]
    horizon = options.get("horizon", len(assets) - size if together else 250)
    stop = size + horizon if together else None
    own = given(options, "gamma", "tuning", "lags", "min_change") | {"rng": options.get("rng", 0)}
    if method != "calibrated":
        own |= {"monitor": "beta", "score": method, "n_resamples": resamples(options, 999, level)}
    monitor = cpval.RestartingBetaMonitor(
        assets[:size], factors[:size], horizon, alpha=level, **own
    )
    result = monitor.update(assets[size:stop], factors[size:stop])
    expected = {}
    for name in assets:
        events = [event for event in result.events if name in event.moved]
        periods = [period for period in result.periods if period.asset == name]
        facts = {
            "events": [{"beta_after": event.betas_after[name]} for event in events],
            "periods": [{"first_date": p.first_date, "beta": p.beta} for p in periods],
            "training_size": size,
            "horizon": horizon,
        }
        for each in "alarm", "alarm_date", "position", "date":
            facts[f"{each}s"] = [getattr(event, each) for event in events]
        expected[name] = Expected(result, bool(events), facts, level)
    return expected


def beta(x, method, level, options):
    return betas(x.to_frame(), method, level, options)[x.name]


ANALYSES = {analyse.__name__: analyse for analyse in (breaks, monitor, backtest, drift, beta)}


def levels_to_try(command, options, count):
    """The correction's levels, the highest first, each with the findings that it needs."""
    alpha, correction = options.get("alpha", 0.05), options.get("correction", "bonferroni")
    if correction == "none" or command == "backtest" or "threshold" in options:
        return [(alpha, 0)]
    if correction == "bonferroni":
        return [(alpha / count, 0)]
    harmonic = 1 if correction == "bh" else sum(1 / k for k in range(1, count + 1))
    return [(alpha * k / (count * harmonic), k) for k in range(count, 0, -1)]


def expect(command, table, columns, options, *, job=False):
    """What each of those columns of a table of returns should give."""
    method, alpha = method_of(command, options), options.get("alpha", 0.05)
    x = np.log1p(table) if options.get("kind") == "simple" else table
    if command == "beta":
        home = options.get("market_data", x).loc[x.index]
        rate = np.log1p(table[options["risk_free"]]) if "risk_free" in options else 0
        x, factors = (each.sub(rate, axis=0) for each in (x, home[list(options["market"])]))
        options = options | {"factors": factors}
        if method != "calibrated" and "correction" not in options and not job:
            return betas(x[columns], method, alpha, options, together=True)
    if options.get("joint"):
        joint = monitor(x[columns], method, alpha, options)
        return {" and ".join(columns): replace(joint, level=alpha)}
    for level, fewest in levels_to_try(command, options, len(columns)):
        each = {name: ANALYSES[command](x[name], method, level, options) for name in columns}
        if sum(one.found for one in each.values()) >= fewest:
            break
    return {name: replace(one, level=level) for name, one in each.items()}
