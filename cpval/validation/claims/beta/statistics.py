"""The estimates and the monitor, against R and against statsmodels."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import ndtri

from cpval.core.arrays import Floats
from cpval.sequential.beta.huber import HUBER
from cpval.sequential.beta.m_estimation import SCORES
from cpval.sequential.beta.monitor import BetaMonitor
from cpval.sequential.beta.regression import regress, with_intercept
from cpval.simulation.capm import Capm
from cpval.testing.verdicts import FITTED, Check, close, within
from cpval.validation.run import Run
from cpval.validation.suites import Data, Suite, claim, matching, rounded

SCRIPTS, PACKAGES = ("beta.R",), ("MASS", "quantreg")

#: The relative tolerance of iterated fits. Our Huber fit and R's both stop at steps near 1e-12, and
#: the inverse covariance matrix magnifies the remaining error.
ITERATED = 1e-8


def stored_returns(model: Capm, n: int, rng: np.random.Generator, unit: float = 0.01) -> Data:
    """A golden case's returns. Their means are not zero, so that intercepts and centring matter."""
    assets, market = model(n, rng)
    return {"assets": rounded(unit * (assets + 0.2)), "market": rounded(unit * (market + 0.5))}


def estimates(assets: Any, market: Any) -> Data:
    """The training alphas and betas under each score function."""
    found = {}
    for score in SCORES:
        result = BetaMonitor(assets, market, 1, score=score, threshold=1).result
        found[f"{score}.alphas"] = list(result.alphas.values())
        found[f"{score}.betas"] = list(result.betas.values())
    return found


def monitored(assets: Floats, market: Floats, m: int, risk_free: Any = 0.0, **options: Any) -> Data:
    """Train on `m` rows, monitor the rest, and return the result with per-asset values as lists."""
    early, late = np.split(risk_free, [m]) if np.ndim(risk_free) else (risk_free, None)
    monitor = BetaMonitor(assets[:m], market[:m], len(market) - m, risk_free=early, **options)
    result = monitor.update(assets[m:], market[m:], risk_free=late).to_dict()
    return {k: list(v.values()) if isinstance(v, dict) else v for k, v in result.items()}


def _estimate_cases(rng: np.random.Generator) -> dict[str, Data]:
    cases = {
        "ordinary": stored_returns(Capm((0.7, 1.3)), 120, rng),
        "odd-length": stored_returns(Capm((-0.5, 0.0), df=4), 61, rng),
        "cauchy": stored_returns(Capm(df=1), 100, rng),
        "shortest": stored_returns(Capm(), 10, rng),
        "tiny-units": stored_returns(Capm(df=4), 50, rng, 1e-6),
        "close-tracker": stored_returns(Capm((300.0,)), 50, rng),
        "market-crash": stored_returns(Capm(), 80, rng),
    }
    cases["market-crash"]["market"][30] = -0.25
    return cases


def _tied_cases(rng: np.random.Generator) -> dict[str, Data]:
    model = Capm((0.3, 0.8, 1.0, 1.7))
    cases = {f"n{n}": stored_returns(model, n, rng, 3) for n in (30, 61, 150)}
    return {case: {k: v.round() for k, v in data.items()} for case, data in cases.items()}


def _l1_losses(assets: Floats, market: Floats) -> Data:
    found = estimates(assets, market)
    residuals = assets - found["l1.alphas"] - np.outer(market, found["l1.betas"])
    return {"losses": np.abs(residuals).sum(axis=0)}


