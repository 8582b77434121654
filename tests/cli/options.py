"""Every option of the analyses: a value, the field that it changes, and the methods that take it.

Options have the library's names. The method None is the one that the command chooses itself.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cpval.portfolio.volatility import kind
from cpval.retrospective.breaks import TESTS
from cpval.sequential.beta.m_estimation import SCORES
from cpval.sequential.drift.statistics import STATISTICS
from tests.cli.expected import VARIANCE, method_of

METHODS = {
    "breaks": (None, "likelihood", *TESTS),
    "monitor": (None, *kind.METHODS),
    "beta": (None, "calibrated", *SCORES),
    "drift": (None, "mean-shift", *STATISTICS),
    "backtest": (None, *kind.METHODS, "retest"),
}


def _returns():
    """From row 320, A's volatility triples, its mean falls and its beta to M doubles."""
    z = np.random.default_rng(0).normal(0, 0.01, (5, 460))
    after = np.arange(460) >= 320
    columns = {"A": (1 + after) * z[2] + (1 + 2.5 * after) * z[0] - 0.012 * after}
    columns |= {"B": 0.5 * z[2] + z[1], "M": z[2], "N": z[2] + z[3], "R": 1e-4 + z[4] / 500}
    return pd.DataFrame(columns, pd.bdate_range("2015-01-01", periods=460, name="Date")).round(7)


RETURNS = _returns()
MARKET = RETURNS[["N"]].set_axis(["M"], axis=1)


@dataclass(frozen=True)
class Row:
    """With the options `beside`, giving `option` this `value` changes the JSON's field `changes`.

    It does so for `methods`, or else for all. Each letter of `columns` is a column analysed.
    """

    option: str
    value: object
    changes: str
    methods: tuple | None = None
    beside: dict = field(default_factory=dict)
    columns: str = "A"


def _sharing(changes, methods=None, names=("none", "fdr"), **beside):
    beside |= {"correction": "bonferroni"}  # The commands and the library differ in their defaults.
    return [Row("correction", name, changes, methods, beside, "AB") for name in names]


_RESTARTING = ("calibrated", *VARIANCE, "garch", "svr")
_BOOTSTRAPPED = ("garch", "svr")
_RESAMPLING = ("calibrated", *_BOOTSTRAPPED)
_LIKELIHOOD = (None, "likelihood")
_MONITORS = (*_LIKELIHOOD, *_RESTARTING)
_TESTS, _STATISTICS = (None, "mean-shift"), tuple(STATISTICS)
_CHANCES = ("posterior", "rel-posterior")
_UNBOUNDED = tuple(name for name in STATISTICS if name not in _CHANCES)
_PRIORS = ("lik", "mix-lik", *_CHANCES)
#: A backtest has no path, so only many alarms show a small change in a threshold.
_OFTEN = {"alpha": 0.9, "training": 100, "horizon": 100}

