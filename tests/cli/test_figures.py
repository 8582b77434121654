"""A figure in a report is that of the returns over the stretch that the report names."""

import numpy as np
import pandas as pd
import pytest

import cpval

pytestmark = pytest.mark.filterwarnings("ignore::cpval.DataWarning", "ignore::cpval.LevelWarning")
each_mixture = pytest.mark.parametrize("mixture", [1, 2])


def noise(*parts, seed=0):
    """From pairs of a length and a volatility in percent."""
    scale = np.repeat([level for _, level in parts], [length for length, _ in parts])
    return np.random.default_rng(seed).normal(0, 0.01, len(scale)) * scale


def dated(x, freq="B"):
    return pd.Series(
        x, pd.date_range("2000-01-03", periods=len(x), freq=freq, name="Date"), name="A"
    )


def watched(x, **options):
    return cpval.VolatilityMonitor(x[:250], **options).update(x[250:])


def after_of(x, event):
    return x[event.position : event.alarm + 1]


@each_mixture
def test_the_volatility_after_a_crash_is_not_taken_about_the_crashs_mean(mixture):
    x = noise((400, 1), (100, 0.5))
    x[390:400] -= 0.1
    event = cpval.VolatilityMonitor(x, mixture=mixture)._event(499, 400, 390)
    assert event.volatility_after == pytest.approx(x[400:].std())


def test_two_equal_falls_have_their_size_as_their_volatility():
    (storm,) = watched(np.append(noise((300, 0.5)), [-0.11, -0.111])).storm_events
    assert storm.volatility_after == pytest.approx(np.sqrt(np.mean([0.11**2, 0.111**2])), rel=0.01)


def test_the_volatilities_of_a_signal_do_not_depend_on_the_mean():
    x = noise((300, 1), (30, 8))
    ours, shifted = (cpval.VolatilityMonitor(y)._event(305, 300, 295) for y in (x, x + 0.05))
    assert vars(shifted) == pytest.approx(vars(ours))


@each_mixture
def test_stale_days_count_on_both_sides_of_a_change(mixture):
    x = noise((600, 1), (600, 0.2))
    x[np.random.default_rng(1).random(1200) < 0.4] = 0
    event = watched(x, mixture=mixture).events[0]
    assert event.volatility_before == pytest.approx(x[event.position - 250 : event.position].std())
    assert event.volatility_after == pytest.approx(after_of(x, event).std())


@each_mixture
def test_the_forecast_for_a_thinly_traded_price_allows_for_its_stale_days(mixture):
    x = noise((2000, 1))
    x[::3] = 0
    result = watched(x, mixture=mixture)
    assert result.usual_volatility == pytest.approx(x[-1250:].std(), rel=0.08)
    on_a_move = cpval.VolatilityMonitor(x[:250][x[:250] != 0], mixture=mixture).update(
        x[250:][x[250:] != 0]
    )
    assert result.volatility == pytest.approx(on_a_move.volatility * (2 / 3) ** 0.5)
    assert result.to_series("volatility").iloc[-1] == result.volatility


def test_a_suspension_and_a_few_holidays_leave_the_forecast_as_it_is():
    x = noise((400, 1))
    assert watched(np.insert(x, [370] * 50 + [380] * 6, 0)).volatility == watched(x).volatility


def test_a_devaluation_counts_in_the_volatility_before_and_a_bad_print_does_not():
    x = noise((400, 1), (40, 8))
    plain, x[200] = x.copy(), 0.3
    assert (event := watched(x).events[0]).volatility_before == pytest.approx(
        x[event.position - 250 : event.position].std()
    )
    x[201] = -0.3
    assert watched(x).events[0].volatility_before == pytest.approx(plain[150:400].std(), rel=0.05)


def test_a_storm_notice_is_not_said_to_be_a_fall(cli, write):
    x = np.append(noise((300, 0.3)), [0.02, -0.021, 0.022])
    x[100] = -0.5
    text = cli("monitor", write(dated(x)), "--kind", "returns", "--alpha", 1e-12).out
    assert "a storm notice, as volatility rose to " in text
    assert f"put the figure before it at {x[50:300].std() * 252**0.5:.1%} a year" in text


def test_a_jump_after_a_large_bounce_says_that_its_size_is_from_the_expected_return(cli, write):
    x = np.append(np.diff(noise((301, 1))), [0.05, 0.15])
    text = cli("monitor", write(dated(x)), "--kind", "returns").out
    assert "forecast standard deviations from the expected" in text


def test_the_volatility_under_a_new_peg_is_not_taken_about_the_earlier_drift():
    x = noise((300, 1), (400, 0.01)) + np.repeat([0.003, 0], [300, 400])
    (event, *_) = cpval.monitor_series(x, 250, 250).events
    assert event.volatility_after == pytest.approx(after_of(x, event).std())


def test_the_volatilities_in_an_earlier_releases_database_are_corrected(tmp_path, monkeypatch):
    def as_released(monitor):
        old = snapshot(monitor)
        del old["realized"]
        for event in *old["events"], *old["storms"]:
            event |= {"volatility_before": 2.0, "volatility_after": 1.0, "direction": "down"}
        return old

    snapshot, state = cpval.VolatilityMonitor._snapshot, tmp_path / "job.db"
    x = dated(noise((300, 1), (60, 8), (200, 1))).to_frame()
    with monkeypatch.context() as patch:
        patch.setattr(cpval.VolatilityMonitor, "_snapshot", as_released)
        cpval.run_daily_job(x[:-2], state)
    expected = watched(x["A"])
    assert (len(expected.events), len(expected.storm_events)) == (2, 1)
    for rows in x[:-1], x:
        result = cpval.run_daily_job(rows, state).results["A"]
        assert (result.events, result.storm_events) == (expected.events, expected.storm_events)


def test_the_volatility_that_a_restarting_monitor_stored_is_corrected():
    x = noise((300, 1), (60, 8))
    monitor = cpval.RestartingMonitor(x[:250], 250)
    expected, state = monitor.update(x[250:]), monitor.to_state()
    state["events"][0]["volatility_after"] = 1.0
    assert cpval.RestartingMonitor.from_state(state).result == expected


def test_a_joint_monitor_annualizes_by_the_dates_that_its_columns_share(cli, write):
    coin, stock = dated(noise((700, 1)), "D"), dated(noise((500, 1), seed=1))
    files = write(coin, "coin.csv"), write(stock, "stock.csv")
    (today,) = cli("monitor", *files, "--kind", "returns", "--joint", "--json").json["today"]
    assert today["annual_volatility"] == pytest.approx(today["volatility"] * 252**0.5)


def test_the_mean_of_price_changes_is_not_called_a_return(cli, write, prices):
    text = cli("drift", write(prices), "--increments").out
    assert ("mean price change of" in text, "mean return" in text) == (True, False)
    assert "as a share of the first price" in text


def test_the_largest_changes_in_the_mean_show_the_size_that_ranks_them(cli, write):
    table = {f"A{at}": dated(noise((600, 1 + at), seed=at)) for at in range(11)}
    table["A0"][300:] += 0.01
    table["A9"][300:] += 0.05
    text = cli("drift", write(pd.DataFrame(table)), "--kind", "returns").out
    rows = [line.split() for line in text.split("─\n")[1].splitlines()[:2]]
    assert [(row[0], float(row[-1])) for row in rows] == [
        ("A0", pytest.approx(1, abs=0.2)),
        ("A9", pytest.approx(0.5, abs=0.2)),
    ]