def _monitor_cases(rng: np.random.Generator) -> dict[str, Data]:
    def case(model: Capm, n: int, m: int, unit: float = 0.01, **options: Any) -> Data:
        return {**stored_returns(model, n, rng, unit), "m": m, "threshold": 9.0, **options}

    def changing(position: int, *after: float, df: int | None = None) -> Capm:
        return Capm((1.0,) * len(after), df=df, position=position, betas_after=after)

    cases: dict[str, Data] = {}
    for score in SCORES:
        dependent = Capm(market_ar=0.5, error_ar=0.5)
        cases |= {
            f"{score}-stable": case(dependent, 130, 70, score=score, lags=5, threshold=50.0),
            f"{score}-one-moves": case(changing(110, 1, 3, 1), 180, 90, score=score, gamma=0.25),
            f"{score}-cauchy": case(changing(70, -1, 3, df=1), 140, 60, score=score, lags=0),
        }
    rates = rounded(rng.uniform(0, 0.004, 120))
    return cases | {
        "single-asset": case(changing(60, -0.5), 120, 50),
        "at-once": case(changing(60, 30, 1), 70, 60, score="l2", gamma=0.45),
        "tuning": case(changing(70, 3, 3, df=4), 120, 60, tuning=0.7),
        "constant-rate": case(changing(70, 3, 1), 120, 60, risk_free=0.003),
        "varying-rate": case(changing(70, 3, 1), 120, 60, risk_free=rates),
        "tiny-units": case(changing(70, 1, -1), 120, 60, 1e-6),
        "eight-assets": case(changing(100, 4, -2, *[1] * 6), 150, 90, lags=1, threshold=25.0),
        "a-score-each": case(changing(90, 3, 1, -1, df=4), 160, 80, score=list(SCORES)),
    }


def _slow_scale_cases(_: np.random.Generator) -> dict[str, Data]:
    """Half the returns are zero, as in a peg. Of such samples, this seed's takes over 500 steps."""
    rng = np.random.default_rng(331)
    market, asset = rng.standard_normal(20), rng.standard_t(2, 20) * (np.arange(20) % 2)
    return {"stale": {"assets": rounded(asset), "market": rounded(market), "score": "huber"}}


def _regression(assets: Floats, market: Floats, **_: str) -> Data:
    fit = regress(with_intercept(market), assets)
    assert fit is not None
    return {"alphas": fit.coefficients[0], "betas": fit.coefficients[1], "scales": fit.scale}


SUITES = [
    Suite(
        "estimates",
        SCRIPTS,
        "capm_estimates",
        _estimate_cases,
        matching(estimates, ITERATED),
        PACKAGES,
        drift=ITERATED,
    ),
    Suite(
        "slow-scale",
        SCRIPTS,
        "capm_fit",
        _slow_scale_cases,
        matching(_regression, ITERATED),
        PACKAGES,
        drift=ITERATED,
    ),
    Suite("ties", SCRIPTS, "least_absolute_loss", _tied_cases, matching(_l1_losses), PACKAGES),
    Suite(
        "monitor",
        SCRIPTS,
        "capm_monitor",
        _monitor_cases,
        matching(monitored, ITERATED),
        PACKAGES,
        covers=("BetaMonitor",),
        drift=ITERATED,
    ),
]


@claim("oracle")
def statsmodels_package(run: Run) -> Iterator[Check]:
    """The three fits against statsmodels' OLS, RLM and QuantReg."""
    from statsmodels.regression.linear_model import OLS
    from statsmodels.regression.quantile_regression import QuantReg
    from statsmodels.robust.norms import HuberT
    from statsmodels.robust.robust_linear_model import RLM

    # statsmodels divides the median absolute residual by the exact quartile, and rlm by 0.6745.
    norm = HuberT(HUBER * ndtri(0.75) / 0.6745)
    for law, df in {"normal": None, "t4": 4, "cauchy": 1}.items():
        assets, x = Capm((1.2,), df=df)(300, run.rng(f"statsmodels {law}"))
        y, design, found = assets[:, 0], np.vander(x, 2, increasing=True), estimates(assets, x)
        l2, huber, l1 = (found[f"{s}.alphas"] + found[f"{s}.betas"] for s in SCORES)
        yield close(f"{law}.l2", OLS(y, design).fit().params, l2, relative=ITERATED)
        fit = RLM(y, design, norm).fit(conv="coefs", tol=1e-13, maxiter=500)
        yield close(f"{law}.huber", fit.params, huber, relative=ITERATED)
        theirs = QuantReg(y, design).fit(p_tol=1e-9, max_iter=5000).params
        note = "QuantReg iterates towards the solution, which ours reaches exactly."
        yield close(f"{law}.l1", theirs, l1, relative=FITTED, note=note)
        ours, bound = (float(np.abs(y - design @ line).sum()) for line in (l1, theirs))
        yield within(f"{law}.l1-loss", ours, high=bound * (1 + 1e-14))
