import io

import numpy as np
import pandas as pd
import pytest
import typer

from cpval import InputError
from cpval.cli.groups import grouped
from cpval.cli.reading import SourceFlags
from cpval.io.source import Source

TEXT = "Date,Open,Close\n2021-03-12,9,10.0\n2021-03-15,9,\n2021-03-16,9,10.5\n2021-05-03,9,11.0\n"


@pytest.fixture
def stdin(monkeypatch):
    def feed(text):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        return "-"

    return feed


def test_it_says_what_was_read(cli, stdin):
    outcome = cli("inspect", stdin(TEXT))
    assert (outcome.code, outcome.err) == (0, "")
    assert outcome.out.splitlines() == [
        "standard input: 4 rows; numbers in Open, Close",
        "",
        "Close: 3 prices, 2021-03-12 to 2021-05-03, 1 row dropped; 14 periods a year",
        "  - dropped 1 missing price: 2021-03-15",
    ]


def test_json_has_the_account_but_not_the_data(cli):
    report = cli("inspect", "sample:indices", "--json", "--from", "2018", "--to", "2018-06").json
    assert report["columns"] == ["SP500", "NASDAQ"]
    assert report["series"][1] == {
        "column": "NASDAQ",
        "kind": "prices",
        "periods_per_year": 252,
        "dropped": 0,
        "provisional": False,
        "notes": [],
        "warnings": [],
        "values": 126,
        "first": "2017-12-29",
        "last": "2018-06-29",
    }


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--from", "03/04/2021"], "--from must be like 2020"),
        (["--to", "2021-02-30"], "--to must be like 2020"),
        (["--from", "2022"], "the dates run from 2021-03-12 to 2021-05-03"),
        (["--from", "2021", "--date-column", "none"], "need dates"),
        (["--column", "Low"], "--column can be 'Open', 'Close'"),
        (["--column", "Open", "--all-columns"], "not both"),
    ],
)
def test_bad_usage_exits_2(cli, stdin, flags, message):
    outcome = cli("inspect", stdin(TEXT), *flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_names_cannot_steer_the_terminal(cli, stdin):
    assert "\\x1b[31m[b]" in cli("inspect", stdin("\x1b[31m[b]\n1.5\n1.6\n")).out


def test_a_sample_from_a_date_starts_with_the_return_dated_that_day():
    reading = Source("sample:sp500", start="2008-10-15", end="2008-10-16").read("SP500")
    assert reading.returns.index.day.tolist() == [15, 16]
    assert reading.returns.iloc[0] == pytest.approx(np.log(907.84 / 998.01), abs=1e-6)


def test_a_wide_file_with_no_price_column_is_read_whole():
    assert Source("sample:indices").selected() == ["SP500", "NASDAQ"]
    with pytest.raises(InputError, match="not both"):
        Source("sample:indices", ["SP500"], all_columns=True).selected()


def test_standard_input_serves_several_columns(stdin):
    source = Source(stdin(TEXT))
    assert source.selected() == ["Close"]
    assert source.read("Open").prices.tolist() == [9] * 4


def test_duplicates_count_as_dropped_within_the_span(stdin):
    text = TEXT + "2021-05-03,9,11.0\n"
    assert "2 rows dropped" in Source(stdin(text)).read("Close").summary()
    assert Source(stdin(text), end="2021-03").read("Close").dropped == 1


def test_long_gaps_are_noted(stdin):
    dates = pd.bdate_range("2021-01-04", periods=60).delete(slice(20, 40))
    reading = Source(stdin(pd.Series(10.5, dates, name="Close").to_csv())).read("Close")
    assert (reading.notes, reading.warnings) == (["1 long gap: 2021-01-29 to 2021-03-01"], [])


@pytest.mark.parametrize(("ending", "cut"), [("1", True), ("1\n", False), ("11.5", False)])
def test_a_last_value_that_may_be_cut_short_is_provisional(stdin, ending, cut):
    text = f"Date,Close\n2021-03-12,10.5\n2021-03-15,10.7\n2021-03-16,{ending}"
    assert Source(stdin(text)).read("Close").provisional == cut


def test_a_command_gains_the_options_and_keeps_its_own():
    app, calls = typer.Typer(), []

    @app.command()
    @grouped
    def command(source: SourceFlags, alpha: float = 0.05) -> None:
        calls.append((source.open(), alpha))

    app(["a.csv", "--column", "x", "--alpha", "0.1", "--from", "2020"], standalone_mode=False)
    assert calls == [(Source("a.csv", ["x"], start="2020"), 0.1)]
