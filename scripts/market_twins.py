"""Write ``cpval/simulation/twins/market.json`` from a folder of market data, in about a minute.

    python scripts/market_twins.py DIR

Each model is fitted to the last 3,000 returns of 39 daily series. The residuals would give the data
away, so the file has the skewed t law that fits them best.
"""

import json
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from arch.data import nasdaq, wti
from arch.univariate import SkewStudent
from scipy.optimize import minimize

import cpval
from cpval.simulation.twins.market import STORED
from cpval.simulation.twins.twin import FITS
from cpval.validation.claims.calibration.shocks import named_series
from cpval.validation.market import Market

LAST = 3000


def all_series(folder: Path) -> dict[str, pd.Series]:
    """The 27 series of the claims on real shocks, ten industries, and two series from arch."""
    industries = pd.read_csv(folder / "industry_returns_pct.csv", index_col=0, parse_dates=True)
    others = {"wti": wti.load()["DCOILWTICO"], "nasdaq": nasdaq.load()["Adj Close"]}
    return {
        **named_series(Market(folder)),
        **dict(np.log1p(industries.iloc[:, :10] / 100).items()),
        **{name: cpval.log_returns(prices.dropna()) for name, prices in others.items()},
    }


def _figures(x: pd.Series, form: str) -> dict[str, object]:
    twin = cpval.twin(100 * x, model=form)
    law, z = SkewStudent(), twin.residuals
    df, skew = minimize(
        lambda shape: -law.loglikelihood(shape, z, np.ones(len(z))),
        [6, 0],
        bounds=[(2.5, 100), (-0.9, 0.9)],
    ).x
    figures = {"df": df, "skew": skew, "autocorrelation": twin.autocorrelation, "stale": twin.stale}
    params = {name: float(f"{value:.5g}") for name, value in twin.params.items()}
    return {"form": twin.form, "params": params} | {k: round(v, 3) for k, v in figures.items()}


def main(folder: str) -> None:
    """Fit, and write one line for each twin."""
    warnings.simplefilter("ignore", cpval.FitWarning)
    lines = []
    for name, x in all_series(Path(folder)).items():
        for form in FITS:
            try:
                lines.append(json.dumps({"series": name} | _figures(x[-LAST:], form)))
            except cpval.InputError as error:
                print(f"left out {name}: {error}")
    rows = ",\n ".join(lines)
    STORED.write_text(f'{{"generator": "scripts/market_twins.py", "twins": [\n {rows}\n]}}\n')


if __name__ == "__main__":
    main(*sys.argv[1:])
