"""Invented prices, and the layouts of real exports."""

import re

import numpy as np
import pandas as pd

from cpval.io.source import Source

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
