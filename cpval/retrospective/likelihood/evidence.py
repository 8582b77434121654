"""The Bayes factor of breaks in the level of volatility, against no break.

For each model, a forward filter tracks a grid of levels in three layers: no break so far, one
break, and more than one. At a break a new level is drawn from the prior, and the model's state is
rescaled by the ratio of the new level to the old. Paths that reach the same level and layer are
merged, and continue with the weighted mean of their states.

No model is dropped, however far behind: the one that fits the first years worst may fit the whole
sample best.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.compute.compiled import kernel
from cpval.core.compute.lanes import (
    LANES,
    above,
    align_stack,
    fill,
    larger,
    load,
    root,
    store,
    total,
)
from cpval.models.mixture.mixture import Mixture, SearchSettings
from cpval.models.mixture.model import DEGREES, Model

_LEVELS, _LAYERS = 16, 3
#: Log levels relative to the sample's. The grid is finest near 0, where a long sample is precise.
_LOG_LEVELS = 0.25 * np.sinh((np.arange(_LEVELS) - _LEVELS // 2) / 2.9)
_LEVEL_PRIOR = np.gradient(_LOG_LEVELS) * np.exp(-((_LOG_LEVELS / 0.8) ** 2) / 2)
_LEVEL_PRIOR /= _LEVEL_PRIOR.sum()
#: Against underflow, each weight gains this share of its model's likelihood daily. A path so light
#: adds nothing to the likelihood of breaks, as one that breaks to its level is far heavier.
_TINY = 1e-100


def layers(e: Floats, models: Floats, further: float) -> Floats:
    """For each model, the log likelihoods of no break, one break and more than one.

    After the second break, `further` more are expected in a sample. The likelihood of one break
    is at least `_TINY` times that of more.
    """
    logs = np.empty((len(models), _LAYERS))
    fields = dict(zip(Model._fields, models.T, strict=True))
    order = np.argsort(fields["squarings"], kind="stable")
    for power in 1, 2:
        alike = order[fields["power"][order] == power]
        for start in range(0, len(alike), LANES):
            chosen = np.resize(alike[start : start + LANES], LANES)
            levels = np.exp(power * _LOG_LEVELS)
            logs[chosen] = _filter(e, models[chosen].T.copy(), levels, further / len(e))
    return logs + len(e) * np.log(fields["constant"])[:, np.newaxis]


class _Day(NamedTuple):
    """One day's terms in the densities and recursions of `Model`, with a model in each lane.

    The models have the same power. `squared` is whether that is 2, and `has_slow` and `has_65`
    whether any has a slow component, or 65 degrees of freedom. `under_9` and `under_65` are 1 in
    the lanes with fewer degrees of freedom than that, and 0 in the others.
    """

    rest: Floats
    beta: Floats
    decay: Floats
    news: Floats
    slow_news: Floats
    tail: Floats
    under_9: Floats
    under_65: Floats
    squared: bool
    has_slow: bool
    has_65: bool


@kernel
def _step(
    day: _Day, level: float, w: Floats, h: Floats, s: Floats
) -> tuple[Floats, Floats, Floats]:
    """The density without its constant, and the next h and s, for states times their weights `w`.

    In this form merging needs no division, and divisions take most of the time.
    """
    if day.squared:
        inverse = 1 / (h + w * day.tail)
        power, factor = h * inverse, root(h * w) * inverse
    else:
        inverse = 1 / (h * h + w * w * day.tail)
        power, factor = h * h * inverse, h * w * inverse
    # The power is at most 1, so `larger` ends the squaring in the lanes that have had enough.
    power = power * power
    power = power * larger(power, day.under_9)
    for _ in range(3 * day.has_65):
        power = power * larger(power, day.under_65)
    h = w * (day.rest * level + day.news) + day.beta * h
    if day.has_slow:
        h, s = h - day.beta * s, day.decay * s + w * day.slow_news
        h = h + s
    return factor * power, h, s


@kernel
def _filter(e: Floats, fields: Floats, levels: Floats, again: float) -> Floats:
    """The `layers` of `LANES` models, without their constants. Each column is a `Model`."""
    align_stack()
    rest, alpha, gamma, beta = load(fields, 0), load(fields, 1), load(fields, 2), load(fields, 3)
    slow_share, slow, decay, tail = (
        load(fields, 4),
        load(fields, 5),
        load(fields, 6),
        load(fields, 8),
    )
    under_9, under_65 = above(fill(2.0), load(fields, 10)), above(fill(5.0), load(fields, 10))
    squared, has_slow, has_65 = fields[7, 0] == 2, total(slow) > 0, total(under_65) < LANES
    # A row for each layer and level. After a break, states are stored times their weights.
    shape = _LAYERS * _LEVELS, LANES
    weights, states, slows = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    # For each layer, its mass, and its mass times h and s over the level.
    shape = _LAYERS, LANES
    masses, h_moments, s_moments = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    # The likelihood of no break divides the others, so it counts however small it is. It is kept
    # for each level without `_TINY`, as `products` times exp(`logs`). Their last row is the unit
    # of the weights.
    products, logs = np.empty((_LEVELS + 1, LANES)), np.zeros((_LEVELS + 1, LANES))
    inverses = np.empty(_LEVELS)
    for at in range(_LEVELS):
        store(weights, at, fill(_LEVEL_PRIOR[at]))
        store(products, at, fill(_LEVEL_PRIOR[at]))
        store(states, at, fill(levels[at]))
        store(slows, at, slow_share * levels[at])
        inverses[at] = 1 / levels[at]
    store(products, _LEVELS, fill(1.0))
    store(masses, 0, fill(1.0))
    store(h_moments, 0, fill(1.0))
    store(s_moments, 0, slow_share)
    for t in range(len(e)):
        size = e[t] * e[t] if squared else abs(e[t])
        news, spread = (alpha + gamma * (e[t] < 0)) * size, tail * (e[t] * e[t])
        day = _Day(
            rest,
            beta,
            decay,
            news,
            slow * size,
            spread,
            under_9,
            under_65,
            squared,
            has_slow,
            has_65,
        )
        largest = larger(load(masses, 0), larger(load(masses, 1), load(masses, 2)))
        scale, unit = 1 / largest, load(products, _LEVELS) * largest
        store(products, _LEVELS, unit)
        for layer in range(_LAYERS - 1, 0, -1):
            below, same = scale * (1 / len(e)), scale * (again * (layer == _LAYERS - 1))
            inflow = below * load(masses, layer - 1) + same * load(masses, layer) + _TINY
            h_inflow = below * load(h_moments, layer - 1) + same * load(h_moments, layer) + _TINY
            s_inflow = below * load(s_moments, layer - 1) + same * load(s_moments, layer)
            mass = h_moment = s_moment = fill(0.0)
            for at in range(_LEVELS):
                cell, prior, level = layer * _LEVELS + at, _LEVEL_PRIOR[at], levels[at]
                w = load(weights, cell) * (scale - same) + inflow * prior
                h = load(states, cell) * (scale - same) + h_inflow * (prior * level)
                s = load(slows, cell) * (scale - same) + s_inflow * (prior * level)
                f, h, s = _step(day, level, w, h, s)
                store(weights, cell, w * f)
                store(states, cell, h * f)
                mass, h_moment = mass + w * f, h_moment + h * f * inverses[at]
                if has_slow:
                    store(slows, cell, s * f)
                    s_moment = s_moment + s * f * inverses[at]
            store(masses, layer, mass)
            store(h_moments, layer, h_moment)
            store(s_moments, layer, s_moment)
        mass = h_moment = s_moment = fill(0.0)
        excess = larger(_TINY - unit, unit - 1 / _TINY)
        for at in range(_LEVELS):
            f, h, s = _step(day, levels[at], fill(1.0), load(states, at), load(slows, at))
            w, product = (load(weights, at) * scale + _TINY) * f, load(products, at) * f
            store(weights, at, w)
            store(products, at, product)
            store(states, at, h)
            mass, h_moment = mass + w, h_moment + h * w * inverses[at]
            if has_slow:
                store(slows, at, s)
                s_moment = s_moment + s * w * inverses[at]
            excess = larger(excess, larger(_TINY - product, product - 1 / _TINY))
        store(masses, 0, mass)
        store(h_moments, 0, h_moment)
        store(s_moments, 0, s_moment)
        if total(above(excess, fill(0.0))):
            _move_to_logs(products, logs, math.sqrt(_TINY))
    _move_to_logs(products, logs, 1.0)
    out = np.empty((LANES, _LAYERS))
    for lane in range(LANES):
        out[lane, 0] = logs[0, lane]
        for at in range(1, _LEVELS):
            out[lane, 0] = np.logaddexp(out[lane, 0], logs[at, lane])
        for layer in range(1, _LAYERS):
            out[lane, layer] = np.log(masses[layer, lane]) + logs[_LEVELS, lane]
    return out


@kernel
def _move_to_logs(products: Floats, logs: Floats, bound: float) -> None:
    """Move to `logs` the products that are not between `bound` and its reciprocal."""
    for row in range(len(products)):
        for lane in range(LANES):
            if not bound < products[row, lane] < 1 / bound:
                logs[row, lane] += np.log(products[row, lane])
                products[row, lane] = 1


@dataclass(frozen=True)
class Evidence:
    """The evidence for breaks in a sample.

    Attributes
    ----------
    log_bayes_factor, if_independent
        The log Bayes factor under all the models, and under those of independent returns alone.
    weights
        The posterior probability of each model, given that there are breaks.
    """

    log_bayes_factor: float
    if_independent: float
    weights: Floats


def likelihoods(e: Floats, mixture: Mixture) -> Floats:
    """The `layers` of the search's models, for innovations in any unit."""
    return layers(e / math.sqrt(np.mean(e**2)), mixture.search.models, mixture.search.further)


def weigh(logs: Floats, settings: SearchSettings) -> Evidence:
    """Combine the models' log likelihoods with their priors."""
    null_prior, break_prior = settings.null_prior, settings.break_prior
    none, some = logs[:, 0], np.logaddexp(*(logs[:, 1:] + np.log(settings.counts)).T)
    joint, summed = some + np.log(break_prior / break_prior.sum()), np.logaddexp.reduce
    null = summed(none + np.log(null_prior / null_prior.sum()))
    alone = summed(some[: len(DEGREES)]) - summed(none[: len(DEGREES)])
    return Evidence(float(summed(joint) - null), float(alone), np.exp(joint - summed(joint)))