ROWS = {
    "breaks": [
        Row("alpha", 0.7, "positions", tuple(m for m in METHODS["breaks"] if m != "svr"), {}, "B"),
        Row("alpha", 0.99, "positions", ("svr",), columns="B"),
        Row("n_resamples", 49, "pvalue", (None, "calibrated", "bootstrap")),
        Row("rng", 1, "pvalue", ("calibrated", "bootstrap", "svr"), columns="B"),
        Row("rng", 1, "one_break", ("bootstrap",), {"one_break": True}),
        Row("one_break", True, "one_break", (None, "cusum", "residual", "bootstrap")),
        Row("garch", True, "segments"),
        Row("mixture", 1, "log_bayes_factor", _LIKELIHOOD),
        Row("kind", "simple", "segments"),
        *_sharing("alpha", alpha=0.6),
        # SVR's test finds neither change, and so bh gives it Bonferroni's level.
        *_sharing("alpha", tuple(m for m in METHODS["breaks"] if m != "svr"), ["bh"], alpha=0.6),
    ],
    "monitor": [
        Row("alpha", 0.25, "path"),
        Row("training", 200, "path"),
        Row("horizon", 50, "path"),
        Row("gamma", 0.25, "path", VARIANCE),
        Row("n_resamples", 299, "path", (None, "calibrated")),
        Row("n_resamples", 4, "path", _BOOTSTRAPPED, {"alpha": 0.5}),
        Row("n_resamples", 0, "path", ("garch",)),
        Row("rng", 1, "path", _RESAMPLING),
        Row("estimator", "k1", "positions", (None, *VARIANCE), _OFTEN),
        Row("bandwidth", 12, "path", (None, *VARIANCE)),
        Row("bandwidth", "sqrt", "path", VARIANCE),
        Row("mixture", 1, "path", _LIKELIHOOD),
        Row("joint", True, "path", (None, *VARIANCE), columns="AB"),
        Row("kind", "simple", "path"),
        *_sharing("path", alpha=0.6),
    ],
    "beta": [
        Row("market", ["N"], "path"),
        Row("market", ["M", "N"], "path", (None, "calibrated")),
        Row("market_data", MARKET, "path"),
        Row("risk_free", "R", "path"),
        Row("alpha", 0.25, "path", columns="AB"),
        Row("training", 200, "path"),
        Row("horizon", 50, "path"),
        Row("gamma", 0.25, "path", (None, *SCORES)),
        Row("tuning", 2.0, "path", (None, "huber")),
        Row("lags", 0, "path", (None, *SCORES)),
        Row("min_change", 0.2, "path", (None, "calibrated")),
        Row("n_resamples", 49, "path", (None, *SCORES)),
        Row("n_resamples", 0, "path", tuple(SCORES)),
        Row("rng", 1, "path", tuple(SCORES)),
        Row("kind", "simple", "path"),
        *_sharing("path", alpha=0.6),
    ],
    "drift": [
        Row("alpha", 0.99, "found", _TESTS, columns="B"),
        Row("alpha", 0.3, "threshold", _STATISTICS),
        Row("scaled", True, "path", ("mean-shift", *STATISTICS)),
        Row("drift", -0.5, "path", _STATISTICS),
        Row("threshold", 0.9, "threshold", _CHANCES, {"alpha": None}, "AB"),
        Row("threshold", 5, "threshold", _UNBOUNDED, {"alpha": None}, "AB"),
        Row("prior", 10, "path", _PRIORS),
        Row("standardize_at", 300, "path", _STATISTICS),
        Row("increments", True, "path"),
        Row("training", 200, "path", _STATISTICS),
        Row("horizon", 50, "threshold", _STATISTICS),
        Row("rng", 1, "threshold", _STATISTICS),
        Row("kind", "simple", "path"),
        *_sharing("level", _TESTS),
        *_sharing("threshold", _STATISTICS),
    ],
    "backtest": [
        Row("alpha", 0.9, "alarms", (*_RESTARTING, "retest"), {"alpha": 0.1, "training": 100}),
        Row("alpha", 0.9, "alarms", _LIKELIHOOD, {"alpha": 1e-6, "training": 100}),
        Row("training", 200, "start"),
        Row("horizon", 60, "alarms", _MONITORS, {"alpha": 0.9}),
        Row("gamma", 0.45, "alarms", VARIANCE, _OFTEN),
        Row("n_resamples", 9, "alarms", (None, "calibrated", "svr"), _OFTEN),
        Row("n_resamples", 0, "alarms", ("garch",), _OFTEN),
        Row("rng", 1, "alarms", _RESAMPLING, _OFTEN | {"n_resamples": 9}),
        Row("estimator", "k1", "positions", (None, *VARIANCE), _OFTEN),
        Row("bandwidth", 30, "alarms", (None, *VARIANCE), _OFTEN),
        Row("mixture", 1, "signals", _LIKELIHOOD),
        Row("band", 0.05, "invested", beside={"window": 5}),
        Row("window", 5, "invested"),
        Row("cost", 0.01, "overlay"),
        Row("every", 7, "invested", beside={"window": 5}),
        Row("kind", "simple", "buy_and_hold"),
    ],
}


def cases():
    """Each command, row and method that takes the row's option."""
    return [
        (command, row, method)
        for command, rows in ROWS.items()
        for row in rows
        for method in row.methods or METHODS[command]
    ]


def plainest(command, method):
    """The options without which the analysis cannot run."""
    options = {"kind": "returns"} | ({"method": method} if method else {})
    return options | ({"market": ["M"]} if command == "beta" else {})


def quick(command, options):
    """Options that shorten the simulation of the method that these select."""
    method = method_of(command, options)
    if command == "drift":
        return {"alpha": 0.5, "horizon": 100} if method in STATISTICS else {}
    if command == "breaks":
        return {"n_resamples": 19} if method in ("calibrated", "bootstrap") else {}
    if method in ("garch", *SCORES):
        return {"n_resamples": 19, "alpha": 0.5}
    return {"n_resamples": 0} if method == "svr" else {}


FLAG_NAMES = {"n_resamples": "--resamples", "rng": "--seed", "market_data": "--market-file"}


def flag(option):
    return FLAG_NAMES.get(option, f"--{option.replace('_', '-')}")


def flags(options, columns=()):
    """The command's words for those options. A market's own table is written to a file."""
    words = [word for name in columns for word in ("--column", name)]
    for option, value in options.items():
        if isinstance(value, pd.DataFrame):
            value.to_csv("market.csv")
            value = "market.csv"
        for each in value if isinstance(value, list) else [value]:
            words += [flag(option)] if each is True else [flag(option), each]
    return words
