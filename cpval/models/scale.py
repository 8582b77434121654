"""A robust scale that is known a day ahead: the exponentially weighted mean absolute value."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.compute.compiled import kernel

#: The mean absolute value of a standard normal variable.
NORMAL_MEAN = 0.7978845608028654
DECAY = 0.93
#: In scales: the most that one value counts for, so that a bad price is soon forgotten.
_OUTLIER = 5.0
_LARGEST = 2.0


@kernel
def next_scale(scale: float, value: float, decay: float) -> float:
    """Tomorrow's standard deviation, from today's and today's value."""
    return decay * scale + (1 - decay) * min(abs(value), _OUTLIER * scale) / NORMAL_MEAN


@dataclass(frozen=True)
class Scaling:
    """Turns returns into innovations over their scale, whose variance is then about constant.

    An innovation is ``x[t] - center`` less `autocorrelation` times the same of the day before. The
    scale starts at `scale`, and stays above `floor` times that: an error in `center` would
    otherwise loom large in a calm spell.
    """

    center: float
    autocorrelation: float
    scale: float
    floor: float

    @classmethod
    def learn(cls, x: Floats, floor: float, split: int = 0) -> Self:
        """From a sample. A shift at `split` is kept from passing for autocorrelation."""
        middle = float(np.median(x))
        unit = float(np.abs(x - middle).mean()) / NORMAL_MEAN
        z = cls(middle, 0.0, unit, floor).start().advance(x)
        z = np.concatenate([part - part.mean() for part in np.split(z, [split]) if len(part)])
        phi = float(np.clip(z[1:] @ z[:-1] / (z @ z + np.finfo(float).tiny), -0.9, 0.9))
        return cls(float(x.mean()), phi, unit, floor)

    def start(self) -> "Scaler":
        """The running state before any return."""
        return Scaler(self)


class Scaler:
    """Scales returns as they come, to the last bit whatever their batches."""

    def __init__(self, scaling: Scaling) -> None:
        self._scaling, self._state = scaling, np.array([0.0, 1.0])

    def advance(self, x: Floats) -> Floats:
        """The next scaled innovations, cut at two."""
        scaling = self._scaling
        with np.errstate(over="ignore"):
            x = ((x - scaling.center) / scaling.scale).clip(-1e100, 1e100)
        return _scaled(x, scaling.autocorrelation, scaling.floor, self._state)


@kernel
def _scaled(x: Floats, phi: float, floor: float, state: Floats) -> Floats:
    out, (last, scale) = np.empty(len(x)), state
    for t in range(len(x)):
        innovation = x[t] - phi * last
        out[t] = min(max(innovation / max(scale, floor), -_LARGEST), _LARGEST)
        last, scale = x[t], max(next_scale(scale, innovation, DECAY), floor / 10)
    state[0], state[1] = last, scale
    return out
