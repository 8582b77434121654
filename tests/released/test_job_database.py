"""Jobs in the format ``cpval-job`` 1 go on as they would have. Add samples; never rewrite one."""

import gzip
import json
from pathlib import Path

import pandas as pd
import pytest

HERE = Path(__file__).parent
CONTINUED = json.loads((HERE / "continued-job-db-v1.json").read_text())


@pytest.fixture(params=CONTINUED)
def sample(request, tmp_path):
    state = tmp_path / "job.db"
    state.write_bytes(gzip.decompress((HERE / f"{request.param}.db.gz").read_bytes()))
    return (
        "beta" if request.param.startswith("beta") else "monitor",
        state,
        CONTINUED[request.param],
    )


@pytest.mark.parametrize("revised", [False, True], ids=["as stored", "from its previous row"])
def test_a_job_goes_on_as_it_would_have(cli, write, sample, revised):
    command, state, expected = sample
    if revised:
        provisional = pd.read_csv(HERE / "series.csv", index_col="date")[:150]
        provisional.iloc[-1] += 0.5
        assert cli(command, write(provisional), "--state", state, "--json").json["final_values"]
    series = cli(command, HERE / "series.csv", "--state", state, "--json").json["series"]
    for ours, theirs in zip(series, expected, strict=True):
        last = {"path": pytest.approx(ours["path"][-1], nan_ok=True)}
        assert {name: ours[name] for name in theirs} | last == theirs
