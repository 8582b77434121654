import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import cpval
from cpval import BetaMonitor, InputError
from cpval.sequential.beta.m_estimation import SCORES, m_estimates
from cpval.simulation.capm import Capm

M = 200
CHANGING = Capm((0.5, 1.0, 1.5), df=5, position=300, betas_after=(0.5, 2.5, 1.5))
every_score = pytest.mark.parametrize("score", SCORES)


@pytest.fixture
def data(rng):
    """Dated returns of three assets; the second one's beta rises by 1.5 at position 300."""
    assets, market = CHANGING(500, rng)
    dates = pd.bdate_range("2015-01-01", periods=500)
    return pd.DataFrame(assets / 100, dates, list("abc")), pd.Series(market / 100, dates)


def trained(assets, market, horizon=300, **options):
    return BetaMonitor(assets[:M], market[:M], horizon, **options)


def run(assets, market, horizon=300, **options):
    return trained(assets, market, horizon, **options).update(assets[M:], market[M:])


@every_score
def test_an_alarm_says_who_moved_when_and_how_far(data, score):
    result = run(*data, score=score)
    assert result.moved[0] == "b"
    assert abs(result.position - 300) <= 10
    assert [result.date, result.alarm_date] == list(data[1].index[[result.position, result.alarm]])
    assert result.betas_before == pytest.approx({"a": 0.5, "b": 1, "c": 1.5}, abs=0.25)
    assert result.betas_after["b"] == pytest.approx(2.5, abs=0.5)
    assert result.z_scores["b"] > 3
    assert result.path[:-1].max() <= result.threshold < result.path[-1]
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["moved"] == result.moved


def test_assets_that_did_not_move_are_seldom_named(rng):
    named = [run(*CHANGING(500, rng)).moved for _ in range(100)]
    assert named.count([1]) >= 85


def test_a_change_in_alpha_alone_goes_unnoticed(rng):
    shift = 0.3 * (np.arange(500) >= 300)[:, np.newaxis]
    results = [
        run(assets + shift, market) for assets, market in (Capm()(500, rng) for _ in range(100))
    ]
    assert sum(result.moved is None and result.stopped for result in results) >= 80


@every_score
@pytest.mark.parametrize("columns", [["b"], ["a", "b", "c"]])
def test_rows_one_at_a_time_give_the_same_bits(data, score, columns):
    assets, market = data[0][columns], data[1]
    options = {"score": score, "gamma": 0.25, "threshold": 8}
    by_label, by_value = trained(assets, market, **options), trained(assets, market, **options)
    for date in market.index[M:]:
        by_label.update(assets.loc[date], market[date])
        by_value.update(assets.loc[date].tolist(), market[date], date=date)
    assert by_label.result == by_value.result == run(assets, market, **options)
    assert by_label.result.alarm is not None


@pytest.mark.parametrize("dated", [True, False])
def test_a_saved_monitor_goes_on_as_it_would_have(data, tmp_path, dated):
    assets, market = data if dated else map(np.asarray, data)
    monitor = trained(assets, market, None, risk_free=1e-4)
    monitor.update(assets[M:250], market[M:250])
    monitor.save(tmp_path / "state.json")
    result = cpval.load_monitor(tmp_path / "state.json").update(assets[250:], market[250:])
    assert result == run(assets, market, None, risk_free=1e-4)
    assert result.moved[0] == ("b" if dated else 1)


def test_a_model_of_another_shape_is_refused(data):
    state = trained(*data).to_state()
    state["model"]["statistic"]["lines"]["betas"].append(1.0)
    with pytest.raises(ValueError, match="not one of 3 assets"):
        BetaMonitor.from_state(state)


@every_score
@pytest.mark.parametrize("units", [(1e-6, 1, 1e6, 100), (1e-170, 3, 1e-160, 1e-165), (1e160,) * 4])
def test_no_series_units_matter(data, score, units):
    assets, market = data
    plain, scaled = (
        run(*data, score=score),
        run(assets * list(units[:3]), market * units[3], score=score),
    )
    np.testing.assert_allclose(scaled.path, plain.path, rtol=1e-8)
    assert (scaled.position, scaled.moved) == (plain.position, plain.moved)
    assert scaled.betas_after["a"] * units[3] / units[0] == pytest.approx(plain.betas_after["a"])


def test_a_risk_free_series_is_taken_from_assets_and_market(data, rng):
    assets, market = data
    rate = pd.Series(rng.uniform(0, 0.002, 500), market.index)
    monitor = trained(assets, market, risk_free=rate[:M])
    with pytest.raises(InputError, match="update needs risk_free"):
        monitor.update(assets[M:], market[M:])
    result = monitor.update(assets[M:], market[M:], risk_free=rate[M:])
    assert result == run(assets.sub(rate, axis=0), market - rate)


def test_columns_are_matched_by_name_and_may_be_called_market(data):
    assets, market = data[0].rename(columns={"a": "market"}), data[1]
    assert trained(assets, market).update(assets.iloc[M:, ::-1], market[M:]) == run(assets, market)


def test_one_wild_return_trips_least_squares_only(data):
    assets, market = data[0][:300].copy(), data[1][:300]
    assets.iloc[250, 0] = 1e6
    assert [run(assets, market, score=score).alarm for score in SCORES] == [250, None, None]


def test_a_return_that_overflows_is_an_alarm(data):
    assert trained(*data, score="l2").update([1e300, 0, 0], 1e300).alarm == M


