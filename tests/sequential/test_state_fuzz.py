"""Whatever a state file holds, loading it gives a working monitor or an InputError."""

import copy
import json
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import cpval
from cpval.sequential.state import FORMAT

SAMPLES = sorted((Path(__file__).parents[1] / "released").glob("monitor-*.json"))
JUNK = [
    None,
    True,
    -1,
    0,
    3,
    10**30,
    0.0,
    -2.5,
    1e308,
    "",
    "E",
    [],
    [[]],
    [1.0],
    [[1.0]],
    {},
    {"a": 1},
]
each_sample = pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.stem)


def places(node):
    """Each container and key in a document, looking only at the ends of long lists."""
    keys = list(node) if isinstance(node, dict) else [0, -1][: len(node)]
    for key in keys:
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


@each_sample
def test_damaged_bytes_are_refused_or_harmless(sample, tmp_path, rng):
    original, path = sample.read_bytes(), tmp_path / "state.json"
    expected = cpval.load_monitor(sample).result
    for _ in range(40):
        at = rng.integers(len(original))
        rest = original[at + rng.integers(3) :] if rng.random() < 0.8 else b""
        path.write_bytes(damaged := original[:at] + rng.bytes(rng.integers(3)) + rest)
        with suppress(cpval.InputError):
            assert cpval.load_monitor(path).result == expected
        assert path.read_bytes() == damaged


@each_sample
@pytest.mark.filterwarnings("ignore")
def test_nonsense_under_a_valid_checksum_raises_nothing_else(sample, tmp_path, rng):
    body, path, refused = FORMAT.read(sample), tmp_path / "state.json", 0
    for _ in range(120):
        spots = list(places(mutant := copy.deepcopy(body)))
        node, key = spots[rng.integers(len(spots))]
        if rng.random() < 0.15:
            del node[key]
        else:
            node[key] = JUNK[rng.integers(len(JUNK))]
        path.write_text(json.dumps(FORMAT.wrap(mutant)))
        try:
            with np.errstate(all="ignore"):
                json.dumps(cpval.load_monitor(path).result.to_dict(), allow_nan=False)
        except cpval.InputError as error:
            refused += "state.json" in str(error)
    assert refused > 30
