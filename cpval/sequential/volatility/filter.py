"""The Shiryaev-Roberts statistic of a change in level, against the mixture of GARCH models.

Each model and level has a weight w and a variance h. For each size k it also has a mass A, summed
over all days of change, and one merged variance H. With f the density, p the hazard of that size,
and Z the sum of w f(y; h):

    H = (A H + p w k^2 h) / (A + p w),    A = (A + p w) f(y; H) / Z,    w = w f(y; h) / Z.

The statistic R is the sum of all A.
"""

from typing import Self

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.compute.compiled import kernel
from cpval.core.compute.lanes import LANES, above, fill, larger, load, store, total
from cpval.models.mixture.grid import DYNAMICS, MODELS, density

#: The weights of the dynamics, times those of the tails.
PRIOR = np.outer([7, 1, 1, 3.5, 0.3, 0.9, 0.9, 5, 0.2, 0.1], [3, 2, 1]).ravel()
#: The factors by which the level may change, one in each lane.
SIZES = np.array([0.3, 0.5, 0.7, 1.5, 2, 3, 5, 8])
#: The models whose level drifts. Real volatility wanders over the years, and without them it is
#: mostly that which raises alarms.
DRIFTING = np.outer([0, 0, 0, 1, 1, 1, 1, 0, 1, 1], [1, 1, 0]).ravel() > 0

#: A young filter's false alarms come from mistaking the model, and a mature one's from chance. So
#: drifts and hazards have a row for each.
MATURE = 750
#: The standard deviation of the drift in log level, over 250 days.
DRIFTS = np.outer([0.25, 0.45], DRIFTING)
_BY_SIZE = np.array([0.02, 0.12, 0.05, 0.25, 0.14, 0.24, 0.18, 0.16])
#: Light tails raise few false alarms, and afford a higher hazard.
_YOUNG = np.where(DRIFTING, 1.3, [1, 0.7, 3] * len(DYNAMICS))
_OLD = np.ravel([[0.8, 0.45, 1.8 if alpha + beta < 0.92 else 0.8] for alpha, beta in DYNAMICS])
#: A drift explains most small changes, which leaves more for the large rises.
_SUDDEN = _BY_SIZE * [1, 0.6, 0.4, 0.35, 2.1, 3.3, 3.3, 3.3]
#: For each age, model and size.
HAZARDS = np.array(
    [np.outer(_YOUNG, _BY_SIZE), np.where(DRIFTING[:, None], _SUDDEN, np.outer(_OLD, _BY_SIZE))]
)

#: The steps in log level. The more persistent the dynamics, the less the data say of the level.
_STEPS = np.repeat([0.06, 0.06, 0.08, 0.1, 0.12, 0.12, 0.14, 0.16, 0.22, 0.22], 3)
_ROWS = 4
_DRIFT_EVERY = 10
_SHARES = (DRIFTS / _STEPS) ** 2 * _DRIFT_EVERY / (2 * 250)
_LOG_LEVELS = np.outer(_STEPS, np.arange(-16, 16))
_LEVEL_PRIOR = np.exp(-((_LOG_LEVELS / 0.7) ** 2) / 2)
_LEVEL_PRIOR /= _LEVEL_PRIOR.sum(axis=1, keepdims=True)
_VARIANCES = np.exp(2 * _LOG_LEVELS).reshape(-1, LANES)
_FACTORS, _HAZARDS = SIZES[None] ** 2, HAZARDS.reshape(-1, LANES)

#: No square counts for more than this many predicted variances.
_CLIP = 100.0
#: No change is followed from a weight below the first, nor once its mass is below the second.
_LEAST_WEIGHT, _LEAST_MASS = 1e-4, 1e-2
#: No model is ever ruled out for good.
_FLOOR = 1e-30
_DOUBT = 0.07


@kernel
def _drift(weights: Floats, shares: Floats) -> None:
    """Pass a share of each model's weights to the next level, and as much to the one before."""
    for model, share in enumerate(shares):
        levels = weights[model]
        flows = share * (levels[:-1] - levels[1:])
        levels[:-1] -= flows
        levels[1:] += flows


