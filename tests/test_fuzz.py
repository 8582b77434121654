"""Whatever a detector or a command is given, the outcome is a result or an `InputError`."""

import inspect
import json
import re
from contextlib import suppress
from functools import partial

import numpy as np
import pytest

import cpval
from cpval.core.arguments import offering
from cpval.simulation.registry import RETROSPECTIVE, SEQUENTIAL

pytestmark = pytest.mark.filterwarnings("ignore::cpval.CpvalWarning")
QUICK = {"rng": 1, "n_resamples": 19, "workers": 1, "particles": 2, "generations": 1}
HUGE = [10**20, -(10**20), 10**400, 1e308, np.inf, np.nan]


def awkward(seed):
    """Returns with some of: a flat run, ties, a wild value, a jump in scale, and a constant run."""
    rng = np.random.default_rng(seed)
    x = rng.standard_t(4, 260)
    for fault in rng.choice(5, rng.integers(1, 3)):
        start = rng.choice([0, 1, rng.integers(260), 200, 259])
        run = slice(start, start + rng.choice([2, 25, 60, 115]))
        if fault == 0:
            x[run] = 0
        elif fault == 1:
            x = rng.choice([np.round, np.sign])(x)
        elif fault == 2:
            x[start] = rng.choice([50, -1e8, 1e100])
        elif fault == 3:
            x[run] *= rng.choice([1e-100, 1e-9, 1e9])
        else:
            x[run] = x[start]
    return x


def run(name, x, **options):
    if name in RETROSPECTIVE:
        return offering(RETROSPECTIVE[name], **QUICK)(x, **options)
    create = offering(SEQUENTIAL[name], **QUICK | {"n_resamples": 0} if "calib" not in name else {})
    return create(x[:130], **{"horizon": 130} | options).update(x[130:])


@pytest.mark.parametrize("name", [*RETROSPECTIVE, *SEQUENTIAL])
def test_awkward_series(name):
    answered = 0
    for seed in range(6 if "svr" in name else 40):
        with suppress(cpval.InputError):
            result = run(name, awkward(seed))
            json.dumps(result.to_dict(), allow_nan=False)
            assert 0 <= getattr(result, "pvalue", 0) <= 1, seed
            answered += 1
    assert answered >= 3


@pytest.mark.parametrize("name", [*RETROSPECTIVE, *SEQUENTIAL])
def test_huge_arguments(name, rng):
    function = (RETROSPECTIVE | SEQUENTIAL)[name]
    _, *options = inspect.signature(function).parameters.values()
    numeric = [each.name for each in options if re.search("int|float", str(each.annotation))]
    call = partial(run, name, rng.normal(size=260))
    for option in set(numeric) - {"progress"}:
        for value in HUGE:
            with suppress(cpval.InputError):
                assert call(**{option: value}).to_dict(), (option, value)


@pytest.mark.parametrize(
    "flags",
    [
        "backtest --window", "backtest --every", "backtest --band", "backtest --cost",
        "backtest --training", "backtest --method retest --training", "monitor --training",
        "monitor --horizon", "monitor --method E --horizon", "monitor --resamples",
        "monitor --bandwidth", "monitor --workers", "breaks --resamples", "breaks --seed",
        "breaks --alpha", "drift --method cusum --drift", "drift --method cusum --horizon",
        "drift --method cusum --threshold", "drift --method cusum --standardize-at",
        "beta --market CALM --horizon", "beta --market CALM --lags", "beta --market CALM --tuning",
        "beta --market CALM --resamples",
    ],
)  # fmt: skip
def test_huge_flags(cli, write, wide, flags):
    command, *rest = flags.split()
    outcome = cli(command, write(wide), "--column", "WILD", *rest, "9" * 20)
    assert outcome.code in (0, 2), outcome.err
    assert "No such option" not in outcome.err
