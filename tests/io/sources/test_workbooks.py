"""Workbooks, old and new."""

import datetime
import io

import openpyxl
import pandas as pd
import pytest
import xlwt
from openpyxl.styles import Font
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import cpval
from cpval import InputError
from cpval.io.limits import LIMITS
from tests.io.examples import DATES, DAYS, LAYOUTS, PRICES, assert_prices, walk


@pytest.mark.parametrize(
    "row",
    [
        lambda day, price: [datetime.datetime(2021, 3, day), datetime.time(0), price],
        lambda day, price: [20210300 + day, 0, price],
        lambda day, price: [
            (datetime.date(2021, 3, day) - datetime.date(1899, 12, 30)).days,
            0,
            price,
        ],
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


def test_a_workbook_counts_by_its_unpacked_size(workbook, monkeypatch):
    path = workbook(Data=[[1.5]] * 100)
    monkeypatch.setitem(LIMITS, "bytes", path.stat().st_size + 1)
    with pytest.raises(InputError, match=r"limit of .* bytes"):
        cpval.read_table(path)


def test_a_far_off_cell_is_refused_before_memory_is_taken(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "sparse.xlsx")
    with pytest.raises(InputError, match=r"limit of .* cells"):
        cpval.read_table(tmp_path / "sparse.xlsx")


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


def test_an_xls_file_that_calamine_rejects(write):
    book, date = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    sheet = book.add_sheet("History")
    sheet.write(0, 0, "Date")
    sheet.write(0, 1, "WORLD")
    for row, (day, price) in enumerate(zip(DATES, PRICES, strict=True), 1):
        sheet.write(row, 0, datetime.date.fromisoformat(day), date)
        sheet.write(row, 1, price)
    book.save(saved := io.BytesIO())
    content = bytearray(saved.getvalue())
    # Give the workbook's directory entry a left sibling whose name sorts after its own.
    entry = content.index("Workbook".encode("utf-16-le"))
    sibling = entry + 128
    content[sibling : sibling + 128] = content[entry : entry + 128]
    content[sibling : sibling + 16] = "Zzzzzzzz".encode("utf-16-le")
    content[sibling + 116 : sibling + 124] = b"\xfe\xff\xff\xff" + bytes(4)
    content[entry + 68 : entry + 72] = (2).to_bytes(4, "little")
    assert_prices(cpval.read_prices(write(bytes(content))), "WORLD")
