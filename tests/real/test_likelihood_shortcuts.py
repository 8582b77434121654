"""The shortcuts of the likelihood methods, against versions without them, on whole real series.

`docs/methods/likelihood.md` lists them, with the worst effects that these tests allow.
"""

import sys
from functools import cache
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest
from scipy.special import logsumexp

from cpval import InputError, VolatilityMonitor, find_regimes
from cpval.models.mixture import innovations
from cpval.models.mixture.mixture import VERSIONS, load_mixture
from cpval.models.mixture.model import Model
from cpval.retrospective.likelihood import change, evidence, partition, placing, search
from cpval.sequential.volatility import filter as change_filter, monitor
from tests.real.series import chosen, needs_series

pytestmark = [needs_series, pytest.mark.filterwarnings("ignore::cpval.DataWarning")]
each_mixture = pytest.mark.parametrize("version", VERSIONS)


@cache
def edited(module, *edits):
    """A copy of the module with these edits. Compiled code takes no notice of a monkeypatch."""
    source = Path(module.__file__).read_text("utf-8")
    for old, new in edits:
        assert old in source
        source = source.replace(old, new)
    copy = sys.modules["edited"] = ModuleType("edited")
    exec(compile(source, "<edited>", "exec"), vars(copy))
    return copy


def fresh(x):
    return x.to_numpy()[innovations.non_stale(x.to_numpy(), 0.0)]


def layers_in_logs(e, settings):
    """The filter with no floor. The axes are the layer, the model and the level."""
    model, n = Model(*settings.models.T[:, :, np.newaxis]), len(e)
    levels, prior = np.exp(model.power * evidence._LOG_LEVELS), np.log(evidence._LEVEL_PRIOR)
    moves = np.log([1 / n, 1 / n, settings.further / n])[:, np.newaxis, np.newaxis]
    logs = np.zeros((3, *levels.shape)) + prior
    logs[1:] = -1e300
    states = np.array([[levels] * 3, [levels * model.slow_share] * 3])
    for value in e:
        top = logs.max(axis=2, keepdims=True)
        weights = np.exp(logs - top)
        mass = weights.sum(axis=2, keepdims=True)
        leaving = top + np.log(mass) + moves + prior
        carried = levels * (weights * states / levels).sum(axis=3, keepdims=True) / mass
        logs[2] += np.log1p(-settings.further / n)
        for source, target in (0, 1), (1, 2), (2, 2):
            logs[target] = np.logaddexp(logs[target], leaving[source])
            share = np.exp(leaving[source] - logs[target])
            states[:, target] += share * (carried[:, source] - states[:, target])
        (h, s), news = states, abs(value) ** model.power
        variance, df = np.where(model.power == 2, h, h * h), 1 / model.tail + 2
        logs += np.log(model.constant / np.sqrt(variance))
        logs -= (df + 1) / 2 * np.log1p(value**2 / variance / (df - 2))
        slow = model.decay * s + model.slow * news
        fast = model.rest * levels + (model.alpha + model.gamma * (value < 0)) * news
        states = np.array([fast + model.beta * (h - s) + slow, slow])
    return logsumexp(logs, axis=2).T


@each_mixture
def test_the_bayes_factor_is_that_with_nothing_dropped_and_no_floor(version):
    settings = load_mixture(version).search
    for name, x in chosen("fx_usd:CNY").items():
        e = search.clean_innovations(fresh(x))
        plain = evidence.weigh(layers_in_logs(e / np.sqrt(np.mean(e**2)), settings), settings)
        ours = evidence.weigh(evidence.likelihoods(e, load_mixture(version)), settings)
        for field, expected in vars(plain).items():
            assert getattr(ours, field) == pytest.approx(expected, abs=1e-6), name


