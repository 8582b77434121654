"""Whatever the bytes, the reader gives a result or an InputError."""

import gzip
import random

import numpy as np
import pytest

import cpval
from cpval import InputError
from cpval.io.limits import LIMITS
from cpval.io.source import Source

TEXT = "Date,Close\n" + "".join(f"2021-03-{day:02},{100 + day}.5\n" for day in range(1, 31))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "it is empty"),
        (b"Date,Close\n", "no rows of numbers"),
        (b"<!DOCTYPE html><title>404</title>", "a web page"),
        (b'{"error": 429}', "JSON"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "the workbook is damaged, or protected"),
        (b"PK\x03\x04 cut off", "damaged or incomplete"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-20], "damaged or incomplete"),
        (TEXT + "\0\0", "row 32 has a null byte"),
        (TEXT.replace("110.5", "1,110.5"), "row 11 has more cells than the header"),
        (TEXT.replace("\n", ",\n").replace("110.5", "1,110.5"), "row 11 has more cells"),
        (TEXT.replace(".", ","), "row 2 has more cells than the header"),
        (TEXT.replace("110.5", '"110.5'), "a quote in row 11 is never closed"),
        ("12,5\n13,5\n12,75\n", "one number or two; give `decimal=','` or `separator=','`"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_the_message_names_the_file_and_the_cause(write, content, message):
    with pytest.raises(InputError, match=rf"prices\.csv: .*{message}"):
        cpval.read_table(write(content))


def test_paths_that_are_not_files(tmp_path):
    for path in (tmp_path, tmp_path / "absent.csv", 7):
        with pytest.raises(InputError):
            cpval.read_table(path)


@pytest.mark.parametrize(
    "option", ["date_order", "decimal", "separator", "encoding", "sheet", "date_column", "kind"]
)
def test_wrong_options(write, option):
    with pytest.raises(InputError, match=r"'nonsense'|`sheet`"):
        cpval.read_returns(write(TEXT), **{option: "nonsense"})


@pytest.mark.parametrize("unit", ["bytes", "rows", "columns", "cells"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_limits(write, monkeypatch, unit, pack):
    monkeypatch.setitem(LIMITS, unit, 1 if unit == "columns" else 200)
    with pytest.raises(InputError, match=f"limit of .* {unit}"):
        cpval.read_table(write(pack(TEXT.encode() * 20)))


SEEDS = [
    TEXT.encode(),
    b'T\n\n"Datum";"Zeit";"Kurs"\n13.03.21;0930;1.234,5\n14.03.21;1000;1.236,5\nSumme;;2\n',
    b"Price,Close,Close\nTicker,A,B\nDate,,\n2021-03-01 10:00-05:00,1.5,2\n3/14/21 1:00 PM,1.6,3",
    b",Mkt-RF,RF\n192607,2.9,0.2\n192608,-2.6,0.2\n\nAnnual\n,Mkt-RF,RF\n1927,29.4,3.1\n",
    b"0.01\n-0.02\nNA\n0.03\n",
    b"time x\n1615815000 5\n1615815060 6\n",
]


PIECES = [
    *(bytes([code]) for code in b',;\t "\n\n\r-.:/%0019eT\xff\x0c'),
    *(text.encode() for text in ("1e308", "9" * 30, "Date", "nan", "²", "٣", "\u2028", "\n\n")),
]


def mutated(content, chance):
    for _ in range(chance.randint(1, 6)):
        at = chance.randrange(len(content) + 1)
        piece = chance.choice([*PIECES, b"", chance.randbytes(2), content[at // 2 : at]])
        content = content[:at] + piece + content[at + chance.choice([0, 0, 1, 3, 12, 999]) :]
    return content


@pytest.mark.filterwarnings("error")
def test_any_bytes_give_a_result_or_an_input_error(write, workbook):
    chance = random.Random(7)
    seeds = [*SEEDS, workbook(Data=[["x"], [1.5], [1.6]]).read_bytes(), chance.randbytes(200)]
    read = 0
    for _ in range(500):
        try:
            source = Source(write(mutated(chance.choice(seeds), chance)))
            reading = source.read(source.selected()[0])
        except InputError:
            continue
        assert reading.to_dict()["column"] in reading.summary()
        assert np.isfinite(reading.returns).all()
        assert reading.returns.index.is_monotonic_increasing
        read += 1
    assert read > 25
