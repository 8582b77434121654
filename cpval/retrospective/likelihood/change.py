"""The likelihood of a single change of level, for each day on which it could have happened.

The levels before and after the change are summed out over a grid. At the change the model's state
is rescaled by the ratio of the levels. The recursion is then run separately from each day, so no
paths are merged. No model here has a slow component.
"""

import math

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.compute.compiled import kernel
from cpval.core.compute.lanes import LANES, fill, larger, load, store, total
from cpval.models.mixture.mixture import Mixture
from cpval.models.mixture.model import Model, density, following

_ROWS = 4
#: In log variance: how far the grid extends beyond the data's range, and the limit on that range.
_MARGIN, _WIDEST = 0.8, 28.0
_WINDOW = 10
_TINY = 1e-100


def spanning(e: Floats) -> tuple[Floats, Floats]:
    """The rescaled innovations, and a grid of variances that spans their local variances."""
    y, window = e**2, min(_WINDOW, len(e))
    local = np.log(np.convolve(y, np.full(window, 1 / window), "valid") + _TINY)
    middle = float(np.median(local[::window]))
    low, high = max(local.min(), middle - _WIDEST / 2), min(local.max(), middle + _WIDEST / 2)
    reach = (high - low) / 2 + _MARGIN
    logs = np.linspace(-reach, reach, _ROWS * LANES)
    y = np.minimum(y * math.exp(-(low + high) / 2), 100 * math.exp(reach))
    # Put the mean square on the grid. Between two points, a long calm sample would favour a break.
    logs += math.remainder(math.log(y.mean() + _TINY) - reach, logs[1] - logs[0])
    return np.copysign(np.sqrt(y), e), np.exp(logs).reshape(_ROWS, LANES)


@kernel
def _forward(e: Floats, model: Model, levels: Floats) -> tuple[Floats, Floats, Floats]:
    """With no change: the densities, the cumulative log likelihood, and state over level."""
    densities = np.empty((len(e) * _ROWS, LANES))
    logs, ratios = np.zeros(len(e) + 1), np.ones(len(e) + 1)
    states, weights, scale = levels.copy(), np.ones_like(levels), 1 / levels.size
    for t in range(len(e)):
        mass = moment = fill(0.0)
        for row in range(_ROWS):
            h, level = load(states, row), load(levels, row)
            f = larger(density(model, e[t], h), fill(_TINY))
            weight = larger(load(weights, row) * scale * f, fill(_TINY))
            h = following(model, e[t], level, h, fill(0.0))[0]
            store(densities, t * _ROWS + row, f)
            store(weights, row, weight)
            store(states, row, h)
            mass, moment = mass + weight, moment + weight * h / level
        scale = 1 / total(mass)
        logs[t + 1], ratios[t + 1] = logs[t] - math.log(scale), total(moment) * scale
    return densities, logs, ratios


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
def _profile(e: Floats, model: Model, levels: Floats, forgotten: float) -> tuple[Floats, Floats]:
    """The log likelihood of a change on each day, and the densities with no change."""
    densities, before, ratios = _forward(e, model, levels)
    shares, after = _backward(densities)
    # Each day's density is divided by that of no change, so that their product stays near 1.
    profile, scales = before + after, np.exp(after[1:] - after[:-1])
    memory = int(model.alpha + model.gamma > 0)
    if model.beta:
        memory = math.ceil(math.log(forgotten) / math.log(model.beta))
    # No day or level is passed over: the best can be far behind until its recursion has been run.
    weights, states = np.empty_like(levels), np.empty_like(levels)
    for change in range(len(profile) if memory else 0):
        stop, unit = min(change + memory, len(e)), 0.0
        for row in range(_ROWS):
            store(weights, row, load(shares, stop * _ROWS + row))
            store(states, row, load(levels, row) * ratios[change])
        for t in range(change, stop):
            mass = fill(0.0)
            for row in range(_ROWS):
                h = load(states, row)
                weight = load(weights, row) * (density(model, e[t], h) * scales[t])
                store(weights, row, weight)
                store(states, row, following(model, e[t], load(levels, row), h, fill(0.0))[0])
                mass = mass + weight
            if total(mass) > 1 / _TINY:  # After a steep change, it could overflow.
                unit -= math.log(_TINY)
                for row in range(_ROWS):
                    store(weights, row, load(weights, row) * _TINY)
        mass = fill(_TINY**3)
        for row in range(_ROWS):
            mass = mass + load(weights, row)
        profile[change] += math.log(total(mass)) + unit
    return profile[:-1], densities


def heaviest(weights: Floats) -> list[int]:
    """The indices of up to three models with the most weight, leaving out any far behind."""
    order = np.argsort(-weights, kind="stable")[:3].tolist()
    return [model for model in order if weights[model] > weights.max() / 20]


def log_ratios(e: Floats, mixture: Mixture, weights: Floats) -> Floats:
    """The log likelihood ratio of a change just before each innovation, against none.

    `weights` are the probabilities of the search's models, given a change.
    """
    e, variances = spanning(e)
    best = heaviest(weights)
    shares, chances, inverse = weights[best] / weights[best].sum(), np.zeros(len(e)), []
    for index, share in zip(best, shares, strict=True):
        model = mixture.search.placing_model(index)
        levels = variances ** (model.power / 2)
        # After a fall from the highest level to the lowest, the old state is that much larger.
        forgotten = mixture.search.forgotten * levels.min() / levels.max()
        profile, densities = _profile(e, model, levels, forgotten)
        # In logarithms, since the floor under the filter's weights would bound the ratio.
        by_level = np.log(densities).reshape(len(e), -1).sum(axis=0)
        null = np.logaddexp.reduce(by_level) - math.log(len(by_level))
        profile[0] = -np.inf
        likelihoods = np.exp(profile - (peak := profile.max()))
        chances += share * likelihoods / likelihoods.sum()
        inverse.append(math.log(share / likelihoods.sum()) + null - peak)
    # The weights are conditional on a change, so they average the reciprocals of the ratios.
    return np.log(chances + _TINY) - float(np.logaddexp.reduce(inverse))
