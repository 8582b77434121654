import numpy as np
import pandas as pd
import pytest

import cpval
from cpval import testing


@pytest.fixture
def rows(rng):
    """B's loading on `size` goes from 0 to 1 at row 300, and back at 600."""
    dates = pd.bdate_range("2020-01-01", periods=900)
    factors = pd.DataFrame(rng.normal(size=(900, 2)), dates, ["market", "size"])
    errors = pd.DataFrame(0.5 * rng.standard_t(4, (900, 2)), dates, ["A", "B"])
    assets = errors.add(factors["market"], axis=0)
    assets["B"] += np.repeat([0, 1, 0], 300) * factors["size"]
    return assets, factors


@pytest.mark.parametrize(
    "check",
    [testing.assert_unit_free, testing.assert_no_look_ahead, testing.assert_batch_equals_streaming],
)
@pytest.mark.parametrize("name", ["calibrated-beta-monitor", "beta-monitor"])
def test_what_every_monitor_must_do(check, name):
    assert check(name) is None


def test_it_names_the_asset_and_the_factor(rows):
    assets, factors = rows
    monitor = cpval.CalibratedBetaMonitor(assets[:200], factors[:200], 400)
    result = monitor.update(assets[200:][["B", "A"]], factors[200:][["size", "market"]])
    assert (result.moved[0], result.factor) == ("B", "size")
    assert abs(result.position - 300) < 25
    assert result.loadings_after["B"]["size"] == pytest.approx(1, abs=0.4)
    assert result.plot().axes


def test_a_storm_or_a_new_alpha_is_no_alarm_but_misleads_the_published_monitor(rng):
    assets, market = cpval.Capm()(600, rng)
    assets[300:] = 5 * assets[300:] + 1
    market[300:] *= 5

    def alarm(create):
        return create(assets[:250], market[:250], 350).update(assets[250:], market[250:]).alarm

    assert alarm(cpval.CalibratedBetaMonitor) is None
    assert alarm(cpval.BetaMonitor) > 300


def test_it_restarts_and_gives_each_period_its_loadings(rows):
    assets, factors = rows
    monitor = cpval.RestartingBetaMonitor(assets[:200], factors[:200], 250, alpha=0.01)
    result = monitor.update(assets[200:], factors[200:])
    assert result.positions == pytest.approx([300, 600], abs=25)
    table = result.to_frame().query("factor == 'size'")
    assert list(table["asset"]) == ["A", "B", "B", "B"]
    assert (abs(table["beta"] - [0, 0, 1, 0]) < 3 * table["standard_error"]).all()
    assert len(result.plot().axes) == 4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda a, f: (a, f.assign(size=2 * f["market"])),
            "column 'size' of market is constant or",
        ),
        (lambda a, f: (a, f.assign(size=1.0)), "column 'size' of market is constant"),
        (lambda a, f: (a[1:], f[:-1]), "at position 0 they are 2020-01-02 and 2020-01-01"),
        (lambda a, f: (a[:25], f[:25]), "2 factors need at least 30 training rows; there are 25"),
        (lambda a, f: (a.assign(A=f["size"]), f), "column 'A' of assets is an exact linear"),
    ],
)
def test_bad_training_is_refused_by_column_and_place(rows, change, message):
    with pytest.raises(cpval.InputError, match=message):
        cpval.CalibratedBetaMonitor(*change(*rows), 100)


def test_a_study_takes_it_with_a_capm_or_any_model():
    models = {"cauchy": cpval.Capm(df=1), "garch": cpval.Garch(0.1, 0.1, 0.8)}
    testing.assert_size("calibrated-beta-monitor", models, n=200, runs=60, workers=1)
    found = cpval.study("calibrated-beta-monitor", "iid", n=300, shift=2, runs=20, workers=1, rng=0)
    assert found.cells[0].rate == 1
