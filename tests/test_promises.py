"""Every detector holds its level over its promised family, and finds a drawn change.

``CPVAL_DEEP=FOLDER``, which ``tox -e full`` sets, tries many more models and runs. It keeps its
finished simulations in that folder, so a run that was stopped goes on where it was.
"""

import os
import re
import zlib
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings, strategies as st

import cpval
from cpval.core.compute.engine import Engine
from cpval.core.compute.runner import replicate
from cpval.simulation.nulls.audit import Effort, breaches
from cpval.simulation.nulls.family import DAILY
from cpval.simulation.nulls.search import COORDINATES, Trial
from cpval.simulation.promises import ALPHA, DEFAULTS, PROMISES
from cpval.simulation.rates import FAMILY_LEVEL, binomial_band
from cpval.simulation.registry import DETECTORS
from cpval.validation.checkpoint import CheckpointFolder, fingerprint, source_files

DEEP = os.environ.get("CPVAL_DEEP")
EXAMPLES = 8 if DEEP else 3
LEVEL = FAMILY_LEVEL / (EXAMPLES * len(PROMISES))
DOCS = Path(__file__).parents[1] / "docs"

pytestmark = pytest.mark.filterwarnings("ignore::cpval.CpvalWarning")
examples = settings(max_examples=EXAMPLES, phases=[Phase.generate])


def effort(name):
    if name in DEFAULTS:
        return Effort(120, 8000, rate=0.09, miss=0.2) if DEEP else Effort(45, 1600)
    cost = PROMISES[name].cost
    if DEEP:
        return Effort(max(4, min(20, int(40 / cost))), int(4000 / cost) * (cost <= 5))
    return Effort(4, 800) if cost <= 0.5 else Effort(3, 0, rate=0.15)


@cache
def checkpoints():
    files = source_files()
    libraries = {name: version(name) for name in ("numpy", "scipy", "numba", "scikit-learn")}
    libraries["tests"] = Path(__file__).read_text("utf-8")
    return CheckpointFolder(Path(DEEP), fingerprint(files, libraries), files)


def simulate(scope, name, task, runs):
    seed = zlib.crc32(f"{scope} {name}".encode())
    simulation = partial(replicate, task, runs, rng=seed, engine=Engine(1))
    if DEEP and scope in PROMISES:
        return checkpoints().resume(scope, {"name": name, "runs": runs}, simulation).require_all()
    return simulation().require_all()


def holds_its_level(name, promise, planted=False):
    scope, tried = ("planted", Effort(0, 0)) if planted else (name, effort(name))
    found = breaches(promise.trial(name), promise.most, tried, partial(simulate, scope))
    assert not found, f"too many false alarms: {found[0]}"


def finds_a_change(name, promise, data, planted=False):
    df = promise.nulls.df and data.draw(st.floats(max(promise.nulls.df, 5), 30) | st.none())
    at, larger = data.draw(st.floats(*promise.places)), data.draw(st.floats(1, 1.5))
    promise = replace(promise, factor=promise.factor**larger, shift=promise.shift * larger)
    task, runs = partial(promise.finds, name, cpval.Garch(1, 0, 0, df=df), at), 120 if DEEP else 40
    rate = simulate("planted" if planted else name, f"power {df} {at} {larger}", task, runs).mean()
    assert rate >= binomial_band(promise.power, 1, runs, LEVEL)[0] > 0, "too few changes found"


def test_every_detector_makes_a_promise_that_means_something():
    assert set(DETECTORS) <= set(PROMISES)
    assert all(p.most <= 1.5 * ALPHA and p.power >= 0.3 for p in PROMISES.values())


@pytest.mark.parametrize("name", PROMISES)
def test_the_level_holds(name):
    holds_its_level(name, PROMISES[name])


@pytest.mark.parametrize("name", PROMISES)
@examples
@given(st.data())
def test_a_large_change_is_found_near_its_place(name, data):
    finds_a_change(name, PROMISES[name], data)


