"""The thesis's results on real data, and Inclán and Tiao's."""

from collections.abc import Iterator

import pandas as pd

from cpval.core.arrays import Floats
from cpval.models.garch.fit import fit_garch
from cpval.retrospective.breaks import find_breaks
from cpval.retrospective.cusum import cusum_test
from cpval.retrospective.residual import residual_cusum_test
from cpval.retrospective.result import BreakTest
from cpval.testing.verdicts import FITTED, Check, close, equal, skipped, within
from cpval.validation.claims.garch.fits import fgarch_suite
from cpval.validation.claims.garch.statistics import SCRIPTS
from cpval.validation.claims.garch.tables import THESIS
from cpval.validation.market import Market
from cpval.validation.run import Run
from cpval.validation.simulated import Table
from cpval.validation.suites import Data, claim, matching

TABLE_1, TABLE_6 = THESIS["table_1"], THESIS["table_6"]
_ONE_BREAK = "The one-break estimate stands in for the search, which finds no break in five stocks"


def _returns(market: Market, ticker: str) -> pd.Series:
    return 100 * market.returns("us_stocks.csv", ticker, TABLE_1["start"], TABLE_1["end"])


def _summary(x: Floats, ticker: str) -> Data:
    test = residual_cusum_test(x, n_resamples=0).to_dict()
    return {**test, "params": list(fit_garch(x).params.values())}


STOCKS = fgarch_suite(
    "stocks",
    SCRIPTS,
    "stock_summary",
    lambda _: {ticker: {"ticker": ticker} for ticker in TABLE_1["ticker"]},
    # Near 1%, a p-value moves about ten times as fast as its statistic.
    matching(_summary, FITTED, pvalue=20 * FITTED),
    load=lambda market, inputs: {**inputs, "x": _returns(market, inputs["ticker"]).to_numpy()},
    slow=True,
)


@claim("published")
def table_1(run: Run) -> Iterator[Check]:
    """Table 1: GARCH(1,1) estimates for 13 stocks."""
    note = "The tolerance is the rounding plus one standard error, as the vendor differs."
    for index, ticker in enumerate(TABLE_1["ticker"]):
        fit = fit_garch(_returns(run.market, ticker))
        for name in ("alpha1", "beta1"):
            printed, tolerance = TABLE_1[name][index], 0.005 + fit.std_errors[name]
            yield close(
                f"{ticker}.{name}", printed, fit.params[name], absolute=tolerance, note=note
            )


def _has_break(name: str, printed: bool, test: BreakTest) -> Check:
    """Check that our p-value is on the same side of the level as the table's decision."""
    assert test.resampled is not None
    low, high = (0.0, TABLE_6["alpha"]) if printed else (TABLE_6["alpha"], 1.0)
    note = f"The p-value, from {len(test.resampled):,} resamples."
    check = within(name, test.pvalue, low=low, high=high, note=note)
    hits = [True, *(test.resampled >= test.statistic)]
    return Table(len(TABLE_1["ticker"]), len(hits)).backing(check, [low, high], hits)


@claim("published")
def table_6(run: Run) -> Iterator[Check]:
    """Table 6: which stocks have a break at 1%, and when."""
    for ticker in TABLE_1["ticker"]:
        x, printed = _returns(run.market, ticker), TABLE_6["dates"].get(ticker)
        test = residual_cusum_test(x, rng=run.rng(ticker))
        yield _has_break(f"{ticker}.has-break", printed is not None, test)
        if printed is None:
            continue
        position = cusum_test(x).position
        # The thesis looks k_hat up in the prices' dates, which gives a date two days before ours.
        yield close(
            f"{ticker}.position",
            x.index.searchsorted(printed) + 2,
            position,
            absolute=4,
            note=f"Printed {printed}; ours {x.index[position - 2].date()} by the same convention. "
            "The thesis's ICSS takes positions within 4 to be the same.",
        ).departing(_ONE_BREAK)


@claim("published")
def one_year(run: Run) -> Iterator[Check]:
    """Section 2.6: breaks in three more stocks, on the returns of 2019 and 2020 alone."""
    for ticker, date in THESIS["one_year"]["dates"].items():
        yield skipped(
            ticker, "The data have no closes of this stock, and the thesis gives no span.", date
        )


@claim("published")
def ibm_series_b(run: Run) -> Iterator[Check]:
    """Inclán and Tiao's own example, on IBM's closes."""
    found = find_breaks(run.market.returns("ibm_series_b.csv"), test="inclan-tiao")
    yield equal("positions", THESIS["ibm"]["positions"], found.positions)


CLAIMS = [table_1, table_6, one_year, ibm_series_b]
