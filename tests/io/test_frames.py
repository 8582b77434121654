"""A frame, however people hold it, gives the answer that its file gives."""

import datetime
import decimal

import numpy as np
import pandas as pd
import pyarrow
import pytest

import cpval
from cpval import DataWarning, InputError
from cpval.io.source import Source

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::cpval.LevelWarning")
DAYS = pd.bdate_range("2019-01-02", periods=500, name="Date")


@pytest.fixture
def closes(rng):
    """The volatility of A triples at row 300, and M is the market."""
    market = rng.normal(0, 0.01, (500, 1))
    moves = market * [0.5, 1.2, 1] + rng.normal(0, [0.01, 0.01, 0], (500, 3))
    moves[300:, 0] *= 3
    return pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), DAYS, list("ABM"))


def polars(frame):
    library = pytest.importorskip("polars")
    return library.from_pandas(frame.reset_index())


def with_offsets(frame):
    """As parsed from text: the offset changes in summer, and there is no zone."""
    local = DAYS.tz_localize("Europe/Berlin")
    stamps = [datetime.datetime.fromisoformat(day.isoformat()) for day in local]
    return frame.set_axis(pd.Index(stamps, dtype=object))


def long(frame):
    return frame.melt(var_name="Ticker", value_name="Close", ignore_index=False).reset_index()


def downloaded(frame):
    """As from yfinance."""
    volume = np.random.default_rng(0).integers(10**5, 10**7, frame.shape)
    fields = {"Close": frame, "High": frame * 1.01, "Low": frame * 0.99, "Open": frame * 1.001}
    return pd.concat(fields | {"Volume": frame * 0 + volume}, axis=1, names=["Price", "Ticker"])


