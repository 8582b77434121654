"""The level that each column gets, once and in a job."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

import cpval
from cpval.portfolio.correction import step_up
from cpval.portfolio.options import Options

DAYS = pd.bdate_range("2020-01-01", periods=120)
OPTIONS = {"alpha": 0.3, "training": 60, "horizon": 40, "workers": 1}


@pytest.fixture
def frame():
    """From day 80, A and B have four times their volatility and their beta to M."""
    z = np.random.default_rng(0).normal(0, 0.01, (120, 4))
    z[:, :3] += z[:, 3:]
    z[80:, :2] *= 4
    return pd.DataFrame(z, DAYS, list("ABCM"))


def test_the_step_up_is_benjamini_and_yekutielis():
    for rng in map(np.random.default_rng, range(20)):
        p = rng.uniform(size=40) ** rng.choice([1, 1, 8], 40)
        level = step_up(0.05, range(40), lambda at, some, p=p: [i for i in some if p[i] <= at])
        assert (p <= level).tolist() == (false_discovery_control(p, method="by") <= 0.05).tolist()


@pytest.mark.parametrize(("found", "k"), [("", 1), ("A", 1), ("AB", 2), ("ABC", 3)])
def test_the_step_ups_level_counts_the_findings(found, k):
    level = step_up(0.11, "ABC", lambda _, some: [name for name in some if name in found])
    assert level == pytest.approx(0.02 * k)


@pytest.mark.parametrize(
    ("asked", "columns", "level", "named"),
    [
        (None, "AC", 0.15, "bonferroni"),
        ("bonferroni", "ABC", 0.1, "bonferroni"),
        ("bonferroni", "A", 0.3, None),
        ("none", "ABC", 0.3, None),
        ("fdr", "ABC", 0.3 * 2 / 5.5, "fdr"),
        ("bh", "ABC", 0.3 * 2 / 3, "bh"),
        ("bh", "AB", 0.3, "bh"),
    ],
)
def test_the_result_states_the_level_at_which_each_column_ran(frame, asked, columns, level, named):
    result = cpval.portfolio_regimes(frame[list(columns)], alpha=0.3, correction=asked, workers=1)
    assert (result.level, result.correction) == (pytest.approx(level), named)
    assert [each.alpha for each in result.results.values()] == pytest.approx([level] * len(columns))


def test_the_step_up_runs_no_column_twice_at_one_level(frame):
    told = []
    data = frame[list("ABC")]
    options = {"alpha": 0.3, "correction": "fdr", "progress": lambda name, *_: told.append(name)}
    assert cpval.portfolio_regimes(data, **options).found == ["A", "B"]
    # Each is read, and tried at the highest level. The one that two findings give changes nothing.
    assert sorted(told) == sorted("ABC" * 2)
    told.clear()
    with pytest.warns(cpval.DataWarning, match="does not hold its level"):
        cpval.portfolio_breaks(data, method="inclan-tiao", **options)
    assert sorted(told) == sorted("ABC" * 3)


def test_an_unknown_correction_is_refused_by_its_flag(frame):
    with pytest.raises(cpval.InputError, match=r"^`correction` must be one of"):
        cpval.portfolio_alarms(frame, correction="holm")


def test_resamples_leave_ten_beyond_the_critical_value():
    counts = [
        Options(resamples=None).enough_resamples(999, level) for level in (0.05, 0.01, 0.004, 0.003)
    ]
    assert (counts, Options(resamples=0).enough_resamples(999, 0.004)) == (
        [999, 999, 2499, 3333],
        0,
    )


@pytest.mark.filterwarnings("ignore::cpval.CpvalWarning")
def test_a_job_draws_more_resamples_once_a_new_column_lowers_its_level(frame, tmp_path):
    state, options = tmp_path / "job.json", OPTIONS | {"alpha": 0.008, "method": "calibrated"}

    def resamples(x):
        cpval.run_daily_job(x, state=state, **options)
        return re.findall(r'"n_resamples": ?(\d+)', state.read_text("utf-8"))

    assert set(resamples(frame[list("AB")][:70])) == {"2499"}
    assert set(resamples(frame[:71])) == {"4999"}


def alone(analysis, x, level):
    if analysis == "beta":
        monitor = cpval.RestartingBetaMonitor(x[["A"]][:60], x[["M"]][:60], 40, alpha=level)
        return monitor.update(x[["A"]][60:], x[["M"]][60:])
    return cpval.VolatilityMonitor(x.A[:60], alpha=level, horizon=40).update(x.A[60:])


@pytest.mark.parametrize("analysis", ["monitor", "beta"])
@pytest.mark.parametrize(
    ("correction", "other", "level"), [("bonferroni", "none", 0.15), ("none", "bonferroni", 0.3)]
)
def test_a_job_keeps_its_level(frame, tmp_path, analysis, correction, other, level):
    def job(x, **options):
        if analysis == "beta":
            return cpval.portfolio_betas(x[list("ACM")], "M", **options)
        return cpval.run_daily_job(x[list("AC")], **options)

    job, revised = partial(job, state=tmp_path / "job.json"), frame.copy()
    revised.iloc[10, 0] += 0.05
    with pytest.raises(cpval.InputError, match="hindsight"):
        job(frame, correction="fdr")
    first = job(frame[:70], correction=correction, **OPTIONS)
    with pytest.raises(cpval.InputError, match=f"`correction` is {other} but was {correction}"):
        job(frame, correction=other)
    with pytest.warns(cpval.DataWarning, match="revised"):
        replayed = job(revised, correction=correction, on_revision="replay")
    assert (first.level, replayed.level) == (level, level)
    np.testing.assert_allclose(first.results["A"].path, alone(analysis, frame[:70], level).path)
    np.testing.assert_allclose(replayed.results["A"].path, alone(analysis, revised, level).path)


def test_each_asset_has_its_share_of_the_level_in_one_run(frame):
    result = cpval.portfolio_betas(frame[list("ACM")], "M", **OPTIONS)
    np.testing.assert_allclose(result.results["A"].path, alone("beta", frame, 0.15).path)
    assert result.to_frame()["factor"].unique().tolist() == ["M"]


def test_a_backtest_shares_no_level(frame):
    result = cpval.portfolio_backtest(frame[list("AC")], **OPTIONS)
    assert (result.level, result.correction) == (0.3, None)


@pytest.mark.parametrize("analysis", ["monitor", "beta"])
def test_only_a_job_trains_on_a_year_of_a_file_that_is_little_longer(rng, tmp_path, analysis):
    x, state = pd.DataFrame(rng.normal(0, 0.01, (260, 2)), columns=["A", "M"]), tmp_path / "job"
    once = job = partial(cpval.portfolio_betas, x, "M")
    if analysis == "monitor":
        once, job = (partial(f, x.A) for f in (cpval.portfolio_alarms, cpval.run_daily_job))
    with pytest.warns(cpval.DataWarning, match="training takes the first 130"):
        results = once(), job(state=state)
    assert [np.isnan(each.results["A"].path).argmin() for each in results] == [130, 250]