def test_the_bootstrap_is_seeded_and_near_the_limit_law(rng):
    data = Capm()(M, rng)
    first, again = (trained(*data, lags=0, n_resamples=299, rng=1).threshold for _ in range(2))
    assert first == again
    # Without re-estimation it would be 2.5 times smaller.
    assert first == pytest.approx(trained(*data).threshold, rel=0.3)


def test_the_limit_law_warns_of_many_assets_on_few_rows(rng):
    with pytest.warns(cpval.FitWarning, match="n_resamples"):
        trained(*Capm((1,) * 20)(M, rng))


def _kinked(assets, market):
    return assets.assign(c=market.where(np.arange(M) % 5 > 0, assets.c))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda a, x: (a, x.shift(1, freq="B")), "not aligned: at position 0 .* 2015-01-02"),
        (lambda a, x: (a, x.drop(x.index[7])), "not aligned: at position 7"),
        (lambda a, x: (a.to_numpy(), x[1:]), "they have 200 and 199 rows"),
        (lambda a, x: (a.assign(c=a.a - 2 * a.b), x), "column 'c' of assets is collinear"),
        (lambda a, x: (a.assign(a=2 * x + 1e-4), x), "column 'a' .* collinear with the market"),
        (lambda a, x: (_kinked(a, x), x), "column 'c' .* no scale"),
        (lambda a, x: (a, 0 * x + 0.01), "market is constant"),
        (lambda a, x: (a.assign(b=0.01), x), "column 'b' of assets is constant"),
        (lambda a, x: (a.assign(b=a.b.mask(a.index == "2015-01-05")), x), "NaN at position 2"),
        (lambda a, x: (a.set_axis(list("aba"), axis=1), x), "two columns named 'a'"),
        (lambda a, x: (a[:3], x[:3]), "the minimum is 10"),
        (lambda a, x: (np.tile(a, 4)[:20], x[:20]), "12 assets need at least 26 training rows"),
        (lambda a, x: (a, a), "market must be one series"),
    ],
)
def test_unusable_training_data_are_refused_by_cause(data, spoil, message):
    with pytest.raises(InputError, match=message):
        BetaMonitor(*spoil(data[0][:M], data[1][:M]), 100)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"score": "l3"}, "`score` must be one of"),
        ({"gamma": 0.5}, "gamma"),
        ({"lags": M}, "`lags` must be at most"),
        ({"tuning": 0}, "tuning"),
        ({"horizon": 0}, "horizon"),
        ({"risk_free": np.nan}, "risk_free"),
        ({"risk_free": np.zeros(5)}, "assets and risk_free are not aligned"),
        ({"n_resamples": 10}, "at least 19"),
        ({"n_resamples": 19, "threshold": 5}, "not both"),
    ],
)
def test_bad_options_are_refused_by_name(data, options, message):
    with pytest.raises(InputError, match=message):
        trained(*data, **options)


def test_a_bootstrap_of_singular_resamples_is_refused(rng):
    with pytest.raises(InputError, match="too many resamples"):
        BetaMonitor(*Capm((1,) * 4)(10, rng), 10, lags=0, n_resamples=99, rng=1)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda a, x: (a[M:], x[M + 1 :]), "not aligned"),
        (lambda a, x: (a[M - 1 :], x[M - 1 :]), "already seen"),
        (lambda a, x: (a[M:][["a", "b"]], x[M:]), "columns"),
        (lambda a, x: ([0, 0, 0], np.inf), "market has an infinite value"),
        (lambda a, x: ([0, np.nan, 0], 0), "NaN at position 0 of column 1"),
    ],
)
def test_a_refused_update_changes_nothing(data, spoil, message):
    assets, market = data
    monitor = trained(assets, market)
    with pytest.raises(InputError, match=message):
        monitor.update(*spoil(assets, market))
    assert len(monitor.update([], []).path) == 0
    assert monitor.update(assets[M:], market[M:]) == run(assets, market)


def test_the_plot_names_the_assets_that_moved(data):
    result = replace(run(*data), moved=["b"])
    above, below = result.plot().axes
    assert [text.get_text() for text in above.get_legend().texts] == ["b (moved)", "a", "c"]
    np.testing.assert_array_equal(below.lines[0].get_ydata(), result.path)
    assert "no alarm" in trained(*data).result.plot().axes[0].get_title("left")


def test_l1_reaches_the_least_loss_on_heavily_tied_data(rng):
    for n in rng.integers(6, 40, size=60):
        x, y = rng.integers(-3, 4, size=(2, n)).astype(float)
        x = (x - x.mean()) / x.std()
        a, b, _ = m_estimates(x, y[np.newaxis], "l1", 1.0)
        dual = linprog(-y, A_eq=[np.ones(n), x], b_eq=[0, 0], bounds=(-1, 1))
        assert np.abs(y - a - b * x).sum() == pytest.approx(-dual.fun)


def test_huber_solves_its_equations_on_short_wild_samples(rng):
    for n in rng.integers(10, 30, size=500):
        x, y = rng.standard_cauchy((2, n))
        x = (x - x.mean()) / x.std()
        a, b, scale = m_estimates(x, y[np.newaxis], "huber", 1.345)
        psi = np.clip((y - a - b * x) / scale, -1.345, 1.345)
        assert [psi.mean(), psi @ x / n] == pytest.approx([0, 0], abs=1e-6)


@pytest.mark.parametrize(
    "options", [{"df": 0}, {"market_ar": 1}, {"position": 5}, {"position": 5, "betas_after": (1,)}]
)
def test_the_data_model_refuses_bad_options(options):
    with pytest.raises(InputError):
        Capm(**options)