FORMS = {
    "newest first": lambda f: f[::-1],
    "dates in a column": lambda f: f.reset_index(),
    "in a column, newest first": lambda f: f.reset_index()[::-1],
    "in the index and a column": lambda f: f.assign(Date=DAYS),
    "text": lambda f: f.reset_index(drop=True).assign(when=DAYS.strftime("%d.%m.%Y"))[::-1],
    "text in the index": lambda f: f.set_axis(DAYS.strftime("%m/%d/%Y")),
    "whole numbers": lambda f: f.reset_index(drop=True).assign(
        t=DAYS.strftime("%Y%m%d").astype(int)
    ),
    "date objects": lambda f: f.reset_index(drop=True).assign(t=DAYS.date),
    "Arrow dates": lambda f: f.set_axis(pd.Index(DAYS.date, dtype="date32[pyarrow]")),
    "periods": lambda f: f.to_period("D").reset_index(),
    "New York": lambda f: f.tz_localize("America/New_York"),
    "Tokyo": lambda f: f.tz_localize("Asia/Tokyo"),
    "London in UTC": lambda f: f.tz_localize("Europe/London").tz_convert("UTC"),
    "closing time": lambda f: f.shift(16, "h"),
    "offsets": with_offsets,
    "long": long,
    "long, in the index": lambda f: long(f).set_index(["Ticker", "Date"]),
    "long, with other text": lambda f: f.melt(ignore_index=False).assign(tags=[[]] * f.size),
    "a ticker in the index": lambda f: pd.concat({"X": f}),
    "nullable": lambda f: f.astype("Float64"),
    "objects": lambda f: f.astype(object),
    "decimals": lambda f: f.map(decimal.Decimal),
    "a dictionary": lambda f: f.reset_index().to_dict("list"),
    "Arrow": pyarrow.Table.from_pandas,
    "Arrow, by column": lambda f: pyarrow.table({"t": DAYS.date} | f.to_dict("list")),
    "polars": polars,
    "polars, lazy": lambda f: polars(f).lazy(),
    "polars, long": lambda f: polars(long(f).set_index("Date")),
    "polars, Tokyo": lambda f: polars(f[::-1].tz_localize("Asia/Tokyo")),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_table(closes, form):
    source = Source.of(form(closes), "prices")
    assert source.selected() == list(closes)
    assert source.table.frame.to_dict() == closes.to_dict()
    assert source.table.notes.warnings == []


@pytest.mark.parametrize("name", ["in a column, newest first", "Tokyo", "offsets", "polars"])
def test_an_analysis_and_a_job(closes, tmp_path, name):
    data, expected = FORMS[name](closes), cpval.portfolio_alarms(closes, kind="prices")
    assert expected.found == ["A"]
    assert cpval.portfolio_alarms(data, kind="prices").results == expected.results
    cpval.run_daily_job(closes[:280], state := tmp_path / "job.json", kind="prices")
    assert cpval.run_daily_job(data, state, kind="prices").found == ["A"]


@pytest.mark.parametrize("swap", [False, True])
@pytest.mark.parametrize("tickers", ["A", "ABM"])
def test_two_levels_of_columns_are_read_as_their_csv(closes, write, swap, tickers):
    data = downloaded(closes[list(tickers)])
    data = data.swaplevel(axis=1).sort_index(axis=1) if swap else data
    names = Source.of(data, "prices").selected()
    assert names == Source(str(write(data.to_csv()))).selected()
    assert names == (["A Close", "B Close", "M Close"] if tickers[1:] else ["Close"])
    assert Source.of(data.pct_change(), "simple").selected() == names


def test_two_levels_of_columns_in_a_job_and_in_betas(closes, tmp_path):
    data, state = downloaded(closes), tmp_path / "job.json"
    cpval.run_daily_job(data[:280], state, kind="prices")
    assert cpval.run_daily_job(data, state, kind="prices").found == ["A Close"]
    betas, plain = (cpval.portfolio_betas(each, "M", kind="prices") for each in (data, closes))
    assert list(betas.results) == ["A Close", "B Close"]
    assert betas.results["B Close"].alarms == plain.results["B"].alarms


@pytest.mark.parametrize("name", ["New York", "London in UTC", "closing time"])
def test_assets_and_market_are_matched_by_trading_day(closes, name):
    def betas(assets):
        return cpval.portfolio_betas(assets, market_data=closes["M"], kind="prices").to_frame()

    assets = closes[["A", "B"]]
    pd.testing.assert_frame_equal(betas(FORMS[name](assets)), betas(assets))


def test_intraday_zones_become_utc(closes):
    hours = pd.date_range("2021-10-20", periods=500, freq="h", tz="Europe/Berlin")
    for rows in 500, 1:
        index = Source.of(closes.set_axis(hours)[-rows:], "prices").table.frame.index
        assert index.equals(hours[-rows:].tz_convert(None))


@pytest.mark.parametrize("dated", [True, False])
def test_the_leading_nan_is_dropped(closes, dated):
    returns = np.log(closes if dated else closes.reset_index(drop=True)).diff()
    assert cpval.portfolio_breaks(returns).results == cpval.portfolio_breaks(returns[1:]).results
    with pytest.raises(InputError, match=r"NaN at position 0.*pct_change and diff.*dropna"):
        cpval.find_regimes(returns["A"])


def test_returns_taken_backwards_are_pointed_out(closes):
    warnings = Source.of(closes[::-1].pct_change(), "simple").table.notes.warnings
    assert "sort the prices oldest first" in warnings[0]


@pytest.mark.parametrize(
    "names", [["low vol", "high vol", "RF"], ["data", "day", "open"], [0, 1, 2]]
)
def test_no_name_rules_out_a_column_of_returns(closes, names):
    returns = closes.pct_change().set_axis(names, axis=1)
    assert Source.of(returns, "simple").selected() == list(map(str, names))


def test_a_column_that_only_its_numbers_rule_out_is_named(closes):
    with pytest.warns(DataWarning, match="left out 1 column that cannot be an asset: 'n'"):
        result = cpval.portfolio_breaks(closes.assign(n=range(7, 507)), kind="prices")
    assert list(result.results) == list(closes)


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (["01/02/21", "01/03/21", "01/04/21"], "could be .*; make the dates the index"),
        (pd.to_datetime(["2021-01-04", None, "2021-01-06"]), "row 1 has no date"),
    ],
)
def test_unclear_dates_are_refused(dates, message):
    with pytest.raises(InputError, match=message):
        Source.of(pd.DataFrame({"Date": dates, "A": [1.5, 1.6, 1.7]}), "prices")


@pytest.mark.parametrize("name", ["New York", "Tokyo", "London in UTC", "closing time"])
def test_rows_are_labelled_as_a_stored_job_has_them(closes, name):
    data = FORMS[name](closes)
    source = Source.of(data[:320], "prices").alone("A", "prices", data.index[:310])
    assert source.read("A").prices.index.tolist() == data.index[:320].tolist()
    one = Source.of(data[100:101], "prices").alone("A", "prices", DAYS[:100])
    assert one.table.frame.index.tolist() == [DAYS[100]]


@pytest.mark.parametrize("first", [100, 17814])
def test_a_count_of_days_gives_no_dates(closes, first):
    data = closes.reset_index(drop=True).assign(day=range(first, first + 500))
    source = Source.of(data, "prices")
    assert (source.selected(), source.table.dated) == (list(closes), False)
    assert "so the rows were taken as oldest first" in source.table.notes.warnings[0]


def test_a_column_that_is_no_numbers_spoils_no_other(closes):
    data = closes.astype(object).assign(C=np.inf).join(pd.Series("x", DAYS, name="self"))
    data.iloc[5, 0] = pd.NA
    source = Source.of(data, "prices")
    assert len(source.read("A").prices) == 499
    for name, message in ("C", "inf at 2019-01-02"), ("self", "not numbers"):
        with pytest.raises(InputError, match=message):
            source.read(name)
