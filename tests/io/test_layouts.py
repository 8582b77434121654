"""The same three prices, as vendors, spreadsheets and people lay them out."""

import csv
import gzip
import os
import re
import zipfile
from datetime import date, datetime, time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpval
from cpval import DataWarning, InputError

DATES = ["2021-03-12", "2021-03-15", "2021-03-16"]
PRICES = [1210.5, 1222.25, 1198.75]
ROWS = "2021-03-12,1210.5\n2021-03-15,1222.25\n2021-03-16,1198.75\n"
PLAIN = "Date,Close\n" + ROWS


def table(header, row, *, dates=DATES, numbers=PRICES):
    return "".join(f"{line}\n" for line in [header, *map(row.format, dates, numbers)])


def assert_prices(prices, name):
    assert prices.name == name
    assert prices.index.equals(pd.to_datetime(DATES))
    assert prices.tolist() == PRICES


GERMAN = {
    "dates": ["12.03.2021", "15.03.2021", "16.03.2021"],
    "numbers": ["1.210,50", "1.222,25", "1.198,75"],
}
LAYOUTS = {
    "plain": ("Close", PLAIN),
    "windows": ("Close", "\ufeff" + PLAIN.replace("\n", "\r\n")),
    "old mac": ("Close", PLAIN.replace("\n", "\r")),
    "no last line end": ("Close", PLAIN.rstrip()),
    "tabs": ("Close", PLAIN.replace(",", "\t")),
    "bars": ("Close", PLAIN.replace(",", "|")),
    "aligned": ("Close", PLAIN.replace(",", "    ")),
    "declared separator": ("Close", "sep=;\n" + PLAIN.replace(",", ";")),
    "trailing separators": ("Close", PLAIN.replace("\n", ",\n") + ",,\n,,\n"),
    "empty rows": ("Close", "\n" + PLAIN.replace("\n", "\n\n  \n,\n")),
    "no header": ("2", ROWS),
    "titles": ("Close", "Report\nExported,2021-03-17\nRows,3\n\n" + PLAIN),
    "footers": ("Close", PLAIN + "Total,3631.5\n\nSource: us, them, and others\n"),
    "code fence": ("Close", f"```csv\n{PLAIN}```\n"),
    "details below the header": ("X", ",X\nDecimals,2\nAs of,2021-03-17 15:58\n" + ROWS),
    "dates twice": ("X", "Date,Period,X\n" + re.sub(r"(.*-(..)),", r"\1,\2 Mar 2021,", ROWS)),
    "units": ("Close", "Date,Close\n,USD\n" + ROWS),
    "wrapped name": ("Adj Close", 'Date,"Adj\nClose"\n' + ROWS),
    "numeric ticker": ("7203", "Date,7203\n" + ROWS),
    "joined files": ("Close", PLAIN.replace("2021-03-16", "Date,Close\n2021-03-16")),
    "row numbers": (
        "x",
        ",when,x\n0,2021-03-12,1210.5\n1,2021-03-15,1222.25\n2,2021-03-16,1198.75",
    ),
    "dates last": ("Close", table("Close,Volume,Date", "{1},700,{0}")),
    "yahoo": ("Adj Close", table("Date,Open,Close,Adj Close,Volume", "{},1300,1301,{},0")),
    "yfinance": ("Close", table("Price,Close,Volume\nTicker,^X,^X\nDate,,", "{},{},12")),
    "quantmod": ("X.Adjusted", table("Index,X.Open,X.Low,X.Close,X.Adjusted", "{},1,2,3,{}")),
    "metatrader": ("3", table("", "{},00:00,{}").replace("-", ".")),
    "finam": (
        "<CLOSE>",
        table(
            "<TICKER>;<PER>;<DATE>;<TIME>;<OPEN>;<CLOSE>;<VOL>",
            "ABCD;D;{};000000;1200.0000000;{:.7f};500",
            dates=["20210312", "20210315", "20210316"],
        ),
    ),
    "investing": (
        "Price",
        table(
            '"Date","Price","Open","High","Vol.","Change %"',
            '"{}","{:,.2f}","1,200.00","1,300.00","4.01K","-0.38%"',
            dates=["Mar 16, 2021", "Mar 15, 2021", "Mar 12, 2021"],
            numbers=PRICES[::-1],
        ),
    ),
    "nasdaq": (
        "Close/Last",
        table(
            "Date, Close/Last, Volume, Open",
            "{}, ${}, 1775, $1200",
            dates=["03/12/2021", "03/15/2021", "03/16/2021"],
        ),
    ),
    "german": ("Schluss", table("Datum;Eröffnung;Schluss;Währung", "{};1.200;{};Pkt.", **GERMAN)),
    "french": ("Clôture", table("Date;Ouverture;Clôture", "{};1 200,5;{} €", **GERMAN)),
    "spanish": ("Último", table("Fecha,Último,Apertura", '{},"{}","1.200,00"', **GERMAN)),
    "russian": ("Цена", table("Дата;Цена;Откр.;Объём", "{};{};1 200,5;3,1M", **GERMAN)),
    "fault elsewhere": ("Close", table("Date,Close,Open", "{},{},5").replace(",5\n", ",x\n", 1)),
}


@pytest.mark.parametrize(("name", "text"), LAYOUTS.values(), ids=LAYOUTS)
def test_layouts_need_no_options(write, name, text):
    assert_prices(cpval.read_prices(write(text)), name)


