"""What the GARCH and the SVR-GARCH monitor both promise, and the GARCH monitor's own."""

from functools import partial

import numpy as np
import pytest

import cpval
from cpval.core.compute.seeding import child_seeds

FIXED_SVR = partial(cpval.SvrGarchMonitor, tuning=(1, 0.3, 5))
MONITORS = {
    "garch": cpval.GarchMonitor,
    "svr": partial(cpval.SvrGarchMonitor, rng=1),
    "svr-average": partial(FIXED_SVR, proxy="average", statistic="bridge"),
}
every = pytest.mark.parametrize("create", MONITORS.values(), ids=MONITORS)
quick = pytest.mark.parametrize("create", [cpval.GarchMonitor, FIXED_SVR], ids=["garch", "svr"])


@every
def test_a_rise_is_found_and_dated(create, returns):
    result = create(returns[:380], 90).update(returns[380:])
    assert 400 <= result.alarm < 440
    assert result.position == pytest.approx(400, abs=10)
    assert (result.direction, result.date) == ("up", returns.index[result.position])
    assert result.volatility_after > 2 * result.volatility_before


@quick
def test_a_fall_is_found(create, rng):
    x = rng.standard_normal(1000) * np.repeat([1, 0.2], [850, 150])
    result = create(x[:800], 200).update(x[800:])
    assert result.direction == "down"
    assert result.position == pytest.approx(850, abs=10)


@every
def test_batches_and_saving_change_no_bit(create, returns, tmp_path):
    whole = create(returns[:250], 300, threshold=20).update(returns[250:])
    monitor = create(returns[:250], 300, threshold=20)
    monitor.update(returns[250:253])
    monitor.save(tmp_path / "state.json")
    monitor = cpval.load_monitor(tmp_path / "state.json")
    for date, value in returns[253:].items():
        monitor.update(value, date=date)
    assert len(whole.path) > 150
    assert monitor.result == whole


@every
@pytest.mark.parametrize("unit", [1e-150, -100, 1e150])
def test_units_do_not_matter(create, returns, unit):
    ours, scaled = (create(x[:380], 90).update(x[380:]) for x in (returns, unit * returns))
    assert (scaled.alarm, scaled.position) == (ours.alarm, ours.position)
    np.testing.assert_allclose(scaled.path, ours.path, rtol=1e-9)


@quick
def test_an_absurd_return_is_an_alarm(create, returns):
    result = create(returns[:400], 50).update([0.01, 1e300, 0.01])
    assert (result.alarm, result.position, result.direction) == (401, 401, "up")


@quick
def test_a_long_horizon_warns_unless_the_threshold_allows_for_it(create, returns):
    with pytest.warns(cpval.FitWarning, match="too long for 200 training .* n_resamples") as caught:
        limit = create(returns[:200], 800).threshold
    assert [warning.filename for warning in caught][:1] == [__file__]
    assert create(returns[:200], 800, threshold=3).threshold == 3
    assert create(returns[:200], 800, n_resamples=39, rng=1).threshold > limit


@quick
def test_the_bootstrap_draws_normal_noise_whatever_the_workers(create, returns):
    bootstrap = partial(create, returns[:150], 100, alpha=0.25)
    draws = [np.random.default_rng(seed).standard_normal(250) for seed in child_seeds(1, 11)]
    thresholds = {bootstrap(n_resamples=11, rng=1, workers=count).threshold for count in (1, 3)}
    assert thresholds == {bootstrap(draws=draws).threshold}
    assert bootstrap(n_resamples=11, rng=2).threshold not in thresholds


@quick
def test_a_bootstrap_that_overflows_is_refused(create, returns):
    with pytest.raises(cpval.InputError, match="resamples overflow"):
        create(returns[:200], 100, alpha=0.5, draws=np.full((3, 300), 1e100))


@quick
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_resamples": 18}, "needs n_resamples of at least 19, not 18"),
        ({"n_resamples": 99, "threshold": 2}, "either a threshold or n_resamples"),
        ({"n_resamples": 99, "horizon": 10**9}, "horizon of a bootstrap must be at most"),
        ({"scheme": "block"}, "`scheme` must be one of"),
        ({"draws": np.ones((19, 5))}, "draws must have 225 columns, not 5"),
        ({"draws": [1, 2]}, "one row for each resample"),
        ({"rng": "seed"}, "rng must be"),
        ({"training": [0.1, -0.2, 0.3]}, "training has 3 observations"),
        ({"training": [1, -1] * 100}, "training .* constant"),
    ],
)
def test_bad_arguments_are_refused(create, returns, options, message):
    with pytest.raises(cpval.InputError, match=message):
        create(**{"training": returns[:200], "horizon": 25, **options})


@pytest.mark.parametrize(
    ("kind", "options"), [("garch", {}), ("svr", {"box": [[1, 2], [0.2, 0.4], [3, 6]]})]
)
def test_it_restarts_across_a_saved_state(kind, options, returns, tmp_path):
    create = partial(cpval.RestartingMonitor, returns[:200], 50, monitor=kind, rng=1, **options)
    whole, monitor = create().update(returns[200:620]), create()
    monitor.update(returns[200:330])
    monitor.save(tmp_path / "state.json")
    assert cpval.load_monitor(tmp_path / "state.json").update(returns[330:620]) == whole
    assert any(400 <= event.alarm < 450 for event in whole.events)


def test_the_garch_monitor_holds_the_usual_fit(returns):
    fit = cpval.fit_garch(returns[:400])
    assert cpval.GarchMonitor(returns[:400], 100).params == pytest.approx(fit.params, rel=1e-6)
