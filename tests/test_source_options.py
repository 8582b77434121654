"""The options that give each source's own conventions, and their refusals."""

import numpy as np
import pytest

import cpval

X = np.random.default_rng(0).normal(size=400)


def test_near_twins_do_not_delete_each_other_in_icss():
    x = np.random.default_rng(73).normal(size=1000) * np.repeat([1, 2, 1, 3, 1.5], 200)
    assert cpval.find_breaks(x, rng=0).positions == pytest.approx([200, 400, 600, 800], abs=10)
    assert cpval.find_breaks(x, rng=0, rules=cpval.IcssRules()).positions == [600]


def test_higher_orders_have_their_unconditional_variance():
    x = cpval.simulate_garch(cpval.Garch(0.2, (0.05, 0.1), (0.3, 0.15)), 40_000, rng=1)
    assert x.var() == pytest.approx(0.2 / 0.4, rel=0.05)


def test_long_memory_outlasts_garch():
    x = cpval.Figarch(0.05, d=0.4, phi=0.2, beta=0.5)(20_000, np.random.default_rng(1))
    short = cpval.Garch(0.1, 0.1, 0.8)(20_000, np.random.default_rng(1))

    def late(x):
        return np.mean([np.corrcoef(abs(x[:-lag]), abs(x[lag:]))[0, 1] for lag in range(80, 120)])

    assert late(x) > 0.03 > abs(late(short))


def test_a_backtest_trades_only_on_its_days():
    days = np.flatnonzero(np.diff(cpval.backtest(X / 50, [], every=10, window=20).invested))
    assert len(days) > 3
    assert len(set(days % 10)) == 1


def test_svr_residuals_and_volatilities_make_up_the_returns():
    fit = cpval.fit_svr_garch(X, rng=1)
    assert fit.sigma * fit.residuals == pytest.approx(X)
    assert cpval.fit_svr_garch(X, tuning=fit.tuning).sigma == pytest.approx(fit.sigma)


@pytest.mark.parametrize("option", [{"inertia": (0.1, 0.1)}, {"accelerations": (0.1, 3)}])
def test_the_swarms_settings_move_its_answer(option):
    x = cpval.simulate_garch(cpval.Garch(0.1, 0.1, 0.8), 300, rng=1)
    usual, other = (cpval.fit_svr_garch(x, rng=1, **given).tuning for given in ({}, option))
    assert usual != other


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: cpval.VarianceMonitor(X, 10, ddof=2), "ddof"),
        (lambda: cpval.VarianceMonitor(X, 10, ddof=1, mean=0), "cannot go with mean"),
        (lambda: cpval.VarianceMonitor(X, 10, autocovariance="all"), "autocovariance"),
        (lambda: cpval.GarchMonitor(X, 10, params=(1, 2)), "params"),
        (lambda: cpval.GarchMonitor(X, 10, scheme="other", n_resamples=19), "scheme"),
        (lambda: cpval.BetaMonitor(np.c_[X, X**2], X[::-1], 10, score=["l1"] * 3), "score"),
        (lambda: cpval.fit_svr_garch(X, inertia=(1,)), "inertia"),
        (lambda: cpval.fit_svr_garch(X, accelerations=(-1, 1)), "accelerations"),
        (lambda: cpval.backtest(X / 100, [], every=0), "every"),
        (lambda: cpval.Figarch(0.1, d=1.5), "`d` must"),
        (lambda: cpval.autocorrelations(X, lags=0), "lags"),
    ],
)
def test_a_bad_option_is_named(call, cause):
    with pytest.raises(cpval.InputError, match=cause):
        call()


def test_the_sources_figures_have_their_curves():
    assert sum(len(axes.lines) for axes in cpval.mean_shift_test(X).plot_criteria().axes) >= 3
    one, other = (cpval.backtest(X / 50, [(200, 150)], every=every) for every in (1, 10))
    alone, together = one.plot(), one.plot(beside={"every tenth day": other})
    assert len(together.axes[0].lines) > len(alone.axes[0].lines)