@pytest.mark.parametrize(
    ("layout", "encoding"),
    [
        *(("german", name) for name in ("utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp850")),
        *(("russian", name) for name in ("cp1251", "cp866", "koi8-r")),
        ("french", "cp1252"),
        ("spanish", "mac-roman"),
    ],
)
def test_encodings(write, layout, encoding):
    name, text = LAYOUTS[layout]
    assert_prices(cpval.read_prices(write(text, encoding)), name)


def test_an_encoding_can_be_given(write):
    path = write("Date,Τιμή\n" + ROWS, "cp1253")
    assert_prices(cpval.read_prices(path, encoding="cp1253"), "Τιμή")
    with pytest.raises(InputError, match=r"not utf-8 text.*`encoding`"):
        cpval.read_prices(path, encoding="utf-8")


def test_archives(write, tmp_path):
    assert_prices(cpval.read_prices(write(gzip.compress(PLAIN.encode()))), "Close")
    with zipfile.ZipFile(tmp_path / "prices.zip", "w") as archive:
        archive.writestr("prices.csv", PLAIN)
    assert_prices(cpval.read_prices(tmp_path / "prices.zip"), "Close")


@pytest.mark.parametrize(
    "row",
    [
        lambda day, price: [datetime(2021, 3, day), time(0), price],
        lambda day, price: [20210300 + day, 0, price],
        lambda day, price: [(date(2021, 3, day) - date(1899, 12, 30)).days, 0, price],
        lambda day, price: [f"{day}.03.2021", "00:00", str(price).replace(".", ",")],
    ],
    ids=["dates", "compact", "serial", "text"],
)
def test_workbooks(workbook, row):
    rows = [["Report"], [], ["<DATE>", "<TIME>", "<CLOSE>"], *map(row, (12, 15, 16), PRICES)]
    assert_prices(cpval.read_prices(workbook(Empty=[], Data=rows)), "<CLOSE>")


def test_a_workbook_with_whole_lines_in_its_cells(workbook):
    name, text = LAYOUTS["finam"]
    assert_prices(cpval.read_prices(workbook(Data=[[line] for line in text.split()])), name)


def test_true_numbers_in_a_workbook_never_pass_for_thousands(workbook):
    rows = [["Close", "Other"], [1.001, "1,5"], [1.002, "2,5"], [0.998, "3,5"]]
    assert cpval.read_prices(workbook(Data=rows)).tolist() == [1.001, 1.002, 0.998]


def test_several_sheets_need_a_choice(workbook):
    path = workbook(A=[["x"], [1.5], [1.6]], B=[["y"], [2.5], [2.6]])
    with pytest.raises(InputError, match="`sheet`: 'A', 'B'"):
        cpval.read_table(path)
    assert [list(cpval.read_table(path, sheet=sheet)) for sheet in ("b", 1)] == [["y"], ["x"]]


def test_several_tickers_get_their_names_from_both_header_rows(write):
    header = "Price,Close,Close,Volume,Volume\nTicker,AA,BB,AA,BB\nDate,,,,"
    path = write(table(header, "{},5.5,{},7,8"))
    assert list(cpval.read_table(path)) == ["AA Close", "BB Close", "AA Volume", "BB Volume"]
    assert_prices(cpval.read_prices(path, "bb"), "BB Close")
    with pytest.raises(InputError, match=r"`column`: 'AA Close', 'BB Close'$"):
        cpval.read_prices(path)


def test_only_the_first_of_two_tables_is_read(write):
    text = "Notes\n\n,Mkt-RF,RF\n192607,2.9,0.2\n192608,-2.6,0.2\n192609,0.3,0.2\n"
    path = write(
        text + "\n Annual Factors\n,Mkt-RF,RF\n1927,29.4,3.1\n1928,35.3,3.5\n\nCopyright\n"
    )
    with pytest.warns(DataWarning, match="row 8, where another table begins"):
        returns = cpval.read_returns(path)
    assert returns.index.equals(pd.date_range("1926-07", periods=3, freq="MS"))
    assert np.expm1(returns).tolist() == pytest.approx([0.029, -0.026, 0.003])


@pytest.mark.parametrize(
    "text",
    [
        "1210.5\n1222.25\n1198.75\n",
        "Kurs\n1210,5\n1222,25\n1198,75\n",
        "Volume,x\n1500000000,1210.5\n1400000000,1222.25\n1600000000,1198.75\n",
        "t,x\n1,1210.5\n2,1222.25\n3,1198.75\n",
        "label,x\na,1210.5\nb,1222.25\nc,1198.75\nTotal,3631.5\n",
    ],
)
def test_files_without_dates(write, text):
    prices = cpval.read_prices(write(text))
    assert prices.to_dict() == dict(enumerate(PRICES))


@pytest.mark.skipif("CPVAL_EXPORTS" not in os.environ, reason="CPVAL_EXPORTS names no folder")
@pytest.mark.filterwarnings("ignore::cpval.DataWarning")
def test_real_exports():
    folder = Path(os.environ["CPVAL_EXPORTS"])
    expectations = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert expectations
    for expected in expectations:
        path = folder / expected["file"]
        if expected["kind"] == "prices":
            values = cpval.read_prices(path)
        else:
            values = 100 * np.expm1(cpval.read_returns(path))
        assert (values.name, len(values)) == (expected["column"], int(expected["values"]))
        for end, at in (("first", 0), ("last", -1)):
            assert values.index[at] == pd.Timestamp(expected[f"{end}_date"])
            assert values.iloc[at] == pytest.approx(float(expected[f"{end}_value"]), rel=1e-12)
