"""From assets, a market and a risk-free rate to checked rows of excess returns."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg.lapack import dgeqrf

from cpval.core.arguments import real_number
from cpval.core.errors import InputError
from cpval.core.sample import Sample, as_returns, as_sample, label_text

MIN_TRAINING = 10
#: A column that adds less than this share of its largest value is collinear.
_NOVEL = 1e-6


def training_rows(assets: Any, market: Any, risk_free: Any) -> Sample:
    """The training rows, which must be enough to tell every asset from the others."""
    held = as_returns(assets, name="assets", minimum=MIN_TRAINING, columns=True)
    m, d = held.values.shape
    if m < 2 * (d + 1):
        raise InputError(f"{d} assets need at least {2 * (d + 1)} training rows; there are {m}")
    if held.names and len(set(held.names)) < d:
        raise InputError(f"assets has two columns named {max(held.names, key=held.names.count)!r}")
    rows = excess_rows(held, as_returns(market, name="market", minimum=MIN_TRAINING), risk_free)
    _require_independent(rows)
    return rows


def constant_rate(risk_free: Any) -> float | None:
    """The rate if it is one number, and None if it is a series."""
    return real_number("risk_free", risk_free) if np.isscalar(risk_free) else None


def excess_rows(assets: Sample, market: Sample, risk_free: Any) -> Sample:
    """The assets' columns and then the market's, each less the risk-free rate."""
    others, rate = {"market": market}, constant_rate(risk_free)
    if rate is None:
        others["risk_free"] = as_sample(risk_free, name="risk_free")
    labels = _shared_labels({"assets": assets, **others})
    values = np.concatenate([assets.values, market.values[:, np.newaxis]], axis=1)
    values -= others["risk_free"].values[:, np.newaxis] if rate is None else rate
    return Sample(values, labels, assets.names and (*assets.names, "market"))


def _shared_labels(samples: dict[str, Sample]) -> pd.Index | None:
    """Rows are paired by place, so whatever labels there are must agree."""
    labelled = [(name, s.labels) for name, s in samples.items() if s.labels is not None]
    for name, labels in labelled[1:]:
        first, wanted = labelled[0]
        if labels.equals(wanted):
            continue
        for place, (ours, theirs) in enumerate(zip(wanted, labels, strict=False)):
            if ours != theirs:
                raise InputError(
                    f"the dates of {first} and {name} are not aligned: at position {place} they "
                    f"are {label_text(ours)} and {label_text(theirs)}; keep only the shared dates"
                )
    count = len(samples["assets"])
    for name, sample in samples.items():
        if len(sample) != count:
            raise InputError(
                f"assets and {name} are not aligned: they have {count} and {len(sample)} rows"
            )
    return labelled[0][1] if labelled else None


def _require_independent(rows: Sample) -> None:
    """Clipped scores would hide collinear returns, so this looks at the returns themselves."""
    *assets, market = rows.values.T
    design = np.array([np.ones(len(rows)), market, *assets])
    design /= np.abs(design).max(axis=1, keepdims=True, initial=np.finfo(float).tiny)
    # The diagonal of the QR factor is what each column adds to those before it.
    novelty = np.abs(dgeqrf(design.T)[0].diagonal()[1:])
    if novelty.min() > _NOVEL:
        return
    asset = int(np.argmax(novelty <= _NOVEL)) - 1
    if asset < 0:
        raise InputError("market less risk_free is constant over the training rows")
    raise InputError(
        f"{rows.column(asset)} of assets is collinear with the market"
        f"{' and the columns before it' if asset else ''} over the training rows; leave it out"
    )
