"""Twins of 39 real daily series, from the parameters that ``scripts/market_twins.py`` stores."""

import json
from functools import cache
from pathlib import Path

import numpy as np

from cpval.core.arrays import Floats
from cpval.simulation.nulls.model import NullModel

STORED = Path(__file__).with_name("market.json")
#: The default mixture was fitted to the twins of every second series, and never saw the others.
HALVES = {"fitted": slice(0, None, 2), "unseen": slice(1, None, 2)}


@cache
def market_twins(form: str) -> dict[str, NullModel]:
    """The twins of one form, by the name of their series."""
    rows = json.loads(STORED.read_text("utf-8"))["twins"]
    return {row.pop("series"): NullModel(**row) for row in rows if row["form"] == form}


def on_twins(form: str, half: str, n: int, rng: np.random.Generator) -> Floats:
    """The returns of a twin that is taken at random from one of the `HALVES`."""
    twins = list(market_twins(form).values())[HALVES[half]]
    return twins[rng.integers(len(twins))](n, rng)
