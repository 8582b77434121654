"""Dates in their many spellings."""

# ruff: noqa: RUF001

import pandas as pd
import pytest
from babel.dates import format_date

import cpval
from cpval import InputError
from tests.io.examples import DAYS, MONTHS, walk


@pytest.fixture
def read_dates(write):
    def read(cells, **options):
        rows = "".join(f"{cell};{at}.5\n" for at, cell in enumerate(cells))
        return cpval.read_table(write("Date;Close\n" + rows), **options).index

    return read


@pytest.mark.parametrize(
    "form",
    [
        *("%d/%m/%Y", "%m/%d/%Y", "%Y/%m/%d", "%d.%m.%y", "%m/%d/%y", "%y-%m-%d", "%d-%b-%y"),
        *("%Y%m%d", "%Y%m%d.0", "%d%m%Y", "%y%m%d", "%d%m%y", "%B %d, %Y", "%a, %d %b %Y"),
        *("%d%b%Y", "%Y年%m月%d日", "%Y-%m-%d 00:00:00-05:00", "%m/%d/%Y 12:00:00 AM"),
    ],
)
def test_the_whole_column_settles_the_order(read_dates, form):
    dates = pd.bdate_range("1999-11-01", periods=70)
    found = read_dates(dates.strftime(form))
    assert found.equals(dates)
    assert found.dtype == pd.to_datetime(["2000-01-01"]).dtype


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%Y%m", "%Y-%m", "%b %Y", "%YM%m"])
def test_months(read_dates, form):
    dates = pd.date_range("2001-01", periods=30, freq="MS")
    assert read_dates(dates.strftime(form)).equals(dates)


@pytest.mark.parametrize(
    ("cell", "meaning"),
    [
        ("3. März 2021", "2021-03-03"),
        ("1er févr. 2021", "2021-02-01"),
        ("5 de enero de 2021", "2021-01-05"),
        ("9 мая 2021 г.", "2021-05-09"),
        ("March 22nd, 2021", "2021-03-22"),
        ("2021Q3", "2021-07-01"),
        ("44270", "2021-03-15"),
        ("1615815000", "2021-03-15 13:30"),
        ("1615815000000", "2021-03-15 13:30"),
        ("20210315 133000", "2021-03-15 13:30"),
        ("202103151330", "2021-03-15 13:30"),
        ("3/15/2021 1:30 PM", "2021-03-15 13:30"),
        ("2021-03-15T13:30:00.25Z", "2021-03-15 13:30:00.25"),
    ],
)
def test_single_dates(read_dates, cell, meaning):
    assert read_dates([cell]).tolist() == [pd.Timestamp(meaning)]


def test_two_digit_years_stay_in_sequence_over_a_century(read_dates):
    dates = pd.date_range("1926-01-01", "2024-12-31", freq="YE")
    assert read_dates(dates.strftime("%m/%d/%y")).equals(dates)


def test_daily_rows_keep_their_local_date_when_the_clocks_change(read_dates):
    dates = pd.date_range("2021-03-26", periods=5, tz="Europe/Berlin")
    assert read_dates(dates).equals(dates.tz_localize(None))


def test_intraday_offsets_become_utc(read_dates):
    dates = pd.date_range("2021-10-31", periods=8, freq="h", tz="Europe/Berlin")
    assert read_dates(dates).equals(dates.tz_convert(None))