@kernel
def _advance(
    squares: Floats, threshold: float, cells: Floats, changes: Floats, scalars: Floats
) -> Floats:
    weights, variances, held = cells[0], cells[1], cells[2]
    # `starts` has the likeliest day of each change, and `peaks` that day's share in its mass.
    masses, merged, starts, peaks = changes[0], changes[1], changes[2], changes[3]
    # Weights and masses are stored before their division by Z, which is 1 / scale.
    scale, predicted, days = scalars
    out = np.empty((len(squares), 2))
    for t in range(len(squares)):
        y, statistic = min(squares[t], _CLIP * predicted), 0.0
        mass = forecast = fill(0.0)
        age = int(days >= MATURE)
        for row in range(len(weights)):
            alpha, beta, tail, constant, squarings = MODELS[row // _ROWS]
            w, h, rest = load(weights, row) * scale, load(variances, row), 1 - alpha - beta
            if threshold and (total(w) > _LEAST_WEIGHT or total(load(held, row)) > 0):
                for lane in range(LANES):
                    cell, weight = row * LANES + lane, weights[row, lane] * scale
                    if weight <= _LEAST_WEIGHT and held[row, lane] * scale <= _LEAST_MASS:
                        held[row, lane] = 0
                        continue
                    old = load(masses, cell) * (scale if held[row, lane] else 0.0)
                    summed = old + load(_HAZARDS, age * len(MODELS) + row // _ROWS) * weight
                    share, k2 = old / summed, load(_FACTORS, 0)
                    big = share * load(merged, cell) + (1 - share) * k2 * variances[row, lane]
                    omega = k2 * (_VARIANCES[row, lane] * rest)
                    grown = summed * density(y, big, tail, constant, squarings)
                    store(masses, cell, grown)
                    store(merged, cell, omega + alpha * y + beta * big)
                    peak, start = load(peaks, cell) * share, load(starts, cell)
                    store(starts, cell, start + above(1 - share, peak) * (days - start))
                    store(peaks, cell, larger(1 - share, peak))
                    held[row, lane] = total(grown)
                    statistic += held[row, lane]
            w = larger(w, fill(_FLOOR)) * density(y, h, tail, constant, squarings)
            h = load(_VARIANCES, row) * rest + alpha * y + beta * h
            store(weights, row, w)
            store(variances, row, h)
            mass, forecast = mass + w, forecast + w * h
        if (days := days + 1) % _DRIFT_EVERY == 0:
            _drift(weights.reshape(len(MODELS), -1), _SHARES[age])
        scale = 1 / total(mass)
        predicted = total(forecast) * scale
        out[t, 0], out[t, 1] = statistic * scale, predicted
        if threshold and out[t, 0] > threshold:
            out = out[: t + 1]
            break
    scalars[0], scalars[1], scalars[2] = scale, predicted, days
    return out


def _spread(prior: Floats) -> Floats:
    """The weights of the models, over their levels."""
    weights: Floats = _LEVEL_PRIOR * prior[:, None] / prior.sum()
    return weights.reshape(-1, LANES)


class ChangeFilter:
    """The weights and masses, learnt from `squares` on levels around the variance `centre`.

    `prior` weighs the `MODELS`, and `days` came before. `variances` has the forecast that followed
    each of the squares.
    """

    def __init__(self, squares: Floats, centre: float, prior: Floats, days: float) -> None:
        weights = _spread(prior)
        self._centre = centre
        self._cells = np.array([weights, _VARIANCES, np.zeros_like(weights)])
        self._changes = np.ones((4, weights.size, LANES))
        self._scalars = np.array([1.0, 1.0, days])
        self.variances = self.advance(squares, 0.0)[1]

    @classmethod
    def trained(cls, squares: Floats) -> Self:
        """The first filter, on levels around the squares' mean, but for any wild ones."""
        return cls(
            squares, float(np.minimum(squares, 2 * _CLIP * np.median(squares)).mean()), PRIOR, 0
        )

    def after_change(self, squares: Floats) -> "ChangeFilter":
        """The filter that follows an alarm, from the squares since the change.

        It keeps half of what was learnt of the models, as some of that came from the change itself.
        And as those squares were chosen for standing out, it keeps some doubt of their level: else
        most false alarms would bring a second, when volatility came back.
        """
        held = self._cells[2].reshape(len(MODELS), -1).sum(axis=1)
        prior = np.sqrt(held / held.sum() * PRIOR / PRIOR.sum()) + _FLOOR
        centre, days = max(float(squares.mean()), 1e-100), self._scalars[2] - len(squares)
        following = ChangeFilter(squares, centre, prior, days)
        following._cells[0] *= 1 - _DOUBT
        following._cells[0] += _DOUBT * _spread(PRIOR) / following._scalars[0]
        return following

    def advance(self, squares: Floats, threshold: float) -> tuple[Floats, Floats]:
        """R and the next variance after each square, up to the first R above `threshold`.

        With a threshold of 0 it only learns.
        """
        out = _advance(squares / self._centre, threshold, self._cells, self._changes, self._scalars)
        return out[:, 0], out[:, 1] * self._centre

    def likeliest_start(self) -> int:
        """The number of squares before the change, if there has been one."""
        masses, _, starts, peaks = self._changes[:, self._cells[2].ravel() > 0].reshape(4, -1)
        first = int(starts.min())
        return first + int(np.bincount(starts.astype(int) - first, masses * peaks).argmax())
