"""Layouts of real exports, with invented numbers."""

# ruff: noqa: RUF001

import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from babel.dates import format_date
from openpyxl.styles import Font
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import cpval
from cpval import DataWarning, InputError
from cpval.io.source import Source

DAYS = pd.bdate_range("2023-01-02", periods=70, name="Date")
MONTHS = pd.date_range("2015-01-31", periods=70, freq="ME", name="Date")


def walk(seed, start=1500.0, n=70, size=0.01):
    return (start * np.exp(np.random.default_rng(seed).normal(0, size, n).cumsum())).round(2)


def bars(seed=0):
    rng, close = np.random.default_rng(seed + 100), walk(seed)
    opened = (np.append(close[0], close[:-1]) * np.exp(rng.normal(0, 0.001, 70))).round(2)
    high = (np.maximum(opened, close) * (1 + rng.uniform(0.001, 0.006, 70))).round(2)
    low = (np.minimum(opened, close) * (1 - rng.uniform(0.001, 0.006, 70))).round(2)
    volume = rng.integers(200_000, 30_000_000, 70)
    return pd.DataFrame({"o": opened, "h": high, "l": low, "c": close, "v": volume}, DAYS)


def assets(path):
    return list(Source(str(path)).selected())


def indian(number):
    head, tail = str(number)[:-3], str(number)[-3:]
    return ",".join([*[head[max(0, at - 2) : at] for at in range(len(head), 0, -2)][::-1], tail])


def test_indian_grouping_in_any_column(write):
    table = bars()
    text = pd.DataFrame({"close": table.c.map("{:,.2f}".format), "VOLUME": table.v.map(indian)})
    read = cpval.read_table(write(text[::-1].to_csv()))
    assert indian(1376319) == "13,76,319"
    assert read["close"].tolist() == table.c.tolist()
    assert read["VOLUME"].tolist() == table.v.tolist()


@pytest.mark.parametrize("junk", ["1,2,3,4.5.6", "1e999", "12,34.5,6", "--", "9" * 400, "½"])
def test_a_column_that_is_not_used_never_stops_a_run(write, cli, junk):
    table = pd.DataFrame({"Close": walk(0), "Note": ["1,000"] * 30 + [junk] * 40}, DAYS)
    path = write(table.to_csv())
    assert cpval.read_prices(path).tolist() == table.Close.tolist()
    assert cli("inspect", path).code == cli("breaks", path).code == 0


@pytest.mark.parametrize(
    "label",
    [
        np.arange(1, 71),
        np.full(70, 99001),
        DAYS.strftime("%Y%m%d").astype(int),
        DAYS.day,
        np.arange(70) // 12 + 2015,
        (np.arange(70) / 12 + 2015).round(3),
    ],
    ids=["counter", "identifier", "date", "day", "year", "fraction of a year"],
)
def test_a_label_is_no_asset_whatever_its_header(write, label):
    table = pd.DataFrame({"AAA": walk(0), "XYZ": label, "BBB": walk(1)}, DAYS)
    assert assets(write(table.to_csv())) == ["AAA", "BBB"]


def test_years_under_no_header_are_dates(write):
    percent = np.random.default_rng(0).normal(5, 18, (70, 2)).round(2)
    table = pd.DataFrame(percent, range(1950, 2020), ["Mkt-RF", "SMB"])
    returns = cpval.read_returns(write(table.to_csv()))
    assert returns.index.year.tolist() == list(range(1950, 2020))
    np.testing.assert_allclose(100 * np.expm1(returns), percent[:, 0])


def test_dates_that_a_spreadsheet_took_for_numbers_are_no_prices(write):
    rows = [f"{day.day}.{day:%m%Y};{price}" for day, price in zip(DAYS, walk(0), strict=True)]
    prices = cpval.read_prices(write("\n".join(["Tarih;Şimdi", *rows[::-1], ""]), "cp1254"))
    assert (prices.name, prices.tolist()) == ("Şimdi", walk(0).tolist())
    assert prices.index.tolist() == DAYS.tolist()