def test_an_open_order_is_asked_for(read_dates):
    cells = ["01/02/2021", "01/03/2021", "01/04/2021"]
    with pytest.raises(InputError, match=r"row 2 .* 2021-02-01 or 2021-01-02; give `date_order"):
        read_dates(cells)
    assert read_dates(cells, date_order="dmy").month.tolist() == [2, 3, 4]
    assert read_dates(cells, date_order="mdy").day.tolist() == [2, 3, 4]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["2021-02-27", "2021-02-30", "2021-03-01"], "row 3 .* '2021-02-30', which is not a date"),
        (["2021-02-25", "2021-02-26", "2021-02-3x"], "row 4 .* '2021-02-3x', which is not a date"),
        (["soon", "2021-02-26", "2021-02-27"], "row 2 .* 'soon', which is not a date"),
        (["13/01/2021", "14/01/2021", "01/15/2021"], "row 4 .* not a date"),
        (["2021-02-25", "", "2021-02-27"], "row 3 has no date"),
        (["2021-02-25 10:00", "2021-02-25 10:75"], "row 3 .* not a time of day"),
        (["2021-11-01", "2021-12-01", "13/01/2021"], "row 4 .* swaps some days and months"),
        (["28/01/21", "29/01/21", "30/02/21", "01/02/21"], "`date_order`"),
    ],
)
def test_faulty_dates_are_refused(read_dates, cells, message):
    with pytest.raises(InputError, match=message):
        read_dates(cells)


def test_dates_that_a_spreadsheet_took_for_numbers_are_no_prices(write):
    rows = [f"{day.day}.{day:%m%Y};{price}" for day, price in zip(DAYS, walk(0), strict=True)]
    prices = cpval.read_prices(write("\n".join(["Tarih;Şimdi", *rows[::-1], ""]), "cp1254"))
    assert (prices.name, prices.tolist()) == ("Şimdi", walk(0).tolist())
    assert prices.index.tolist() == DAYS.tolist()


@pytest.mark.parametrize("form", ["d MMM y", "d MMMM y"])
@pytest.mark.parametrize(
    "language", ["da", "de", "es", "fi", "fr", "it", "nl", "pl", "pt", "ru", "sv", "tr", "cs"]
)
def test_month_names(write, language, form):
    dates = [format_date(day, form, locale=language) for day in MONTHS]
    text = pd.Series(walk(0), pd.Index(dates, name="Date"), name="Close").to_csv(sep=";")
    assert cpval.read_prices(write(text)).index.tolist() == MONTHS.tolist()


@pytest.mark.parametrize(
    ("first", "form"),
    [
        ("2010-11-01", lambda day: f"{day.year - 1911}/{day:%m/%d}"),
        ("2021-01-04", lambda day: f"民國{day.year - 1911}年{day.month}月{day.day}日"),
        ("2019-04-01", lambda day: f"{'R1' if day.month > 4 else 'H31'}.{day.month}.{day.day}"),
        ("2019-05-01", lambda day: f"令和元年{day.month}月{day.day}日"),
        ("2020-01-06", lambda day: f"{day:%d/%m}/{day.year + 543}"),
        ("2020-01-06", lambda day: f"{day.year + 543}-{day:%m-%d}"),
    ],
)
def test_years_of_other_eras(read_dates, first, form):
    dates = pd.bdate_range(first, periods=70)
    assert read_dates(map(form, dates)).equals(dates)
    assert read_dates(map(form, dates[::-1])).equals(dates)


@pytest.mark.parametrize("form", ["{:g}", "{:.2f}"])
@pytest.mark.parametrize("mark", [".", ",", "\N{FULLWIDTH FULL STOP}"])
def test_the_month_after_a_point(read_dates, workbook, form, mark):
    dates = pd.date_range("1950-01", periods=30, freq="MS")
    numbers = (dates.year + dates.month / 100).tolist()
    assert read_dates(form.format(n).replace(".", mark) for n in numbers).equals(dates)
    rows = [["Date", "P", "Date"], *([n, 5.5, 1950.0417 + at / 12] for at, n in enumerate(numbers))]
    assert cpval.read_table(workbook(Data=rows)).index.equals(dates)


@pytest.mark.parametrize(("frequency", "part"), [("QS", "quarter"), ("MS", "month")])
def test_a_whole_number_after_a_point(read_dates, frequency, part):
    dates = pd.date_range("1950-01", periods=30, freq=frequency)
    assert read_dates(f"{day.year}.{getattr(day, part)}" for day in dates).equals(dates)
