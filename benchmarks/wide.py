"""Wide files of 2,500 days, from the command's start to its exit. A fifth of the columns change."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import cpval
from benchmarks.measure import Row, command_cost, duration, ratio, seconds
from benchmarks.peers import by_ruptures, by_skchange

DAYS = 2500


def _returns(count: int) -> np.ndarray:
    x = np.column_stack([cpval.Garch(2e-6, 0.08, 0.9, df=6)(DAYS, seed) for seed in range(count)])
    x[1500:, : count // 5] *= 2
    return x


def _row(name: str, *arguments: str | Path, peers: dict[str, float] | None = None) -> Row:
    took, memory = command_cost(*arguments)
    return {
        "job": name,
        "cpval": duration(took),
        "peak memory": f"{memory:,.0f} MB",
        "peers, looped over the columns": "; ".join(
            f"{peer}: {duration(theirs)} ({ratio(theirs, took)})"
            for peer, theirs in (peers or {}).items()
        ),
    }


def rows() -> Iterator[Row]:
    """The peers are timed on ten columns, and are not charged for starting or reading."""
    some = _returns(10).T
    by_skchange(some[0])  # It compiles on its first call.
    each = {
        name: seconds(partial(lambda peer: list(map(peer, some)), peer)) / len(some)
        for name, peer in (("ruptures", by_ruptures), ("skchange", by_skchange))
    }
    with TemporaryDirectory() as folder:
        path = Path(folder, "wide.csv")
        for count in 50, 500, 5000:
            dates = pd.bdate_range("2010-01-01", periods=DAYS, name="Date")
            prices = pd.DataFrame(100 * np.exp(_returns(count).cumsum(axis=0)), dates)
            prices.add_prefix("A").to_csv(path, float_format="%.6g")
            for command in ("breaks", "monitor") * (count == 50):
                _row("to compile", command, path)
            peers = {name: count * took for name, took in each.items()}
            yield _row(f"`breaks`, {count:,} columns", "breaks", path, peers=peers)
            yield _row(f"`monitor`, {count:,} columns", "monitor", path)
            if count == 500:
                yield _row("`breaks --correction fdr`, 500", "breaks", path, "--correction", "fdr")
                yield _row("`beta`, 500", "beta", path, "--market", "A0")
