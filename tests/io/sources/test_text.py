"""Encodings, archives and the samples."""

# ruff: noqa: RUF001

import gzip
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

import cpval
from cpval import InputError
from tests.io.examples import DAYS, LAYOUTS, PLAIN, ROWS, assert_prices, walk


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


def test_the_samples():
    assert cpval.load_sample("nasdaq")["2000-03-10"] == pytest.approx(5048.62)
    assert list(cpval.load_sample("indices")) == ["SP500", "NASDAQ"]
    assert cpval.read_prices("sample:sp500").equals(cpval.load_sample())
    with pytest.raises(InputError, match="'sp500', 'nasdaq', 'indices'"):
        cpval.read_table("sample:dax")


def test_a_sample_does_not_import_arch():
    code = "import cpval, sys; cpval.load_sample(); sys.exit('arch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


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


@pytest.mark.parametrize(
    ("header", "encoding"),
    [("日期,收盤指數", "cp950"), ("日期,台積電", "cp950"), ("日期,收盘价", "gb18030")],
)
def test_chinese_headers(write, header, encoding):
    assert_prices(cpval.read_prices(write(f"{header}\n{ROWS}", encoding)), header[3:])
