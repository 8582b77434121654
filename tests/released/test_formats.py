"""Files that a release wrote open in every later one. Add samples here; never rewrite one."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import cpval
from cpval.sequential import state as saved_state
from cpval.sequential.state import MONITORS
from cpval.testing.golden_file import GoldenFile

HERE = Path(__file__).parent
CONTINUED = json.loads((HERE / "continued.json").read_text())
CONTINUED |= json.loads((HERE / "continued-0.2.json").read_text())
CONTINUED |= json.loads((HERE / "continued-0.3.json").read_text())


def test_every_kind_of_monitor_has_a_sample():
    assert {name.split("-", 2)[2] for name in CONTINUED} == set(MONITORS)


@pytest.mark.parametrize("name", CONTINUED)
def test_a_saved_monitor_goes_on_as_it_would_have(name):
    rest = pd.read_csv(HERE / "series.csv", index_col="date", parse_dates=True)[150:]
    new = (rest[["a", "b"]], rest["market"]) if name.endswith("beta") else (rest["x"],)
    result = cpval.load_monitor(HERE / f"{name}.json").update(*new).to_dict()
    assert {field: result[field] for field in CONTINUED[name]} == CONTINUED[name]


def test_a_checkpoint_supplies_its_runs(tmp_path):
    path = shutil.copy(HERE / "study-v1.json", tmp_path)
    never = {"cusum": lambda x: pytest.fail("a stored run was repeated")}
    result = cpval.study(never, "iid", n=100, factors=[1, 3], runs=10, rng=1, checkpoint=path)
    assert [(cell.errors, round(cell.rate)) for cell in result.cells] == [(0, 0), (0, 1)]


def test_a_golden_file_opens_whole():
    golden = GoldenFile.read(HERE / "golden-v1.json")
    assert golden.provenance["function"] == "garch_simulate"
    assert len(golden.cases["three-regimes"]["outputs"]["x"]) == 100


def test_a_daily_job_goes_on_as_it_would_have(cli, tmp_path):
    state = shutil.copy(HERE / "job-v1.json", tmp_path)
    outcome = cli("monitor", HERE / "series.csv", "--state", state, "--json")
    assert outcome.code == 3
    assert [each["alarm_dates"][0] for each in outcome.json["series"]] == [
        "2020-08-27",
        "2020-09-11",
    ]
    with pytest.raises(cpval.InputError, match="holds several monitors"):
        cpval.load_monitor(state)


def test_a_beta_job_goes_on_as_it_would_have(cli, tmp_path):
    state = shutil.copy(HERE / "beta-job-v1.json", tmp_path)
    resumed = cli("beta", HERE / "series.csv", "--state", state, "--json")
    options = "--market market --column a --column b --training 100 --horizon 100 --json"
    whole = cli("beta", HERE / "series.csv", *options.split())
    assert resumed.code == 3
    assert resumed.json["alarm_date"] == whole.json["alarm_date"]


#: What cpval 0.2 gave on the rest of the series: each column's alarms, storm notices and evidence.
LIKELIHOOD_JOBS = {
    "job-v1-likelihood": [([171], [171], 0.02243066686610475)],
    "job-v1-likelihood-columns": [
        ([174], [171], 0.010437071615635935),
        ([], [197], 0.25022785516504154),
    ],
}


@pytest.mark.parametrize("name", LIKELIHOOD_JOBS)
def test_a_job_that_names_no_mixture_goes_on_with_the_first(cli, tmp_path, name):
    state = Path(shutil.copy(HERE / f"{name}.json", tmp_path))
    job = "monitor", HERE / "series.csv", "--state", state, "--json"
    assert "--mixture is 2 but was 1" in cli(*job, "--mixture", 2).err
    for flags in [], ["--mixture", 1]:
        data = cli(*job, *flags).json
        assert data["options"]["mixture"] == 1
        assert [(s["alarms"], s["storms"], s["evidence"]) for s in data["series"]] == [
            (*signals, pytest.approx(evidence)) for *signals, evidence in LIKELIHOOD_JOBS[name]
        ]
        assert json.loads(state.read_text())["format_version"] == 2


def test_a_job_of_version_2_goes_on_as_it_would_have(cli, tmp_path):
    state = shutil.copy(HERE / "job-v2.json", tmp_path)
    data = cli("monitor", HERE / "series.csv", "--state", state, "--json").json
    expected = json.loads((HERE / "continued-job-v2.json").read_text())
    assert data["options"]["mixture"] == 2
    assert [{name: each[name] for name in expected[0]} for each in data["series"]] == expected


def test_the_jumps_in_an_old_jobs_history_are_not_new(cli, tmp_path):
    state = shutil.copy(HERE / "job-v1-likelihood.json", tmp_path)
    outcome = cli("monitor", HERE / "series.csv", "--state", state, "--exit-on-storm", "--json")
    assert (outcome.code, outcome.json["jumps"], outcome.json["new_jumps"]) == (0, [170], [])


def test_an_old_job_replays_with_the_first_mixture(cli, tmp_path, write):
    state = shutil.copy(HERE / "job-v1-likelihood.json", tmp_path)
    table = pd.read_csv(HERE / "series.csv", index_col="date")
    table.loc["2020-02-03", "x"] += 1
    data = cli("monitor", write(table), "--state", state, "--on-revision", "replay", "--json").json
    x = table["x"].to_numpy() / 100
    expected = cpval.VolatilityMonitor(x[:120], mixture=1).update(x[120:])
    assert data["evidence"] == pytest.approx(expected.evidence)
    assert cpval.load_monitor(state).mixture == 1


def test_reading_version_1_names_the_mixture_of_every_likelihood_monitor():
    job = saved_state.FORMAT.read(HERE / "job-v1-likelihood-columns.json")["job"]
    assert [column["monitor"]["mixture"] for column in job["columns"]] == [1, 1]
    assert saved_state.FORMAT.read(HERE / "monitor-v1-volatility.json")["mixture"] == 1
    assert saved_state.FORMAT.read(HERE / "job-v1.json")["job"]["options"]["mixture"] is None
