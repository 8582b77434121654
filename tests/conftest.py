import json
import os
import re
import shutil
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

import cpval
from cpval.cli import main
from cpval.r.versions import r_version

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(2020)


@pytest.fixture
def returns(rng):
    """Dated GARCH returns whose volatility triples at position 400."""
    models = [cpval.Garch(1e-5, 0.1, 0.8), cpval.Garch(9e-5, 0.1, 0.8)]
    values = cpval.simulate_garch(models, [400, 400], rng=rng)
    return pd.Series(values, pd.bdate_range("2015-01-01", periods=800), name="close")


@pytest.fixture(scope="session")
def r():
    """Skips the test where there is no R, except in CI."""
    try:
        r_version()
    except cpval.RUnavailableError as reason:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"live R skipped: {reason}")


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        # Which test has to compile depends on their order and on the cache.
        return Outcome(stop.value.code, out, re.sub("compiling numerical code.*\n", "", err))

    return run


@pytest.fixture
def prices():
    """Closes whose volatility goes from 16% to 64% a year at return 400."""
    returns = np.random.default_rng(1).normal(size=800) * np.repeat([0.01, 0.04], 400)
    values = 100 * np.exp(np.append(0, returns).cumsum())
    return pd.Series(values, pd.bdate_range("2015-01-01", periods=801, name="Date"), name="Close")


@pytest.fixture
def wide(prices):
    """One asset that changes, one that does not, and one that never moves."""
    calm = 50 * np.exp(np.random.default_rng(3).normal(0, 0.01, 801).cumsum())
    return pd.DataFrame({"WILD": prices, "CALM": calm, "FLAT": 7.0})


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save(data, name="prices.csv", **options):
        data.to_csv(name, **options)
        return name

    return save


@pytest.fixture(scope="module")
def browser():
    from selenium import webdriver

    driver, chromium = shutil.which("chromedriver"), shutil.which("chromium")
    if not (driver and chromium):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    flags = (
        "headless disable-gpu disable-background-networking disable-component-update no-first-run"
    )
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in flags.split() + ["no-sandbox"] * as_root:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as session:
        yield session


@pytest.fixture(params=["date", "text", "pyarrow", "number", "period", "two levels"])
def relabelled(request):
    """Gives a dated series another type of index."""
    convert = {
        "date": lambda days: pd.Index(days.date),
        "text": lambda days: days.strftime("%Y-%m-%d"),
        "pyarrow": lambda days: pd.Index(days.date, dtype="date32[pyarrow]"),
        "number": lambda days: days.strftime("%Y%m%d").astype(int),
        "period": lambda days: days.tz_localize(None).to_period("D"),
        "two levels": lambda days: pd.MultiIndex.from_product([["ACME"], days]),
    }[request.param]
    return lambda series: series.set_axis(convert(series.index))
