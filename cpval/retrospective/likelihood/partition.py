"""The likeliest levels through a sample, by Viterbi's algorithm, at a penalty for each break.

Each level keeps the best path that ends in it, with that path's own variance.
"""

import math

import numpy as np

from cpval.core.arrays import Floats, Ints
from cpval.core.compute.compiled import kernel
from cpval.core.compute.lanes import LANES, load, store
from cpval.models.mixture.grid import density


@kernel
def partition(y: Floats, model: Floats, levels: Floats, penalty: float) -> tuple[float, Ints]:
    """The penalised log likelihood of the best path, and its breaks."""
    alpha, beta, tail, constant, squarings = model
    weights, h = np.ones_like(levels), levels.copy()
    w, variance, level = weights.reshape(-1), h.reshape(-1), levels.reshape(-1)
    starts, last_start = np.zeros(len(w), np.int64), np.zeros(len(y) + 1, np.int64)
    score, scale, entry = 0.0, 1.0, math.exp(-penalty)
    for t in range(len(y)):
        for row in range(len(w) // LANES):
            f = density(y[t], load(h, row), tail, constant, squarings)
            store(weights, row, load(weights, row) * scale * f)
            store(
                h, row, load(levels, row) * (1 - alpha - beta) + alpha * y[t] + beta * load(h, row)
            )
        best = 0
        for other in range(len(w)):
            best = other if w[other] > w[best] else best
        top, state = w[best] + 1e-300, variance[best] / level[best]
        score, scale, last_start[t + 1] = score + math.log(top), 1 / top, starts[best]
        for other in range(len(w)):
            if w[other] < entry * top:
                w[other], variance[other], starts[other] = entry * top, state * level[other], t + 1
    breaks = [last_start[-1]]
    while breaks[-1]:
        breaks.append(last_start[breaks[-1]])
    return score, np.array(breaks[:-1][::-1], np.int64)
