import numpy as np
import openpyxl
import pandas as pd
import pytest


@pytest.fixture
def write(tmp_path):
    """Save text or bytes, and give the path."""

    def save(content, encoding="utf-8"):
        path = tmp_path / "prices.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def workbook(tmp_path):
    """Save sheets, given as name=rows, and give the path."""

    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "prices.xlsx")
        return tmp_path / "prices.xlsx"

    return save


@pytest.fixture
def moves(rng):
    return pd.Series(rng.normal(0, 0.01, 120), pd.bdate_range("2021-01-04", periods=120))


@pytest.fixture
def prices(moves):
    return (100 * np.exp(moves.cumsum())).rename("Close")
