"""Twins of 39 real daily series, from the parameters that ``scripts/market_twins.py`` stores."""

import json
from functools import cache
from pathlib import Path

from cpval.simulation.nulls.model import NullModel

STORED = Path(__file__).with_name("market.json")


@cache
def market_twins(form: str) -> dict[str, NullModel]:
    """The twins of one form, by the name of their series."""
    rows = json.loads(STORED.read_text("utf-8"))["twins"]
    return {row.pop("series"): NullModel(**row) for row in rows if row["form"] == form}
