"""A third kind of monitor is one small class, and gets all that a job does."""

import pickle

import numpy as np
import pandas as pd
import pytest

import cpval
from cpval.core.sample import Sample
from cpval.portfolio.finding import Finding
from cpval.portfolio.job.kind import MonitorKind
from cpval.portfolio.job.run import run_job
from cpval.portfolio.options import MONITORING
from cpval.portfolio.result import Topic


class Downside(MonitorKind):
    """Monitors the size of the falls alone."""

    command, option_names = "downside", MONITORING
    topic = Topic("Falls changed", ("grew", "shrank"), ())

    @classmethod
    def resolve(cls, options):
        return options.with_defaults("E", ["E"])

    def rows(self, own, references, minimum=0):
        falls = own.sample.values < 0
        return Sample(own.sample.values[falls], own.sample.labels[falls])

    def train(self, options, rows, size, level):
        return cpval.RestartingMonitor(rows[:size], 500, alpha=level, demean=True)

    def finding(self, column, monitor, news):
        signals = news.signals(monitor.result)
        found = any(each.new for each in signals)
        return Finding(column, monitor.result, found, {}, [], signals=signals, news=news)


@pytest.mark.filterwarnings("ignore::cpval.CpvalWarning")
@pytest.mark.parametrize("name", ["job.json", "job.db"])
def test_it_runs_day_by_day_as_in_one_go(tmp_path, rng, name):
    x = pd.DataFrame(rng.normal(0, 0.01, (900, 2)), pd.bdate_range("2020", periods=900), ["A", "B"])
    x.iloc[700:, 0] *= 4
    usual = dict.fromkeys(["progress", "workers", "scheduler", "report"]) | {"kind": "returns"}
    job = usual | {"state": tmp_path / name}
    runs = [run_job(Downside, job | {"data": x[a:b]}) for a, b in [(0, 690), (680, 900), (0, 900)]]
    assert [run.found for run in runs] == [[], ["A"], []]
    assert runs[-1].results == run_job(Downside, usual | {"data": x}).results
    with pytest.raises(cpval.InputError, match="a job of cpval downside"):
        cpval.run_daily_job(x, tmp_path / name)


def sent(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("market", [None, "M"])
def test_a_resumed_job_uses_its_scheduler(tmp_path, monkeypatch, market):
    x = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (400, 3)), columns=["A", "B", "M"])
    job = cpval.run_daily_job if market is None else cpval.portfolio_betas
    options, asked = {"state": tmp_path / "job.db"} | ({"market": market} if market else {}), []

    def through_pickle(self, function, batches):
        asked.append(self.scheduler)
        return [sent(sent(function)(sent(batch))) for batch in batches]

    job(x[:300], **options)
    monkeypatch.setattr("cpval.core.compute.engine.Engine.map", through_pickle)
    job(x[:350], **options, scheduler="tcp://cluster")
    assert asked == ["tcp://cluster"]
    assert job(x, **options).results == job(x, **options | {"state": tmp_path / "new.db"}).results
