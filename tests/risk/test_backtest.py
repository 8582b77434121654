import numpy as np
import pytest
from hypothesis import given, strategies as st

import cpval
from cpval.risk.overlay import decisions
from cpval.risk.signals import changes_of


@given(seed=st.integers(0, 2**32), today=st.integers(70, 598), retest=st.booleans())
def test_changing_the_future_never_changes_a_past_position(seed, today, retest):
    rng = np.random.default_rng(seed)
    x = cpval.Garch(1e-5, 0.15, 0.8)(600, rng)
    other = np.concatenate([x[:today], 0.05 * rng.standard_normal(600 - today)])

    def invested(returns):
        alarms = cpval.retest_series(returns) if retest else cpval.monitor_series(returns, 40, 100)
        return cpval.backtest(returns, alarms).invested

    # Today's position was chosen yesterday, so it too must stay.
    np.testing.assert_array_equal(invested(x)[: today + 1], invested(other)[: today + 1])


def test_a_worked_example():
    prices = np.array([100, 101, 98, 90, 99, 103, 110])
    result = cpval.backtest(cpval.log_returns(prices), [], cost=0.01)
    assert result.invested.tolist() == [True, True, False, False, False, True]
    assert result.overlay.equity[-1] == pytest.approx(0.98 * 0.99**2 * 110 / 103)
    assert result.buy_and_hold.max_drawdown == pytest.approx(11 / 101)
    assert result.to_dict()["regroupings"] == result.to_frame()["regroupings"].sum() == 2
    assert len(result.plot().axes) == 2


@pytest.mark.parametrize(
    ("unit", "alarms", "message"),
    [
        (100, [], "not in percent"),
        (1, [(5, 9)], "at most 5"),
        (1, [5], "pairs"),
        (1, [(900, 1)], "799"),
    ],
)
def test_bad_input_is_refused(returns, unit, alarms, message):
    with pytest.raises(cpval.InputError, match=message):
        cpval.backtest(unit * returns, alarms)


def test_the_bands_edges_count_from_the_first_day():
    x = np.array([-0.5, 0.25, 0.25, -0.125, 0.25])
    none = np.array([], int)
    assert decisions(x, none, none, band=0.2, window=9, start=0, every=1).tolist() == [False] * 5
    assert (
        decisions(x, none, none, band=0.2, window=9, start=1, every=1).tolist()
        == [True] + [False] * 4
    )
    assert decisions(x, none, none, band=np.expm1(0.25), window=1, start=0, every=1)[
        :2
    ].tolist() == [
        False,
        True,
    ]


def test_the_table_names_both_strategies(returns):
    assert list(cpval.backtest(returns, [], window=1).to_frame().index) == [
        "overlay",
        "buy_and_hold",
    ]


def test_a_retests_alarm_describes_its_own_window(returns):
    alarm = cpval.retest_series(returns[340:] + 0.01, window=1000).events[0]
    window = returns[340 : 341 + alarm.alarm]
    assert alarm.volatility_before == pytest.approx(window[: alarm.position].std(ddof=0))
    assert alarm.volatility_after == pytest.approx(window[alarm.position :].std(ddof=0))
    assert "alarm_date" in cpval.retest_series(returns[:61], alpha=1e-9).to_frame()


@given(seed=st.integers(0, 2**32), today=st.integers(110, 398))
def test_no_jump_or_storm_notice_looks_ahead(seed, today):
    rng = np.random.default_rng(seed)
    x = 0.004 * rng.standard_t(2.5, 400) * np.repeat(rng.choice([1, 4], 10), 40)
    other = np.concatenate([x[:today], [-0.3], 0.05 * rng.standard_normal(399 - today)])

    def invested(returns):
        signals = cpval.VolatilityMonitor(returns[:100]).update(returns[100:])
        return cpval.backtest(returns, signals).invested[: today + 1]

    np.testing.assert_array_equal(invested(x), invested(other))


def test_a_late_alarm_does_not_move_the_change_back():
    signals = {"alarm": np.array([[90, 10], [120, 100]]), "jump": np.array([[50, 50]])}
    assert np.array(changes_of(signals)).tolist() == [[50, 90, 120], [50, 50, 100]]
    assert changes_of({"alarm": np.array([[50, 50], [90, 10]])})[1].tolist() == [50, 10]


def test_a_storm_counts_from_its_first_day():
    x = np.random.default_rng(0).uniform(-0.01, 0.01, 420) + 0.003
    x[400:] = np.tile([-0.03, -0.03, -0.03, 0.03], 5)
    signals = cpval.VolatilityMonitor(x[:250], alpha=1e-9).update(x[250:])
    (storm,) = signals.storm_events
    result = cpval.backtest(x, signals, start=250)
    assert (storm.position, signals.jumps, signals.alarms) == (400, [], [])
    assert result.invested.tolist() == (np.arange(250, 420) <= storm.alarm).tolist()


@pytest.mark.parametrize(("mixture", "kinds"), [(1, ["alarm"]), (2, ["alarm", "storm", "jump"])])
def test_a_monitors_result_is_traded_as_the_command_trades_it(mixture, kinds):
    x = cpval.read_returns("sample:sp500")["2014":]
    result = cpval.VolatilityMonitor(x[:250], mixture=mixture).update(x[250:])
    tested = cpval.backtest(x, result, start=250)
    assert tested.signals == kinds
    assert tested == cpval.portfolio_backtest(x, mixture=mixture).results["SP500"]
