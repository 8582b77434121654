"""Table 2: three market series, their training samples and their alarms."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cpval.core.arrays import Floats
from cpval.core.sample import label_text
from cpval.retrospective.svr import svr_cusum_test
from cpval.sequential.squares.svr import SvrGarchMonitor
from cpval.testing.verdicts import CLOSED_FORM, FITTED, Check, close, equal
from cpval.validation.claims.svr.design import NO_ALARM, PAPER, TYPICAL_TUNING, simulate
from cpval.validation.claims.svr.monitors import SVR_SCRIPTS, svr_suite
from cpval.validation.market import Market
from cpval.validation.run import Run
from cpval.validation.suites import Data, claim, matching

SERIES = PAPER["table_2"]["series"]
_FILES = {
    "sp500": ("sp500.csv", "close"),
    "kospi": ("kospi.csv", "close"),
    "msft": ("us_stocks.csv", "MSFT"),
}
_SETTINGS = {
    "horizon": PAPER["table_2"]["horizon"],
    "threshold": PAPER["critical_values"]["monitor"],
}
_FIXED = "Fixed tuning parameters stand in for the swarm"


def _returns(market: Market, name: str) -> pd.Series:
    return 100 * market.returns(*_FILES[name], start=SERIES[name]["start"], end=SERIES[name]["end"])


def _monitor(x: Floats, training_size: int, **options: Any) -> Data:
    result = SvrGarchMonitor(x[:training_size], **options).update(x[training_size:])
    return {"alarm": result.alarm or NO_ALARM, "peak": result.path.max()}


def _column(x: Floats, training_size: int, tuning: list[float], name: str, **options: Any) -> Data:
    old = x[:training_size]
    mean, sd = old.mean(), old.std(ddof=1)
    shape = np.mean(((old - mean) / sd) ** 3), np.mean(((old - mean) / sd) ** 4) - 3
    return {
        "summary": [mean, sd, old.min(), np.median(old), old.max(), *shape],
        "retrospective": svr_cusum_test(old, tuning=tuning).statistic,
        **_monitor(x, training_size, tuning=tuning, **options),
    }


COLUMNS = svr_suite(
    "market",
    SVR_SCRIPTS,
    "svr_market",
    lambda _: {
        name: {"name": name, "training_size": row["training"], "tuning": TYPICAL_TUNING} | _SETTINGS
        for name, row in SERIES.items()
    },
    matching(_column, FITTED, summary=CLOSED_FORM),
    load=lambda market, inputs: {**inputs, "x": _returns(market, inputs["name"]).to_numpy()},
    slow=True,
)


def _day(dates: pd.Index, alarm: float) -> str:
    return "none" if alarm == NO_ALARM else label_text(dates[int(alarm)])


@claim("published")
def table_2(run: Run) -> Iterator[Check]:
    """Table 2: the summary statistics and the retrospective test of three training samples."""
    for name, row in SERIES.items():
        ours = _column(**run.golden(COLUMNS).arguments(name))
        for (figure, printed), value in zip(row["summary"].items(), ours["summary"], strict=True):
            yield close(f"{name}.{figure}", printed, value, absolute=5e-5)
        printed, value = row["retrospective"], ours["retrospective"]
        yield close(f"{name}.retrospective", printed, value, absolute=5e-5).departing(_FIXED)


def _tuned_alarm(x: Floats, training_size: int, rng: np.random.Generator) -> int:
    return _monitor(x, training_size, rng=rng, workers=1, **_SETTINGS)["alarm"]


@claim("published")
def alarms_across_seeds(run: Run) -> Iterator[Check]:
    """Table 2's alarms against the commonest date over the swarm's seeds."""
    if run.leave_to_full(len(SERIES)):
        return
    for name, row in SERIES.items():
        x = _returns(run.market, name)
        task = partial(_tuned_alarm, x.to_numpy(), row["training"])
        alarms = simulate(run, "seeds of each market series", task, name)
        days = Counter(_day(x.index, alarm) for alarm in alarms)
        spread = ", ".join(f"{day} ({count})" for day, count in sorted(days.items()))
        yield equal(name, row["alarm"], days.most_common(1)[0][0], f"By seed: {spread}.")


CLAIMS = [table_2, alarms_across_seeds]
