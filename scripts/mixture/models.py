"""Which models the mixture has, and their weights: a prior that is learnt from the twins."""

from functools import partial
from typing import Any

import numpy as np
from scipy.special import logsumexp

from cpval.core.arrays import Floats
from cpval.models.mixture.model import DEGREES, Model
from cpval.retrospective.likelihood.evidence import layers
from scripts.mixture.sources import SEED, TWINS, cleaned, simulate

Row = dict[str, Any]
#: Alpha, beta and degrees of freedom of the textbook models. The independent ones come first.
TEXTBOOK = [
    *((0, 0, df) for df in DEGREES),
    *((0.1, 0, 65), (0.4, 0, 65), (0.4, 0, 5), (0.28, 0.3, 65), (0.28, 0.3, 5)),
    *((0.17, 0.62, 9), (0.1, 0.8, 65), (0.1, 0.8, 9)),
    *((0.08, 0.9, 5), (0.08, 0.9, 65), (0.115, 0.868, 65)),
]
#: Alpha and beta of slow, slight clustering, as in exchange rates. It cannot be learnt from the
#: twins, since none of the real series has so small an alpha. Only the search has these models.
_SLOW = (0.015, 0.965), (0.04, 0.95)
#: So many models are chosen for the typical series, and as many again for the misleading ones.
_LEARNT, _CANDIDATES, _LENGTH = 13, 2400, 2500
#: From each family of twins: the series that are drawn, and how many of them count as typical.
_DRAWN, _TYPICAL = 400, 40
_MISLEADING = 200


def _plain_garch(alpha: float, beta: float, df: int) -> Row:
    plain = {"gamma": 0, "slow_share": 0, "slow_decay": 0, "power": 2}
    return {"alpha": alpha, "beta": beta, **plain, "df": df}


def search_only() -> list[Row]:
    """The models of slow clustering, each with 5, 9 and 65 degrees of freedom."""
    return [_plain_garch(alpha, beta, df) for alpha, beta in _SLOW for df in DEGREES]


def constant_share(row: Row) -> float:
    """The share of the mean state that comes from the level, and not from past returns."""
    return Model.of(**row).rest / (1 - row["beta"])


def _candidates(rng: np.random.Generator) -> list[Row]:
    def log_uniform(low: float, high: float) -> float:
        return low * (high / low) ** rng.random()

    rows: list[Row] = []
    while len(rows) < _CANDIDATES:
        constant, beta = log_uniform(0.02, 0.6), 1 - log_uniform(0.05, 0.5)
        slow = (1 - constant) * rng.uniform(0.15, 0.7) * (rng.random() < 0.5)
        power, leverage = rng.choice([1, 2, 2]).item(), rng.choice([0, 0, 0.5, 1]).item()
        # An absolute return is about three quarters of its standard deviation.
        weight = (1 - constant - slow) * (1 - beta) / (1 if power == 2 else 0.75)
        row = {
            "alpha": round(weight * (1 - leverage), 3),
            "gamma": round(2 * weight * leverage, 3),
            "beta": round(beta, 3),
            "slow_share": round(slow, 2),
            "slow_decay": rng.choice([0.98, 0.99, 0.996]).item() * bool(slow),
            "power": power,
            "df": rng.choice(DEGREES[:2]).item(),
        }
        if 0.03 < weight < 0.3 and constant_share(row) > 0.015:
            rows.append(row)
    return rows


def _no_change(e: Floats, models: Floats) -> Floats:
    """Each model's log likelihood, with the level summed out."""
    return layers(e, models, 3.0)[:, 0]


def _with_a_break(e: Floats, rows: list[Row]) -> tuple[float, float]:
    """The log likelihood of breaks under these models, and the log Bayes factor against none."""
    logs = layers(e, np.array([Model.of(**row) for row in rows]), 3.0)
    shares = np.array([[constant_share(row) / 2] for row in rows])
    broken = logsumexp(logs[:, 1:], b=shares)
    return broken, broken - logsumexp(logs[:, 0])


def _add_best(chosen: list[int], logs: Floats, floor: Floats, ceiling: Floats | float) -> None:
    """Add the candidates that most raise the likelihoods from `floor`, each up to its `ceiling`."""
    for _ in range(_LEARNT):
        so_far = logsumexp(np.column_stack([floor, logs[:, chosen]]), axis=1, keepdims=True)
        losses = np.logaddexp(-np.logaddexp(so_far, logs), -ceiling).sum(axis=0)
        losses[chosen] = np.inf
        chosen.append(int(losses.argmin()))


def _series(source: str, rng: np.random.Generator) -> Floats:
    e = cleaned(TWINS[source](_LENGTH + 100, rng))[:_LENGTH]
    return e / np.sqrt(np.mean(e**2))


def learn() -> tuple[list[Row], Floats]:
    """The models and their weights. The learnt ones together weigh as much as ten textbook ones."""
    textbook = [_plain_garch(*parameters) for parameters in TEXTBOOK]
    candidates, chosen = _candidates(np.random.default_rng(SEED)), []
    models = np.array([Model.of(**row) for row in candidates])
    series = np.array([simulate(f"learn {s}", partial(_series, s), _DRAWN) for s in TWINS])

    typical = np.array([_no_change(e, models) for e in np.vstack(series[:, :_TYPICAL])])
    _add_best(chosen, typical, np.full(len(typical), -np.inf), np.inf)

    # A series misleads if those models explain it better with a break than without.
    every, so_far = np.vstack(series), textbook + [candidates[index] for index in chosen]
    broken, factors = np.array([_with_a_break(e, so_far) for e in every]).T
    worst = np.argsort(-factors)[:_MISLEADING]
    misleading = np.array([_no_change(e, models) for e in every[worst]])
    _add_best(chosen, misleading, (broken - factors)[worst], broken[worst, np.newaxis])

    logs, weights = np.vstack([typical, misleading])[:, chosen], np.ones(len(chosen))
    for _ in range(50):  # The EM algorithm, with one imaginary series for each model.
        joint = logs + np.log(weights)
        weights = 1 + np.exp(joint - logsumexp(joint, axis=1, keepdims=True)).sum(axis=0)
    weights = np.append(np.ones(len(textbook)), 10 * weights / weights.sum())
    return textbook + [candidates[index] for index in chosen], weights / weights.sum()
