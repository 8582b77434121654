"""Daily rows go by their trading day, whatever time they carry."""

import pandas as pd
import pytest

import cpval
from cpval import DataWarning
from cpval.io.source import Source
from tests.io.examples import DAYS, walk

YEAR = pd.bdate_range("2021-01-04", periods=260, name="Date")


def closes(index):
    return pd.Series(walk(0, n=len(index)), index, name="Close").rename_axis("Date")


@pytest.mark.parametrize(
    "zone", ["Europe/London", "Europe/Berlin", "Asia/Tokyo", "Asia/Kolkata", "America/New_York"]
)
@pytest.mark.parametrize("form", [lambda utc: utc, lambda utc: utc.as_unit("s").asi8])
def test_local_midnights_in_utc(write, zone, form):
    stamps = form(YEAR.tz_localize(zone).tz_convert("UTC"))
    assert cpval.read_prices(write(closes(stamps).to_csv())).index.equals(YEAR)


@pytest.mark.parametrize("zone", ["UTC", "Europe/London", "Europe/Berlin"])
def test_european_midnights_in_new_york_time(write, zone):
    stamps = YEAR.tz_localize(zone).tz_convert("America/New_York")
    assert cpval.read_prices(write(closes(stamps).to_csv())).index.equals(YEAR)


@pytest.mark.parametrize(
    "days",
    [
        pd.date_range("2021-01-01", periods=365),
        pd.date_range("2021-01-01", periods=30, freq="MS"),
        pd.bdate_range("2021-06-08", periods=3),
    ],
    ids=["every day", "monthly", "no Monday"],
)
def test_london_midnights_without_a_weekend_to_show_them(write, days):
    stamps = days.tz_localize("Europe/London").tz_convert("UTC")
    assert cpval.read_prices(write(closes(stamps).to_csv())).index.equals(days)


@pytest.mark.parametrize("time", ["05:00:00", "16:00:00", "21:00:00", "23:00:00", "23:59:59"])
@pytest.mark.parametrize("zone", [None, "UTC", "America/New_York"])
def test_a_time_within_the_day_keeps_the_day(write, time, zone):
    stamps = (YEAR + pd.Timedelta(time)).tz_localize(zone)
    assert cpval.read_prices(write(closes(stamps).to_csv())).index.equals(YEAR)


def test_a_week_from_sunday_in_local_time_is_kept_and_pointed_out(write):
    days = YEAR - pd.Timedelta(days=1)
    with pytest.warns(DataWarning, match="from Sunday to Thursday, and kept those days"):
        prices = cpval.read_prices(write(closes(days + pd.Timedelta(hours=15)).to_csv()))
    assert prices.index.equals(days)


@pytest.mark.filterwarnings("ignore:.*duplicate date")
@pytest.mark.parametrize("utc", [True, False])
def test_exchanges_in_one_long_file(write, utc):
    zones = {"A": "Europe/London", "B": "Europe/London", "C": "America/New_York"}
    parts = {name: closes(YEAR.tz_localize(zone)) for name, zone in zones.items()}
    rows = [
        f"{day.tz_convert('UTC') if utc else day},{name},{price}\n"
        for name, prices in parts.items()
        for day, price in prices.items()
    ]
    table = cpval.read_table(write("Date,Ticker,Close\n" + "".join(rows)))
    assert table.to_dict() == dict.fromkeys(zones, closes(YEAR).to_dict())


@pytest.mark.parametrize(
    "stamps",
    [
        ["2021-03-12 16:00", "2021-03-15 09:30"],
        ["2021-03-11 23:00", "2021-03-12 00:00", "2021-03-12 01:00"],
        [f"2021-03-{day} {hour}:00" for day in range(15, 20) for hour in (10, 15)],
    ],
)
def test_intraday_rows_keep_their_times(write, stamps):
    stamps = pd.to_datetime(stamps)
    assert cpval.read_prices(write(closes(stamps).to_csv())).index.equals(stamps)


@pytest.mark.parametrize("again", [True, False])
def test_a_live_quote_is_its_days_provisional_price(write, again):
    text = closes(DAYS[: None if again else -1]).to_csv()
    reading = Source(str(write(f"{text}{DAYS[-1].date()} 15:10:04-05:00,1400.5\n"))).read("Close")
    assert reading.prices.index.equals(DAYS)
    assert (reading.prices.iloc[-1], reading.provisional) == (1400.5, True)
    assert "may not be the close" in reading.warnings[-1]


def test_a_change_of_the_clocks_is_no_live_quote(write):
    stamps = pd.bdate_range(end="2021-03-29", periods=30, tz="Europe/London").tz_convert("UTC")
    assert not Source(str(write(closes(stamps).to_csv()))).read("Close").provisional


@pytest.mark.parametrize(("weekday", "shift"), [(0, -1), (4, 1)], ids=["Sunday", "Saturday"])
def test_weekend_copies_are_dropped(write, weekday, shift):
    prices = closes(YEAR)
    copies = prices[YEAR.day_of_week == weekday].shift(shift, "D")
    path = write(pd.concat([prices, copies]).sort_index().to_csv())
    reading = Source(str(path)).read("Close")
    assert reading.prices.to_dict() == prices.to_dict()
    assert (reading.periods_per_year, reading.dropped) == (252, 52)
    assert reading.warnings[0].startswith("dropped 52 weekend rows with the price of a weekday")


def test_a_sixth_trading_day_is_kept_and_counted(write):
    days = pd.bdate_range("2021", periods=99, freq="C", weekmask="Mon Tue Wed Thu Fri Sat")
    reading = Source(str(write(closes(days).to_csv()))).read("Close")
    assert (len(reading.prices), reading.periods_per_year, reading.warnings) == (99, 313, [])
