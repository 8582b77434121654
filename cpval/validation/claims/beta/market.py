"""The talk's sector study. Its MSCI indices are not public, so US sector funds stand in."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from cpval.core.sample import label_text
from cpval.sequential.beta.m_estimation import SCORES
from cpval.sequential.beta.monitor import BetaMonitor
from cpval.testing.verdicts import CannotCheckError, Check, equal, skipped
from cpval.validation.claims.beta.design import TALK
from cpval.validation.claims.beta.statistics import (
    ITERATED,
    PACKAGES,
    SCRIPTS,
    estimates,
    monitored,
)
from cpval.validation.market import Market
from cpval.validation.run import Run
from cpval.validation.suites import Data, Suite, claim, matching

TABLE_5 = TALK["table_5"]
FUNDS = {
    "discretionary": "XLY",
    "staples": "XLP",
    "energy": "XLE",
    "financials": "XLF",
    "health": "XLV",
    "technology": "XLK",
}
PORTFOLIOS = {
    "-".join(FUNDS[sector] for sector in sectors): len(sectors) for sectors in TABLE_5["portfolios"]
}
#: The 5% critical values by number of assets, for 484 rows of training and 965 of monitoring.
_THRESHOLDS = {2: 4.836, 3: 6.085}
_STAND_IN = "Stand-in: US sector funds against SPY, with no risk-free rate."


def _periods(market: Market, funds: list[str]) -> list[pd.DataFrame]:
    spans = TABLE_5["training"], TABLE_5["monitoring"]
    return [market.returns("sector_etfs.csv", [*funds, "SPY"], *span) for span in spans]


def _load(market: Market, inputs: Data) -> Data:
    training, later = _periods(market, inputs["funds"].split("-"))
    rows, threshold = np.vstack([training, later]), inputs["threshold"]
    return {
        "assets": rows[:, :-1],
        "market": rows[:, -1],
        "m": len(training),
        "threshold": threshold,
    }


SECTORS = Suite(
    "sectors",
    SCRIPTS,
    "capm_monitor",
    lambda _: {
        name: {"funds": name, "threshold": _THRESHOLDS[d]} for name, d in PORTFOLIOS.items()
    },
    matching(monitored, ITERATED),
    PACKAGES,
    load=_load,
    drift=ITERATED,
)


@claim("published")
def table_5(run: Run) -> Iterator[Check]:
    """Table 5: the training estimates, whose data are not public, beside those of stand-ins."""
    try:
        training, _ = _periods(run.market, list(FUNDS.values()))
        found = estimates(training.drop(columns="SPY"), training["SPY"])
    except CannotCheckError:
        found = {}
    for index, sector in enumerate(TABLE_5["sector"]):
        for score in SCORES:
            for name, printed in TABLE_5[score].items():
                reason = "The MSCI sector indices are not available."
                check = skipped(f"{sector}.{score}.{name}", reason, printed[index])
                if found and sector in FUNDS:
                    ours = found[f"{score}.{name}s"][list(FUNDS).index(sector)]
                    check = replace(check, actual=ours).noting(f"{_STAND_IN} {FUNDS[sector]}.")
                yield check


@claim("r")
def stand_in(run: Run) -> Iterator[Check]:
    """Alarms against R's on stand-ins for the talk's portfolios, at our own threshold."""
    for name in PORTFOLIOS:
        funds = name.split("-")
        training, later = _periods(run.market, funds)
        monitor = BetaMonitor(training[funds], training["SPY"], len(later))
        result = monitor.update(later[funds], later["SPY"])
        note = (
            f"{_STAND_IN} Alarm on {label_text(result.alarm_date)}; change on "
            f"{label_text(result.date)}; moved: {result.moved}."
        )
        in_r = run.golden(SECTORS).outputs(name)
        yield equal(name, [in_r["alarm"], in_r["position"]], [result.alarm, result.position], note)


CLAIMS = [table_5, stand_in]