@each_mixture
def test_a_wider_grid_of_levels_changes_only_borderline_decisions(version, monkeypatch):
    wider = edited(evidence, ("_LAYERS = 16, 3", "_LAYERS = 22, 3"))
    for name, x in chosen("fx_usd:HKD", "yields:DGS3MO", "special:ERY").items():
        with monkeypatch.context() as patch:
            ours = find_regimes(x, mixture=version).pvalue
            patch.setattr(search, "likelihoods", wider.likelihoods)
            pvalues = ours, find_regimes(x, mixture=version).pvalue
        assert max(pvalues) < 0.1 or min(pvalues) > 0.025, name


@each_mixture
def test_the_dates_are_those_with_every_recursion_followed(version, monkeypatch):
    plain = edited(
        change,
        ("_WIDEST = 0.8, 28.0", "_WIDEST = 0.8, 1e300"),
        ("100 * math.exp(reach)", "1e300"),
        ("mixture.search.forgotten", "1e-8"),
        ("fill(_TINY)", "fill(1e-250)"),
    )
    names = "industry_returns_pct:Telcm", "fx:SIT", "fx_usd:CNY", "commodities:NATGAS"
    for name, x in chosen(*names).items():
        with monkeypatch.context() as patch:
            ours = find_regimes(x, mixture=version)
            patch.setattr(placing, "log_ratios", plain.log_ratios)
            patch.setattr(placing, "spanning", plain.spanning)
            patch.setattr(placing, "partition", edited(partition, (" + 1e-300", "")).partition)
            expected = find_regimes(x, mixture=version)
        assert (ours.positions, ours.spells) == (expected.positions, expected.spells), name
        assert ours.pvalues == pytest.approx(expected.pvalues, rel=0.02, abs=0), name
        error = np.abs(ours.probability - expected.probability).max()
        assert error <= 0.01 * expected.probability.max(), name


def test_no_series_reaches_the_guards_of_the_innovations():
    plain = edited(innovations, ("= 1e100", "= np.inf"), ("1e-50", "0.0"), ("= -0.5", "= -np.inf"))
    for name, x in chosen("fx_usd:HKD", "crypto:USDT").items():
        ours, expected = (each.Innovations.learn(fresh(x))[1] for each in (innovations, plain))
        assert ours == pytest.approx(expected, rel=1e-9, abs=1e-9), name


def monitored(version, monkeypatch, edit, *names):
    """For each series that can train a monitor: its name, the result, and that after the edit."""
    for name, x in chosen(*names).items():
        try:
            ours = VolatilityMonitor(x[:250], mixture=version).update(x[250:])
        except InputError:
            assert name not in names
            continue
        with monkeypatch.context() as patch:
            patch.setattr(monitor, "ChangeFilter", edited(change_filter, edit).ChangeFilter)
            yield name, ours, VolatilityMonitor(x[:250], mixture=version).update(x[250:])


@each_mixture
def test_the_floor_under_the_monitors_weights_changes_no_alarm(version, monkeypatch):
    edit = "_FLOOR = 1e-30", "_FLOOR = 1e-200"
    for name, ours, expected in monitored(version, monkeypatch, edit, "sp500:close", "fx_usd:CNY"):
        assert ours.events == expected.events, name


@pytest.mark.parametrize(("version", "worst"), [(1, 2.6), (2, 5.2)])
def test_the_changes_that_the_monitor_leaves_out_cost_what_the_docs_say(
    version, worst, monkeypatch
):
    edit, errors = ("= 1e-4, 1e-2", "= 0.0, 0.0"), []
    for _, *both in monitored(version, monkeypatch, edit, "sp500:close", "commodities:CANE_ETF"):
        # After an alarm that only one of them raises, they monitor different things.
        ours, expected = ({(event.alarm, event.position) for event in r.events} for r in both)
        last = min(ours ^ expected, default=(len(both[0].path),))[0]
        paths = np.array([result.path[: last + 1] for result in both])
        errors += np.diff(np.log(paths[:, paths.max(axis=0) > 0.1]), axis=0)[0].tolist()
    assert np.abs(errors).max() == pytest.approx(worst, abs=0.1)
