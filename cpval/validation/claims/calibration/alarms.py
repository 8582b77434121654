"""All that `VolatilityMonitor` reports, from `alpha` and dated returns, against R."""

import numpy as np

from cpval.core.arrays import Floats
from cpval.sequential.alarms import Alarm
from cpval.sequential.volatility.monitor import VolatilityMonitor
from cpval.validation.claims.calibration.laws import quantile_table
from cpval.validation.claims.calibration.likelihood import MONITOR_SCRIPTS
from cpval.validation.claims.calibration.series import date_numbers, dated, scaled, with_stale_days
from cpval.validation.suites import Data, Suite, matching


def _cases(rng: np.random.Generator) -> dict[str, Data]:
    stale = with_stale_days(scaled("iid", [1, 8, 1], [90, 60, 60], rng), 0.3, rng)
    stale = np.insert(stale, [60, 100, *[150] * 25, len(stale)], [stale[59], *[0] * 27])
    bad_price = scaled("iid", [1, 20], [120, 90], rng)
    bad_price[[30, 31]] = 60, -60
    bad_price[10] = 7
    designs = {
        "no-change": (scaled("persistent", [1], [130], rng), 60, 1e-6, 5),
        "restarts": (scaled("garch", [1, 5, 1, 6], [90, 50, 70, 30], rng), 60, 0.2, 30),
        "quick-succession": (scaled("iid", [1, 8, 150], [80, 6, 20], rng), 60, 0.2, 10),
        "stale": (stale, 60, 0.01, 600),
        "bad-price": (bad_price, 100, 0.02, 5000),
        # The alarm comes over 500 days after the change, and the series is over 1,250 long.
        "slow-change": (scaled("iid", [1, 1.3], [600, 700], 2), 590, 1e-4, 1250),
    }
    shared = {"every": 10, "table": quantile_table("monitor")}
    return {
        name: dict(zip(("x", "m", "alpha", "horizon"), design, strict=True)) | shared
        for name, design in designs.items()
    }


def _fields(name: str, events: list[Alarm]) -> Data:
    plain = ("alarm", "position", "volatility_before", "volatility_after")
    fields: Data = {field: [getattr(event, field) for event in events] for field in plain}
    fields["alarm_date"] = date_numbers(event.alarm_date for event in events)
    fields["date"] = date_numbers(event.date for event in events)
    fields["rose"] = [int(event.direction == "up") for event in events]
    return {f"{name}.{field}": values for field, values in fields.items()}


def _report(x: Floats, m: int, alpha: float, horizon: int, every: int, table: Data) -> Data:
    series = dated(x)
    monitor = VolatilityMonitor(series.iloc[:m], alpha=alpha, horizon=horizon)
    pvalues = [monitor.update(series.iloc[t : t + every]).pvalue for t in range(m, len(x), every)]
    result = monitor.result
    return (
        vars(result)
        | {"threshold": monitor.threshold, "log_pvalues": np.log(pvalues)}
        | _fields("events", result.events)
        | _fields("storm_events", result.storm_events)
    )


SUITES = [
    Suite(
        "alarms",
        MONITOR_SCRIPTS,
        "monitor_report",
        _cases,
        matching(_report),
        covers=("VolatilityMonitor",),
        slow=True,
    )
]
