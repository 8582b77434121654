"""A user's suite, with the files that R wrote for it."""

from pathlib import Path

import numpy as np

from cpval import RFunction
from cpval.testing import Golden

HERE = Path(__file__).parent
CASES = {
    "plain": {"x": np.array([0.1, -0.2, 0.3, -2.5])},
    "absolute": {"x": np.array([1.5, -0.25, 0.5, 0.125]), "power": 1},
}


def peak(x, power=2):
    y = np.abs(x) ** power
    path = np.abs(np.cumsum(y - y.mean()))
    return {"statistic": path.max(), "position": int(path.argmax()) + 1, "path": path}


def odd(x):
    cube = np.arange(1, 9).reshape((2, 2, 2), order="F")
    ends = {"low": -np.inf, "high": np.nan}
    return {"z": np.fft.fft(x), "cube": cube, "ends": ends, "frame": {"day": ["2020-01-01"]}}


IN_R = """function(x) list(
  z = fft(x), cube = array(1:8, c(2, 2, 2)), ends = c(low = -Inf, high = NA),
  frame = data.frame(day = as.Date("2020-01-01"))
)"""
PEAK = Golden(HERE / "peak.json", peak, RFunction("peak", HERE / "peak.R"), CASES)
ODD = Golden(HERE / "odd.json", odd, IN_R, {"three": {"x": [1, 2, 4]}})
