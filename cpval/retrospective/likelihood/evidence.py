"""The Bayes factor of breaks in the level, against the mixture of GARCH models with none.

For each model a filter follows every level through three layers: no break so far, one, and more.
At a break the level is drawn afresh, and the variance is multiplied as the level is. The paths that
meet in a cell share one variance, their mean.
"""

import math
from dataclasses import dataclass

import numpy as np

from cpval.core.arrays import Floats, Ints
from cpval.core.compute.compiled import kernel
from cpval.core.compute.lanes import LANES, fill, larger, load, store, total
from cpval.models.mixture.grid import DEGREES, MODELS, density

#: The weights of the models if there is no break, and if there is: dynamics times tails.
NULL_PRIOR = np.outer([2.3, 0.6, 0.8, 4.3, 0.2, 0.7, 0.5, 8, 1.4, 0.4], [1.2, 1.6, 1]).ravel()
BREAK_PRIOR = np.outer([10, 1.2, 1.7, 8.4, 0.2, 0.5, 0.3, 2.5, 0.15, 0.07], [1.3, 0.4, 2]).ravel()
#: The weights of one break and of more.
COUNT_PRIOR = np.array([0.3, 0.7])
#: After the second break, so many more are expected in a sample's length.
_FURTHER = 3.0

_ROWS, _LAYERS = 2, 3
#: Log levels about the sample's own: close together near it, where a long sample is precise.
_LOG_LEVELS = 0.25 * np.sinh(np.arange(-8, 8) / 2.9)
_LEVEL_PRIOR = np.gradient(_LOG_LEVELS) * np.exp(-((_LOG_LEVELS / 0.8) ** 2) / 2)
_LEVEL_PRIOR = (_LEVEL_PRIOR / _LEVEL_PRIOR.sum()).reshape(_ROWS, LANES)
_VARIANCES = np.exp(2 * _LOG_LEVELS).reshape(_ROWS, LANES)
_PRECISIONS = 1 / _VARIANCES

#: Every so many days, a model is dropped if each layer is this far behind, in log likelihood.
_EVERY, _HOPELESS = 32, 16.0
_TINY = 1e-100


@kernel
def layers(y: Floats) -> Floats:
    """For each model, the log likelihoods of no break, one and more."""
    n, count = len(y), len(MODELS)
    weights = np.zeros((count * _LAYERS * _ROWS, LANES))
    h = np.ones_like(weights)
    for first in range(0, len(h), _LAYERS * _ROWS):
        weights[first : first + _ROWS], h[first : first + _ROWS] = _LEVEL_PRIOR, _VARIANCES
    # Each layer's mass, and its mass times variance over level, in units of exp(logs).
    masses, states = np.zeros((count, _LAYERS)), np.zeros((count, _LAYERS))
    masses[:, 0] = states[:, 0] = 1
    logs, alive = np.zeros((count, 1)), np.arange(count)
    for t in range(n):
        # The models take turns, so that the processor can overlap their long chains of divisions.
        for model in alive:
            i = int(model)
            alpha, beta, tail, constant, squarings = MODELS[i]
            largest = max(masses[i, 0], max(masses[i, 1], masses[i, 2]))
            scale = 1.0
            if largest < 1e-10 or largest > 1e10:
                scale = 1 / largest
                logs[i, 0] += math.log(largest)
            for layer in range(_LAYERS - 1, -1, -1):
                again = _FURTHER / n * (layer == _LAYERS - 1)
                inflow = scale * (masses[i, layer - 1] * (1 / n) + again * masses[i, layer])
                state = scale * (states[i, layer - 1] * (1 / n) + again * states[i, layer])
                mass = moment = fill(0.0)
                for row in range(_ROWS):
                    cell, level = (i * _LAYERS + layer) * _ROWS + row, load(_VARIANCES, row)
                    w = larger(load(weights, cell) * (scale * (1 - again)), fill(_TINY))
                    variance = load(h, cell)
                    if layer:
                        variance = w * variance + load(_LEVEL_PRIOR, row) * state * level
                        w = w + load(_LEVEL_PRIOR, row) * inflow
                        variance = variance / w
                    w = w * density(y[t], variance, tail, constant, squarings)
                    variance = level * (1 - alpha - beta) + alpha * y[t] + beta * variance
                    store(weights, cell, w)
                    store(h, cell, variance)
                    mass, moment = mass + w, moment + w * variance * load(_PRECISIONS, row)
                masses[i, layer], states[i, layer] = total(mass), total(moment)
        if t % _EVERY == _EVERY - 1:
            alive = _contenders(alive, np.log(masses) + logs)
    out = np.full((count, _LAYERS), -np.inf)
    out[alive] = (np.log(masses) + logs)[alive]
    return out


@kernel
def _contenders(alive: Ints, likelihoods: Floats) -> Ints:
    kept = np.zeros(len(alive), np.bool_)
    for layer in range(_LAYERS):
        values = likelihoods[alive, layer]
        kept |= values > values.max() - _HOPELESS
    return alive[kept]


@dataclass(frozen=True)
class Evidence:
    """What squared innovations say of breaks.

    Attributes
    ----------
    log_bayes_factor, if_independent
        Under the whole mixture, and under its models of independent returns alone.
    weights
        Of the `MODELS`, if there are breaks.
    """

    log_bayes_factor: float
    if_independent: float
    weights: Floats


def weigh(y: Floats) -> Evidence:
    """The evidence in squared innovations."""
    logs = layers(y / y.mean())
    none, some = logs[:, 0], np.logaddexp(*(logs[:, 1:] + np.log(COUNT_PRIOR)).T)
    joint, summed = some + np.log(BREAK_PRIOR / BREAK_PRIOR.sum()), np.logaddexp.reduce
    null = summed(none + np.log(NULL_PRIOR / NULL_PRIOR.sum()))
    # If the independent models have all been dropped, returns are plainly not of one level.
    plain = summed(none[: len(DEGREES)])
    alone = summed(some[: len(DEGREES)]) - plain if plain > -np.inf else np.inf
    return Evidence(float(summed(joint) - null), float(alone), np.exp(joint - summed(joint)))
