"""R's random numbers, reproduced, so that a golden case stores a seed and not a million draws."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from cpval.core.arrays import Floats, Ints


class RStream:
    """The draws that follow ``set.seed(seed)`` under the default generators of R 3.6 and later.

    Examples
    --------
    >>> RStream(1).normal(2).round(7)  # set.seed(1); rnorm(2)
    array([-0.6264538,  0.1836433])
    >>> RStream(1).indices(10, 5) + 1  # set.seed(1); sample.int(10, 5, replace = TRUE)
    array([9, 4, 7, 1, 2])
    """

    def __init__(self, seed: int) -> None:
        words = []
        for _ in range(51 + 624):
            seed = (69069 * seed + 1) % 2**32
            words.append(seed)
        self._twister = np.random.MT19937()
        key = np.array(words[51:], np.uint32)
        self._twister.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": 624}}

    def _words(self, count: int) -> NDArray[np.uint64]:
        return self._twister.random_raw(count)

    def uniform(self, count: int) -> Floats:
        """``runif(count)``."""
        return self._words(count) / 2**32

    def normal(self, count: int) -> Floats:
        """``rnorm(count)``: inversion, with two uniforms for each draw."""
        coarse, fine = self.uniform(2 * count).reshape(count, 2).T
        return ndtri((np.floor(2**27 * coarse) + fine) / 2**27)

    def indices(self, size: int, count: int) -> Ints:
        """``sample.int(size, count, replace = TRUE) - 1``, for a size up to 32,768."""
        mask = 2 ** (size - 1).bit_length() - 1
        kept = np.empty(0, np.int64)
        while len(kept) < count:
            drawn = (self._words(count - len(kept)).astype(np.int64) >> 16) & mask
            kept = np.concatenate([kept, drawn[drawn < size]])
        return kept
