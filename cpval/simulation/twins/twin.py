"""The twin of one series: arch's fit, driven by its own resampled residuals."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cpval.core.arrays import Floats, root_mean_square
from cpval.core.errors import FitWarning, InputError, warn
from cpval.core.results import plain
from cpval.core.sample import flat_runs
from cpval.models.garch.fit import GarchFit
from cpval.simulation.figarch import arch_weights
from cpval.simulation.nulls.model import LARGEST_INNOVATION, NullModel

#: Each model's name in text, and its arguments in arch.
FITS: dict[str, tuple[str, dict[str, Any]]] = {
    "garch": ("GARCH", {"vol": "GARCH"}),
    "gjr": ("GJR-GARCH", {"vol": "GARCH", "o": 1}),
    "egarch": ("EGARCH", {"vol": "EGARCH", "o": 1}),
    "figarch": ("FIGARCH", {"vol": "FIGARCH"}),
}
FEWEST, MOST = 250, 100_000
#: From this persistence on, a fit cannot be told from one with no long-run variance.
_INTEGRATED = 0.9995
#: Beyond this one, which only `fit_garch` can reach, the mean variance doubles within 70 days.
_EXPLOSIVE = 1.01
#: A fit that gains less log likelihood than this over constant variance has found no clustering,
#: and its parameters mean nothing. It is the 5% point of the test with two degrees of freedom.
_LEAST_GAIN = 3.0
_BREAK = "as when the series has a real break in volatility; fit a stretch that has none"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Twin(NullModel):
    """A `NullModel` that was fitted to a series, and whose innovations are the fit's residuals.

    Attributes
    ----------
    df
        Of the fit. The simulation does not use it.
    residuals
        Cut at 15 standard deviations, centred, and scaled to unit variance. Innovations are drawn
        from them with replacement.
    bic
        Of each model that could be fitted.
    """

    residuals: Floats
    bic: Mapping[str, float] = field(default_factory=dict)

    __eq__, __hash__ = object.__eq__, object.__hash__

    @property
    def persistence(self) -> float:
        """The share of a shock to the variance that is kept a day later; in FIGARCH, ever."""
        p = self.params
        if self.form == "figarch":
            return float(arch_weights(p["d"], p["phi"], p["beta"]).sum())
        if self.form == "egarch":
            return float(p["beta"])
        return float(np.sum(p["alpha"]) + p.get("gamma", 0) / 2 + np.sum(p["beta"]))

    def __repr__(self) -> str:
        return f"<Twin: {self.describe()}>"

    def describe(self) -> str:
        """What was fitted, in a phrase."""
        shown = [f"{name} {np.round(v, 3)}" for name, v in self.params.items() if name != "omega"]
        text = f"{FITS[self.form][0]} ({', '.join(shown)})"
        parts = [text if self.persistence else "constant variance, as no clustering shows"]
        parts += [f"t errors of {self.df:.3g} degrees of freedom"] if self.df else []
        parts += [f"an autocorrelation of {self.autocorrelation:.2f}"] * bool(self.autocorrelation)
        parts += [f"{self.stale:.0%} stale prices"] * (self.stale >= 0.01)
        return parts[0] + (f", with {' and '.join(parts[1:])}" if parts[1:] else "")

    def to_dict(self) -> dict[str, Any]:
        """The fit as JSON data, with the number of returns in place of the residuals."""
        figures = {k: v for k, v in vars(self).items() if k not in ("residuals", "skew")}
        return plain(figures | {"persistence": self.persistence, "n": len(self.residuals)})

    def _innovations(self, n: int, rng: np.random.Generator) -> Floats:
        return self.residuals[rng.integers(len(self.residuals), size=n)]


def series_twin(x: Floats, model: str, name: str) -> Twin:
    """Zero returns are left out of the fit. Those outside flat runs come back as stale prices."""
    trading = np.ones(len(x), bool)
    for start, stop in flat_runs(x):
        trading[start:stop] = False
    twin = fitted(x[trading & (x != 0)], model, name)
    return replace(twin, stale=float(np.mean(x[trading] == 0)))


def fitted(x: Floats, model: str, name: str) -> Twin:
    """The fit of that model or, for ``"best"``, the one with the least BIC."""
    if not FEWEST <= len(x) <= MOST:
        raise InputError(
            f"a twin needs from {FEWEST} to {MOST:,} returns that are not stale, and {name} has "
            f"{len(x):,}"
        )
    twins, faults = {}, []
    for form in FITS if model == "best" else [model]:
        try:
            twins[form] = _fit(x, form, name)
        except InputError as fault:
            faults.append(fault)
    if not twins:
        raise faults[0]
    bic = {form: twin.bic[form] for form, twin in twins.items()}
    twin = twins[min(bic, key=bic.__getitem__)]
    # The autocorrelation is weighted by the fitted variances, and kept only if BIC favours it.
    centred, z = x - twin.mean, twin.residuals
    if len(x) * (correlation := float(np.mean(z[1:] * z[:-1]))) ** 2 > math.log(len(x)):
        rest = centred - correlation * np.append(0, centred[:-1])
        try:
            again = _fit(rest, twin.form, name)
        except InputError as fault:
            warn(f"the twin lacks the autocorrelation, as without it {fault}", FitWarning)
        else:
            mean = twin.mean + again.mean / (1 - correlation)
            twin = replace(again, mean=mean, autocorrelation=correlation)
    return _warned(replace(twin, bic=bic), name)


def twin_of_fit(fit: GarchFit) -> Twin:
    """The twin that `fit_garch` has already fitted."""
    params: dict[str, Any] = {"omega": fit.params["omega"]}
    for name in ("alpha", "beta"):
        lags = tuple(value for key, value in fit.params.items() if key.startswith(name))
        params[name] = lags if lags[1:] else sum(lags)
    residuals = _standardized(fit.residuals)
    twin = Twin("garch", params, mean=fit.params.get("mu", 0.0), residuals=residuals)
    return _warned(_stationary(twin, "the series"), "the series")


def _fit(x: Floats, form: str, name: str) -> Twin:
    from arch import arch_model

    # The optimizer works on returns of unit size.
    scale = root_mean_square(x - np.median(x)) or 1.0
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        fit, constant = (
            arch_model(x / scale, dist="t", rescale=False, **options).fit(
                disp="off", show_warning=False, options={"maxiter": 300}
            )
            for options in (FITS[form][1], {"vol": "constant"})
        )
    gain = fit.loglikelihood - constant.loglikelihood
    if fit.convergence_flag or not gain > -_LEAST_GAIN:
        raise InputError(
            f"the {FITS[form][0]} fit to {name} did not converge, as when the series has bad "
            "prices or is not stationary; check it with cpval inspect, or try another model"
        )
    if gain < _LEAST_GAIN:
        fit, named = (
            constant,
            {"omega": constant.params["sigma2"] * scale**2, "alpha": 0.0, "beta": 0.0},
        )
    else:
        named = {key.removesuffix("[1]"): value for key, value in fit.params[1:-1].items()}
        # The optimizer may end a rounding error beyond a bound.
        named |= {key: max(named[key], 0.0) for key in named if key != "gamma" and form != "egarch"}
        if form == "egarch":
            named["omega"] += (1 - named["beta"]) * 2 * math.log(scale)
        else:
            named["omega"] = max(named["omega"], 1e-12) * scale**2
    twin = Twin(
        "garch" if fit is constant else form,
        named,
        df=float(fit.params["nu"]),
        mean=float(fit.params["mu"]) * scale,
        residuals=_standardized(np.asarray(fit.std_resid)),
        bic={form: float(fit.bic + 2 * len(x) * math.log(scale))},
    )
    return _stationary(twin, name)


def _standardized(residuals: Floats) -> Floats:
    """A bad price would otherwise hold most of the variance, and shrink all the other residuals."""
    bounded = np.clip(residuals, -LARGEST_INNOVATION, LARGEST_INNOVATION)
    return (bounded - bounded.mean()) / bounded.std()


def _stationary(twin: Twin, name: str) -> Twin:
    """Refuse a fit whose variance drifts away. GARCH's does so by Nelson's (1990) condition."""
    p, z = twin.params, twin.residuals
    if twin.form in ("garch", "gjr"):
        growth = np.sum(p["beta"]) + (np.sum(p["alpha"]) + p.get("gamma", 0) * (z < 0)) * z**2
        drifts = np.log(np.maximum(growth, 1e-300)).mean() >= 0
    else:
        drifts = twin.form == "egarch" and twin.persistence > 1 - 1e-5
    if drifts or twin.persistence > _EXPLOSIVE:
        raise InputError(_not_stationary(twin, name))
    return twin


def _warned(twin: Twin, name: str) -> Twin:
    if twin.persistence >= _INTEGRATED:
        warn(_not_stationary(twin, name, "has no long-run variance, so it "), FitWarning)
    return twin


def _not_stationary(twin: Twin, name: str, why: str = "") -> str:
    return (
        f"the {FITS[twin.form][0]} fit to {name} {why}is not stationary (its persistence is "
        f"{twin.persistence:.4f}), {_BREAK}"
    )