@dataclass(frozen=True)
class Planted(Trial):
    """False alarms at a known rate: `inside` on a slab that is a tenth of the family."""

    coordinate: int = 0
    start: float = 0.0
    inside: float = 0.1
    outside: float = ALPHA

    def at(self, point):
        faulty = self.start <= point[self.coordinate] < self.start + 0.1
        return lambda rng: rng.random() < (self.inside if faulty else self.outside)


def share_that_fails(name, audits, **rates):
    promise, rng = PROMISES[name], np.random.default_rng(0)

    def fails():
        slab = {"coordinate": rng.integers(COORDINATES), "start": rng.uniform(0, 0.9)}
        trial = Planted(**vars(promise.trial(name)), **slab, **rates)
        # Without the search, which can only add failures.
        return bool(breaches(trial, promise.most, replace(effort(name), search=0), plainly))

    def plainly(name, task, runs):
        return np.array([task(rng) for _ in range(runs)])

    return np.mean([fails() for _ in range(audits)])


def test_a_rate_of_ten_percent_on_a_tenth_of_a_defaults_family_fails_nine_times_in_ten():
    assert all(effort(name).power(0.1) > 0.95 for name in DEFAULTS)
    assert share_that_fails("regimes", 300) >= 0.9


def test_a_rate_at_the_promised_bound_does_not_fail():
    assert share_that_fails("regimes", 60, inside=0.07, outside=0.07) == 0


def test_a_p_value_that_is_too_small_is_noticed(monkeypatch):
    monkeypatch.setitem(DETECTORS, "inclan-tiao", lambda x: cpval.inclan_tiao_test(x).pvalue / 3)
    with pytest.raises(AssertionError, match=r"too many false alarms: .* runs of n = .* on Null"):
        holds_its_level("inclan-tiao", PROMISES["inclan-tiao"], planted=True)


def test_a_promise_that_is_too_wide_is_noticed():
    with pytest.raises(AssertionError, match="too many"):
        holds_its_level("cusum", replace(PROMISES["cusum"], nulls=DAILY), planted=True)


@pytest.mark.parametrize("faulty", [lambda x: 1.0, lambda x: 3], ids=["silent", "wrong place"])
def test_a_missed_change_is_noticed(monkeypatch, faulty):
    monkeypatch.setitem(DETECTORS, "inclan-tiao", faulty)
    prop = partial(finds_a_change, "inclan-tiao", PROMISES["inclan-tiao"], planted=True)
    run = given(st.data())(lambda data: prop(data))
    with pytest.raises(AssertionError, match="too few"):
        examples(run)()


# For each command, the promise behind each of its methods, where the names differ.
PROMISED = {
    "breaks": {"likelihood": "regimes", "calibrated": "breaks"}
    | {name: f"icss-{name}" for name in DETECTORS if f"icss-{name}" in PROMISES},
    "monitor": {"likelihood": "volatility-monitor"}
    | {name: f"{name}-monitor" for name in ("calibrated", "garch", "svr")},
    "beta": {"huber": "beta-monitor"}
    | {name: f"{name}-beta-monitor" for name in ("calibrated", "l1", "l2")},
    "drift": {"mean-shift": "mean-shift", "mean-shift --scaled": "scaled-mean-shift"}
    | {"cusum": "drift-monitor"},
}


def test_the_level_column_of_choosing_says_what_is_promised():
    stated = {}
    for line in (DOCS / "choosing.md").read_text("utf-8").splitlines():
        if header := re.match(r"\| `(\w+) --method` \| its level holds on \|", line):
            names = PROMISED[header[1]]
        elif line.startswith("| [`"):
            methods, level = line.split("|")[1:3]
            for method in re.findall("`(.+?)`", methods):
                stated[names.get(method, method)] = level.strip()
    for name, level in stated.items():
        shortest, longest = PROMISES[name].lengths
        assert level == f"{PROMISES[name].nulls.name}, {shortest:,} to {longest:,} returns", name
    assert set(stated) >= {name for names in PROMISED.values() for name in names.values()}


def test_the_docs_define_each_promised_family():
    text = (DOCS / "studies.md").read_text("utf-8")
    for family in [promise.nulls for promise in PROMISES.values()]:
        assert f"| {family.name} | {family.describe()} |" in text
