"""The likelihood of one change of level, for each day on which it could have come.

Both levels are summed out. At the change the variance is multiplied as the level is, and its
recursion is followed from each day apart, so nothing is merged.
"""

import math

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.compute.compiled import kernel
from cpval.core.compute.lanes import LANES, fill, larger, load, store, total
from cpval.models.mixture.grid import MODELS, density

_ROWS = 4
#: In log variance: how far the levels reach past the data's, and the most that they span.
_MARGIN, _WIDEST = 0.8, 28.0
_WINDOW = 10
#: A recursion has forgotten its start once that counts for this little.
_FORGOTTEN = 0.005
#: A day so far below the best, in log likelihood, is not worth following.
_HOPELESS = 30.0
_TINY = 1e-100


def spanning(y: Floats) -> tuple[Floats, Floats]:
    """Squares, and rows of variances from their calmest stretch to their wildest, centred on 1."""
    window = min(_WINDOW, len(y))
    local = np.log(np.convolve(y, np.full(window, 1 / window), "valid") + _TINY)
    middle = float(np.median(local[::window]))
    low, high = max(local.min(), middle - _WIDEST / 2), min(local.max(), middle + _WIDEST / 2)
    reach = (high - low) / 2 + _MARGIN
    logs = np.linspace(-reach, reach, _ROWS * LANES)
    y = np.minimum(y * math.exp(-(low + high) / 2), 100 * math.exp(reach))
    # One level is the mean's. Were it between two, a long calm sample would favour a break.
    logs += math.remainder(math.log(y.mean() + _TINY) - reach, logs[1] - logs[0])
    return y, np.exp(logs).reshape(_ROWS, LANES)


@kernel
def _forward(y: Floats, model: Floats, levels: Floats) -> tuple[Floats, Floats, Floats]:
    """With no change: the densities, the log likelihood so far, and variance over level."""
    alpha, beta, tail, constant, squarings = model
    densities = np.empty((len(y) * _ROWS, LANES))
    logs, states = np.zeros(len(y) + 1), np.ones(len(y) + 1)
    h, weights, scale = levels.copy(), np.ones_like(levels), 1 / levels.size
    for t in range(len(y)):
        mass = state = fill(0.0)
        for row in range(_ROWS):
            f = larger(density(y[t], load(h, row), tail, constant, squarings), fill(_TINY))
            weight = larger(load(weights, row) * scale * f, fill(_TINY))
            following = load(levels, row) * (1 - alpha - beta) + alpha * y[t] + beta * load(h, row)
            store(densities, t * _ROWS + row, f)
            store(weights, row, weight)
            store(h, row, following)
            mass, state = mass + weight, state + weight * following / load(levels, row)
        scale = 1 / total(mass)
        logs[t + 1], states[t + 1] = logs[t] - math.log(scale), total(state) * scale
    return densities, logs, states


@kernel
def _backward(densities: Floats) -> tuple[Floats, Floats]:
    """The log likelihood of all that follows each day, and each level's share in it."""
    n = len(densities) // _ROWS
    shares, logs = np.empty(((n + 1) * _ROWS, LANES)), np.zeros(n + 1)
    shares[n * _ROWS :] = 1 / (_ROWS * LANES)
    for t in range(n - 1, -1, -1):
        mass = fill(0.0)
        for row in range(t * _ROWS, (t + 1) * _ROWS):
            store(
                shares, row, larger(load(shares, row + _ROWS) * load(densities, row), fill(_TINY))
            )
            mass = mass + load(shares, row)
        scale = 1 / total(mass)
        for row in range(t * _ROWS, (t + 1) * _ROWS):
            store(shares, row, load(shares, row) * scale)
        logs[t] = logs[t + 1] - math.log(scale)
    return shares, logs


@kernel
def _profile(y: Floats, model: Floats, levels: Floats) -> tuple[Floats, float]:
    alpha, beta, tail, constant, squarings = model
    densities, before, states = _forward(y, model, levels)
    shares, after = _backward(densities)
    profile = before + after
    memory = math.ceil(math.log(_FORGOTTEN) / math.log(beta)) if beta else int(alpha > 0)
    worthwhile = profile.max() - _HOPELESS if memory else np.inf
    for change in range(len(profile)):
        if not profile[change] > worthwhile:
            continue
        stop, mass = min(change + memory, len(y)), fill(_TINY**3)
        for row in range(_ROWS):
            weight = load(shares, stop * _ROWS + row)
            if total(weight) > 1e-6:
                h, omega = (
                    load(levels, row) * states[change],
                    load(levels, row) * (1 - alpha - beta),
                )
                for t in range(change, stop):
                    weight = weight * density(y[t], h, tail, constant, squarings)
                    h = omega + alpha * y[t] + beta * h
                mass = mass + weight
        profile[change] = before[change] + math.log(total(mass)) + after[stop]
    return profile[:-1], before[-1]


def heaviest(weights: Floats) -> list[int]:
    """The models that are worth working out: at most three, and none far behind."""
    order = np.argsort(-weights, kind="stable")[:3].tolist()
    return [model for model in order if weights[model] > weights.max() / 20]


def log_ratios(y: Floats, weights: Floats) -> Floats:
    """The log likelihood ratio of a change just before each square, against none.

    `weights` are those of `MODELS`, given a change.
    """
    y, levels = spanning(y)
    best = heaviest(weights)
    shares, chances, inverse = weights[best] / weights[best].sum(), np.zeros(len(y)), []
    for index, share in zip(best, shares, strict=True):
        profile, null = _profile(y, MODELS[index], levels)
        profile[0] = -np.inf
        likelihoods = np.exp(profile - (peak := profile.max()))
        chances += share * likelihoods / likelihoods.sum()
        inverse.append(math.log(share / likelihoods.sum()) + null - peak)
    # Given a change the weights are known, so it is the ratios' inverses that they average.
    return np.log(chances + _TINY) - float(np.logaddexp.reduce(inverse))
