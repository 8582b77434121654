"""All that `VolatilityMonitor` reports, from `alpha` and dated returns, against R."""

from functools import partial

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.results import shown_fields
from cpval.sequential.alarms import Alarm
from cpval.sequential.volatility.monitor import VolatilityMonitor
from cpval.sequential.volatility.result import Jump
from cpval.validation.claims.calibration.likelihood import MONITOR_SCRIPTS
from cpval.validation.claims.calibration.series import date_numbers, dated, scaled, with_stale_days
from cpval.validation.claims.calibration.versions import for_each_mixture
from cpval.validation.suites import Data, matching

#: The returns, the length of the training, alpha and the horizon.
_Design = tuple[Floats, int, float, int]


def _branches(rng: np.random.Generator) -> dict[str, _Design]:
    """Every branch of the monitor, for mixture 1, under which they stay within reach."""
    stale = with_stale_days(scaled("iid", [1, 8, 1], [90, 60, 60], rng), 0.3, rng)
    stale = np.insert(stale, [60, 100, *[150] * 25, len(stale)], [stale[59], *[0] * 27])
    bad_price = scaled("iid", [1, 20], [120, 90], rng)
    bad_price[[30, 31]] = 60, -60
    bad_price[10] = 7
    return {
        "no-change": (scaled("persistent", [1], [130], rng), 60, 1e-6, 5),
        "restarts": (scaled("garch", [1, 5, 1, 6], [90, 50, 70, 30], rng), 60, 0.2, 30),
        "quick-succession": (scaled("iid", [1, 8, 150], [80, 6, 20], rng), 60, 0.2, 10),
        "stale": (stale, 60, 0.01, 600),
        "bad-price": (bad_price, 100, 0.02, 5000),
        # The alarm comes over 500 days after the change, and the series is over 1,250 long.
        "slow-change": (scaled("iid", [1, 1.3], [600, 700], 2), 590, 1e-4, 1250),
    }


def _signals(rng: np.random.Generator) -> dict[str, _Design]:
    """Each kind of signal, from changes that are plain under any mixture."""
    jumps = scaled("gjr", [1], [200], rng)
    # The first monitored day and the last are jumps, and stale days come before the last two.
    jumps[[100, 150, 199]] = -25, 40, -60
    stale = with_stale_days(scaled("iid", [1, 0.15], [130, 90], rng), 0.3, rng)
    return {
        "no-change": (scaled("figarch", [1], [130], rng), 60, 1e-6, 5),
        "restarts": (scaled("figarch", [1, 12, 1, 12], [130, 60, 80, 30], rng), 110, 0.2, 30),
        "stale": (stale, 120, 0.1, 600),
        "jumps": (np.insert(jumps, [120, 150, 150], 0), 100, 0.001, 5000),
    }


def _stretches(rng: np.random.Generator) -> dict[str, _Design]:
    """Stretches whose volatility a wrong centre, or a return that is left out, would falsify."""
    # As in October 1987, the few returns between two changes have a mean far from zero.
    crash = scaled("iid", [1], [200], rng)
    crash[100:110] = -12, -15, -20, -90, -14, -25, -9, -30, -12, -18
    devaluation = scaled("iid", [1, 8], [130, 30], rng)
    devaluation[[40, 70, 71]] = 30, 50, -50
    thin = with_stale_days(scaled("iid", [1, 8], [110, 50], rng), 0.3, rng)
    return {
        "crash": (crash, 90, 0.2, 30),
        "devaluation-and-bad-print": (devaluation, 110, 0.05, 250),
        "thin-trading": (np.insert(thin, [100] * 30, 0), 90, 0.05, 250),
    }


def _cases(version: int, rng: np.random.Generator) -> dict[str, Data]:
    return _named(_branches(rng) if version == 1 else _signals(rng))


def _named(designs: dict[str, _Design]) -> dict[str, Data]:
    return {
        name: dict(zip(("x", "m", "alpha", "horizon"), design, strict=True)) | {"every": 10}
        for name, design in designs.items()
    }


def _fields(name: str, events: list[Alarm]) -> Data:
    plain = ("alarm", "position", "volatility_before", "volatility_after")
    fields: Data = {field: [getattr(event, field) for event in events] for field in plain}
    fields["alarm_date"] = date_numbers(event.alarm_date for event in events)
    fields["date"] = date_numbers(event.date for event in events)
    fields["rose"] = [int(event.direction == "up") for event in events]
    return {f"{name}.{field}": values for field, values in fields.items()}


def _jump_fields(jumps: list[Jump]) -> Data:
    plain = ("jump", "value", "forecast", "size")
    fields: Data = {field: [getattr(jump, field) for jump in jumps] for field in plain}
    fields["date"] = date_numbers(jump.date for jump in jumps)
    return {f"jump_events.{field}": values for field, values in fields.items()}


def _report(version: int, x: Floats, m: int, alpha: float, horizon: int, every: int) -> Data:
    series = dated(x)
    monitor = VolatilityMonitor(series.iloc[:m], alpha=alpha, horizon=horizon, mixture=version)
    pvalues = [monitor.update(series.iloc[t : t + every]).pvalue for t in range(m, len(x), every)]
    result = monitor.result
    return (
        shown_fields(result)
        | {"threshold": monitor.threshold, "log_pvalues": np.log(pvalues)}
        | _fields("events", result.events)
        | _fields("storm_events", result.storm_events)
        | _jump_fields(result.jump_events)
    )


SUITES = [
    suite
    for name, cases in [
        ("alarms", _cases),
        ("alarm-volatilities", lambda _, rng: _named(_stretches(rng))),
    ]
    for suite in for_each_mixture(
        name,
        MONITOR_SCRIPTS,
        "monitor_report",
        cases,
        lambda version: matching(partial(_report, version)),
        covers=("VolatilityMonitor",),
        slow=True,
        corrected=("volatility_before", "volatility_after", "volatility", "usual_volatility"),
    )
]
