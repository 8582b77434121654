"""Files of many columns: the corrections, the screen and the page."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

import cpval

DAYS = pd.bdate_range("2020-01-01", periods=600, name="Date")
MARKUP = '<img src=x onerror="document.title=1"><b>$\\bad{$'


@pytest.fixture(scope="module")
def many():
    """Sixty assets. From day 400, twenty are 1.3 to 5 times as volatile, the last the most."""
    x = np.random.default_rng(0).normal(0, 0.01, (600, 60))
    x[400:, :20] *= np.geomspace(1.3, 5, 20)
    return pd.DataFrame(x, DAYS).add_prefix("A")


def test_each_correction_finds_what_its_rule_says(many):
    p = np.array([cpval.find_regimes(many[name]).pvalue for name in many])
    expected = {
        "bonferroni": p <= 0.05 / 60,
        "fdr": false_discovery_control(p, method="by") <= 0.05,
        "none": p <= 0.05,
    }
    for correction, found in expected.items():
        assert cpval.portfolio_regimes(many, correction=correction).found == list(
            many.columns[found]
        )
    assert expected["bonferroni"].sum() < expected["none"].sum()


@pytest.mark.parametrize("analyse", [cpval.portfolio_regimes, cpval.portfolio_alarms])
def test_workers_change_nothing_and_progress_reaches_every_column(many, analyse):
    told = set()
    threaded = analyse(many, correction="fdr", workers=4, progress=lambda name, *_: told.add(name))
    assert threaded.to_dict() == analyse(many, correction="fdr", workers=1).to_dict()
    assert told == set(many)


def test_the_strongest_come_first_and_the_common_day_is_named(many):
    result = cpval.portfolio_regimes(many, mixture=1)
    assert set(result.ranking[:2]) <= {"A17", "A18", "A19"}
    (move,) = result.together
    assert (move.direction, move.first_date <= DAYS[400] <= move.last_date) == ("up", True)
    assert 12 <= len(move.columns) <= 20


@pytest.mark.parametrize("command", ["breaks", "monitor", "drift", "backtest", "beta --market A59"])
def test_a_wide_file_fits_a_screen(cli, write, many, command):
    name, *flags = command.split()
    outcome = cli(name, write(100 * np.exp(many.cumsum())), *flags)
    assert outcome.code == 0
    assert len((outcome.err + outcome.out).splitlines()) <= 24
    assert "row 20" not in outcome.out


@pytest.mark.parametrize("command", ["breaks", "monitor", "drift", "backtest", "beta --market A59"])
@pytest.mark.parametrize("columns", [slice(18, 20), slice(None)], ids=["few", "many"])
def test_the_page_stands_alone_and_names_stay_text(
    browser, cli, write, many, tmp_path, command, columns
):
    name, *flags = command.split()
    prices = 100 * np.exp(many.iloc[:, columns].assign(A59=many.A59).cumsum())
    file = write(prices.rename(columns={"A19": MARKUP}))
    summary = cli(name, file, *flags, "--out", "out", "--json").json["summary"]
    browser.get((tmp_path / "out" / f"{name}.html").as_uri())

    def ask(script):
        return browser.execute_script(f"return {script}")

    assert " ".join(ask("answer.innerText").split()) == " ".join(summary.split())
    assert MARKUP in ask("document.body.textContent")
    assert browser.title.endswith(file)
    assert ask("document.querySelectorAll('script, b, [onerror]').length") == 0
    assert ask("performance.getEntriesByType('resource').length") == 0
    assert min(ask("[...document.images].map(image => image.naturalWidth)")) > 500
    assert "alpha" in ask("options.innerText")
    assert "Read" in ask("data.innerText")
    assert ask("document.documentElement.scrollWidth <= innerWidth")
