"""Which models the mixture has, and their weights: a prior that is learnt from the sources."""

from functools import partial
from typing import Any

import numpy as np
from scipy.special import logsumexp

from cpval.core.arrays import Floats
from cpval.core.compute.compiled import kernel
from cpval.core.compute.lanes import LANES, fill, load, total
from cpval.core.compute.runner import replicate
from cpval.models.mixture.model import DEGREES, Model, density, following, model_at
from cpval.retrospective.likelihood.evidence import LEVEL_PRIOR, LEVELS
from cpval.retrospective.likelihood.search import clean_innovations
from scripts.mixture.sources import NULLS, SEED, TWINS

Row = dict[str, Any]
COUNT, CANDIDATES, LENGTH = 36, 3000, 2000
#: The series from each family of twins, and from each textbook model.
_TWIN_RUNS, _TEXTBOOK_RUNS = 70, 16
#: The least share of the mean variance that comes from the level, and not from past returns.
_LEAST_CONSTANT = 0.03


def constant_share(row: Row) -> float:
    """The share of the mean state that is the level's own, and does not follow past returns."""
    return Model.of(**row).rest / (1 - row["beta"])


def _candidates(rng: np.random.Generator) -> list[Row]:
    plain = {"alpha": 0, "gamma": 0, "beta": 0, "slow_share": 0, "slow_decay": 0, "power": 2}
    rows = [plain | {"df": df} for df in DEGREES]
    while len(rows) < CANDIDATES:
        weight = np.exp(rng.uniform(np.log(0.03), np.log(0.45)))
        leverage, slow = rng.choice([0, 0, 0.5, 1]), rng.random() < 0.4
        row = {
            "alpha": round(weight * (1 - leverage), 3),
            "gamma": round(2 * weight * leverage, 3),
            "beta": round(1 - np.exp(rng.uniform(np.log(0.04), 0)), 3) * (rng.random() < 0.95),
            "slow_share": round(rng.uniform(0.1, 0.7), 2) * slow,
            "slow_decay": rng.choice([0.97, 0.985, 0.995]).item() * slow,
            "power": rng.choice([1, 2]).item(),
            "df": rng.choice(DEGREES).item(),
        }
        if constant_share(row) >= _LEAST_CONSTANT:
            rows.append(row)
    return rows


@kernel
def _no_change(e: Floats, models: Floats) -> Floats:
    """Each model's log likelihood, with the level summed out."""
    out = np.zeros(len(models))
    for index in range(len(models)):
        model, logs = model_at(models, index), np.zeros((len(LEVEL_PRIOR), LANES))
        for row in range(len(logs)):
            level = load(LEVELS, (int(model.power) - 1) * len(logs) + row)
            h, s, product = level, level * model.slow_share, load(LEVEL_PRIOR, row)
            scale = 0.0
            for t in range(len(e)):
                product = product * density(model, e[t], h)
                h, s = following(model, e[t], level, h, s)
                if t % 16 == 15 or t == len(e) - 1:
                    mass = total(product) + 1e-300
                    scale, product = scale + np.log(mass), product * (1 / mass)
            out[index] = np.logaddexp(out[index], scale) if row else scale
    return out


def _likelihoods(source: str, models: Floats, rng: np.random.Generator) -> Floats:
    x = NULLS[source](LENGTH, rng)
    e = clean_innovations(x[x != 0])
    return _no_change(e / np.sqrt(np.mean(e**2)), models)


def learn() -> tuple[list[Row], Floats]:
    """Add the candidate that most raises the mixture's likelihood, and then weigh all by EM."""
    rows = _candidates(np.random.default_rng(SEED))
    models = np.array([Model.of(**row) for row in rows])
    logs = np.vstack(
        [
            replicate(
                partial(_likelihoods, source, models),
                _TWIN_RUNS if source in TWINS else _TEXTBOOK_RUNS,
                rng=np.random.default_rng([SEED, number]),
            ).require_all()
            for number, source in enumerate(NULLS)
        ]
    )
    chosen = list(range(len(DEGREES)))
    while len(chosen) < COUNT:
        so_far = logsumexp(logs[:, chosen], axis=1, keepdims=True)
        gains = np.logaddexp(so_far, logs).sum(axis=0)
        gains[chosen] = -np.inf
        chosen.append(int(gains.argmax()))
    weights = np.ones(COUNT)
    for _ in range(50):
        joint = logs[:, chosen] + np.log(weights)
        weights = 1 + np.exp(joint - logsumexp(joint, axis=1, keepdims=True)).sum(axis=0)
    return [rows[index] for index in chosen], weights / weights.sum()
