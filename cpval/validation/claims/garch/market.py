"""The thesis's results on real data, and Inclán and Tiao's."""

from collections.abc import Iterator

import pandas as pd

from cpval.core.arrays import Floats
from cpval.models.garch.fit import fit_garch
from cpval.retrospective.breaks import find_breaks
from cpval.retrospective.cusum import cusum_test
from cpval.retrospective.residual import residual_cusum_test
from cpval.validation.claims.garch.fits import fgarch_suite
from cpval.validation.claims.garch.statistics import SCRIPTS
from cpval.validation.claims.garch.tables import THESIS
from cpval.validation.market import Market
from cpval.validation.run import Run
from cpval.validation.suites import Data, claim, matching
from cpval.validation.verdicts import FITTED, Check, close, equal

TABLE_1, TABLE_6 = THESIS["table_1"], THESIS["table_6"]
_VENDOR = "The thesis's closes are Finam's, which are not available; these are another vendor's."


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
    """GARCH(1,1) estimates for 13 stocks."""
    note = "The tolerance is the rounding plus one standard error, as the vendor differs."
    for index, ticker in enumerate(TABLE_1["ticker"]):
        fit = fit_garch(_returns(run.market, ticker))
        in_r = run.answers.outputs(STOCKS, ticker)["params"][1:]
        for name, pinned in zip(("alpha1", "beta1"), in_r, strict=True):
            ours, tolerance = fit.params[name], 0.005 + fit.std_errors[name]
            check = close(
                f"{ticker}.{name}", TABLE_1[name][index], ours, absolute=tolerance, note=note
            )
            yield check.or_differs(_VENDOR, close("", pinned, ours, absolute=FITTED))


@claim("published")
def table_6(run: Run) -> Iterator[Check]:
    """Which stocks have a break, and when."""
    alpha = TABLE_6["alpha"]
    for ticker in TABLE_1["ticker"]:
        x, in_r = _returns(run.market, ticker), run.answers.outputs(STOCKS, ticker)
        printed = TABLE_6["dates"].get(ticker)
        test = residual_cusum_test(x, rng=run.rng(ticker))
        found = test.pvalue <= alpha
        check = equal(f"{ticker}.has-break", printed is not None, found, f"p = {test.pvalue:.3f}.")
        yield check.or_differs(
            "The thesis's script ran each test with one bootstrap draw, so its decisions are close "
            "to coin tosses (see garch.size.one-draw).",
            close("", in_r["statistic"], test.statistic, relative=FITTED),
        )
        if printed is None:
            continue
        position = cusum_test(x).position
        # The thesis indexes the prices' dates by k_hat, which is two days before our date.
        check = close(
            f"{ticker}.position",
            x.index.searchsorted(printed) + 2,
            position,
            absolute=4,
            note=f"Printed {printed}; ours {x.index[position - 2].date()} by the same convention. "
            "The thesis's ICSS takes positions within 4 to be the same.",
        )
        yield check.or_differs(_VENDOR, equal("", in_r["position"], position))


@claim("published")
def ibm_series_b(run: Run) -> Iterator[Check]:
    """Inclán and Tiao's own example."""
    found = find_breaks(run.market.returns("ibm_series_b.csv"), test="inclan-tiao")
    yield equal("positions", THESIS["ibm"]["positions"], found.positions)


CLAIMS = [table_1, table_6, ibm_series_b]