@pytest.mark.parametrize("order", ["ohlcv", "cohl", "vlhco"])
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_bars_are_one_asset_under_any_header_or_none(write, order, header, seed):
    table = bars(seed)[list(order)].set_axis(list("甲乙丙丁戊")[: len(order)], axis=1)
    assert cpval.read_prices(write(table.to_csv(header=header))).tolist() == walk(seed).tolist()


def test_assets_that_move_alike_are_not_taken_for_bars(write):
    table = pd.DataFrame({f"F{i}": walk(0) * walk(i, 1.0 + i / 10) for i in range(1, 5)}, DAYS)
    assert assets(write(table.to_csv())) == list(table)


@pytest.fixture
def long():
    wide = pd.DataFrame({"AAA": walk(0, 50), "BBB": walk(1, 200)}, DAYS)
    return wide, wide.melt(var_name="who", value_name="close", ignore_index=False).reset_index()


@pytest.mark.parametrize("columns", [(0, 1, 2), (1, 0, 2), (2, 1, 0)])
@pytest.mark.parametrize("by", ["who", "Date"])
def test_long_format_in_any_order(write, long, columns, by):
    wide, rows = long
    read = cpval.read_table(write(rows.sort_values(by).iloc[:, list(columns)].to_csv(index=False)))
    assert read[list(wide)].to_dict() == wide.to_dict()


def test_an_unclear_long_file_names_the_flag_that_settles_it(write, long):
    wide, rows = long
    path = write(rows.rename(columns={"close": "x"}).assign(y=walk(5, n=140)).to_csv(index=False))
    with pytest.raises(InputError, match="`value_column`"):
        cpval.read_table(path)
    assert cpval.read_table(path, value_column="x").to_dict() == wide.to_dict()


def test_crsp_marks_prices_with_a_minus_and_returns_with_letters(write):
    price = walk(0, 27, size=0.05)
    simple = ["C", *pd.Series(price).pct_change().round(6)[1:]]
    signed = np.where(np.arange(70) % 3 == 1, -price, price)
    table = {"DATE": MONTHS.strftime("%Y%m%d"), "PERMNO": 99001, "PRC": signed, "RET": simple}
    path = write(pd.DataFrame(table).to_csv(index=False))
    assert assets(path) == ["PRC"]
    with pytest.warns(DataWarning, match="minus sign"):
        assert cpval.read_prices(path).tolist() == price.tolist()
    with pytest.warns(DataWarning, match="dropped 1 missing return"):
        returns = cpval.read_returns(path, column="RET")
    np.testing.assert_allclose(returns, np.diff(np.log(price)), atol=1e-6)


@pytest.mark.parametrize("form", ["d MMM y", "d MMMM y"])
@pytest.mark.parametrize(
    "language", ["da", "de", "es", "fi", "fr", "it", "nl", "pl", "pt", "ru", "sv", "tr", "cs"]
)
def test_month_names(write, language, form):
    dates = [format_date(day, form, locale=language) for day in MONTHS]
    text = pd.Series(walk(0), pd.Index(dates, name="Date"), name="Close").to_csv(sep=";")
    assert cpval.read_prices(write(text)).index.tolist() == MONTHS.tolist()


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Газпром", "cp1251"),
        ("Сбер", "cp1251"),
        ("Zamknięcie", "cp1250"),
        ("Závěr", "cp1250"),
        ("Kapanış", "cp1254"),
        ("Clôture", "cp1252"),
        ("Börse", "cp1252"),
    ],
)
def test_a_short_header_in_its_code_page(write, name, encoding):
    text = pd.Series(walk(0), DAYS, name=name).to_csv()
    assert cpval.read_prices(write(text, encoding)).name == name


def test_of_two_date_columns_that_agree_the_finer_one_counts(write):
    table = pd.DataFrame({"TIME PERIOD": MONTHS.strftime("%Y%b"), "Close": walk(0)}, MONTHS)
    assert cpval.read_prices(write(table.to_csv())).index.tolist() == MONTHS.tolist()


def test_a_column_of_missing_codes_is_empty(write):
    percent = np.random.default_rng(0).normal(1, 5, (70, 2)).round(2)
    table = pd.DataFrame(percent, MONTHS.strftime("%Y%m").rename(None), ["Small", "Big"])
    assert assets(write(table.assign(**{"<= 0": -99.99}).to_csv())) == ["Small", "Big"]


def test_a_second_table_that_a_spreadsheet_resaved_is_not_read(write):
    percent = np.random.default_rng(0).normal(1, 5, (70, 2)).round(2)
    table = pd.DataFrame(percent, MONTHS.strftime("%Y%m"), ["Mkt-RF", "SMB"])
    rest = ";;\n Annual ;;\n,Mkt-RF,SMB;;\n  2015,  7.01,  4.75;;\n  2016,  -4.51,  4.38;;\n"
    with pytest.warns(DataWarning):
        returns = cpval.read_returns(write(table.to_csv(sep=";", decimal=",") + rest))
    np.testing.assert_allclose(100 * np.expm1(returns), percent[:, 0])


def test_an_unclear_unit_follows_the_neighbours(write):
    simple = np.random.default_rng(0).normal(0, [0.04, 0.05, 0.11], (70, 3)).round(3)
    path = write(pd.DataFrame(simple, columns=list("ABC")).to_csv(index=False))
    np.testing.assert_allclose(cpval.read_returns(path, column="C"), simple[:, 2])


def test_xls(write):
    book, date = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    sheet = book.add_sheet("History")
    sheet.write(0, 0, "Index level")
    for column, name in enumerate(["Date", "WORLD"]):
        sheet.write(2, column, name)
    for row, (day, price) in enumerate(zip(DAYS, walk(0).tolist(), strict=True), 3):
        sheet.write(row, 0, day.date(), date)
        sheet.write(row, 1, price)
    book.save(content := io.BytesIO())
    assert (
        cpval.read_prices(write(content.getvalue())).to_dict() == pd.Series(walk(0), DAYS).to_dict()
    )


def test_parquet_and_a_damaged_one(write):
    table = pd.DataFrame({"AAA": walk(0), "BBB": walk(1)}, DAYS)
    content = table.to_parquet()
    assert cpval.read_table(write(content)).to_dict() == table.to_dict()
    with pytest.raises(InputError, match="Parquet file is damaged"):
        cpval.read_table(write(content[:-50]))


def test_a_far_empty_cell_and_the_1904_calendar(tmp_path):
    book = openpyxl.Workbook()
    book.epoch, sheet = CALENDAR_MAC_1904, book.active
    sheet.append(["Date", "Close"])
    for day, price in zip(DAYS, walk(0), strict=True):
        sheet.append([(day - datetime.datetime(1904, 1, 1)).days, price])
    sheet["XFD1000000"].font = Font(bold=True)
    book.create_sheet("other")["XFD1000000"].font = Font(bold=True)
    book.save(tmp_path / "a.xlsx")
    assert cpval.read_prices(tmp_path / "a.xlsx").to_dict() == pd.Series(walk(0), DAYS).to_dict()


@pytest.mark.parametrize(
    ("name", "days", "aftershock", "advised"),
    [
        ("ACME", DAYS, 1, True),
        ("ACME", DAYS, 8, False),
        ("Adj Close", DAYS, 1, False),
        ("^VIX", DAYS, 1, False),
        ("EURUSD", DAYS, 1, False),
        ("Brent", DAYS, 1, False),
        ("ACME", pd.date_range("2023-01-01", periods=70, name="Date"), 1, False),
    ],
)
def test_splits_are_advised_only_on_evidence(write, name, days, aftershock, advised):
    moves = np.random.default_rng(0).normal(0, 0.01, 70)
    moves[40], moves[41:46] = np.log(0.5), aftershock * moves[41:46]
    with pytest.warns(DataWarning) as caught:
        cpval.read_returns(write(pd.Series(99 * np.exp(moves.cumsum()), days, name=name).to_csv()))
    assert any("`adjust_splits=True`" in str(each.message) for each in caught) == advised


def test_too_many_lines_above_the_data_names_the_limit(write):
    table = pd.Series(walk(0), DAYS, name="Close").to_csv()
    assert len(cpval.read_prices(write("a remark\n" * 198 + table))) == 70
    with pytest.raises(InputError, match="199"):
        cpval.read_prices(write("a remark\n" * 300 + table))
