"""Numbers in their many spellings."""

# ruff: noqa: RUF001

import numpy as np
import pandas as pd
import pytest

import cpval
from cpval import DataWarning, InputError
from cpval.io.source import Source
from tests.io.examples import DAYS, assets, bars, walk


@pytest.fixture
def read_numbers(write):
    def read(cells, **options):
        rows = "".join(f"2021-03-{day:02};{cell}\n" for day, cell in enumerate(cells, start=1))
        return cpval.read_table(write("Date;Close\n" + rows), **options)["Close"].tolist()

    return read


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234.5", "1,234", "998"], [1234.5, 1234, 998]),
        (["1.234,5", "1.234", "998"], [1234.5, 1234, 998]),
        (["1 234,5", "1\u202f234,5", "1’234"], [1234.5, 1234.5, 1234]),
        (["$5.25", "-$5.25", "($5.25)", "5.25 EUR", "−5.25"], [5.25, -5.25, -5.25, 5.25, -5.25]),
        (["1.5K", "2M", "1e-3", "1,23,456.5"], [1500, 2e6, 0.001, 123456.5]),
        (["0,125", "1,250"], [0.125, 1.25]),
        (["1.5", "null", "#N/A", ".", "-", "", "н/д", "2.5"], [1.5, *[np.nan] * 6, 2.5]),
    ],
)
def test_numbers(read_numbers, cells, values):
    np.testing.assert_array_equal(read_numbers(cells), values)


@pytest.mark.parametrize(("mark", "other"), [".,", ",."])
def test_an_open_decimal_mark_is_asked_for(read_numbers, mark, other):
    cells = ["998", f"1{mark}002"]
    with pytest.raises(InputError, match=r"row 3 .* decimals or for thousands; give `decimal"):
        read_numbers(cells)
    assert read_numbers(cells, decimal=mark) == [998, 1.002]
    assert read_numbers(cells, decimal=other) == [998, 1002]


def test_three_decimals_are_not_doubted_between_commas(write):
    path = write("Date,Close,Volume\n2021-03-12,1.125,500\n2021-03-15,1.126,600\n")
    assert cpval.read_prices(path).tolist() == [1.125, 1.126]


@pytest.mark.parametrize("cell", ["about 5", "inf", "1e999", "1,5", "1.2.3", "1_000"])
@pytest.mark.parametrize("row", [2, 300])
@pytest.mark.parametrize("dated", [True, False])
def test_a_faulty_number_is_refused_wherever_it_is(write, cell, row, dated):
    cells = ["10.25"] * 310
    cells[row - 2] = cell
    frame = pd.DataFrame({"Close": cells}, pd.bdate_range("2020", periods=310, name="Date"))
    with pytest.raises(InputError, match=f"row {row} of column 'Close' has '{cell}'"):
        cpval.read_prices(write(frame.to_csv(sep=";", index=dated)))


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


@pytest.mark.parametrize("mark", ["…", "*****", "****", "- -", "#####", "_", "×"])
@pytest.mark.parametrize("missing", [10, 60])
def test_signs_alone_are_a_missing_value(write, mark, missing):
    late = [*[mark] * missing, *walk(1)[missing:]]
    path = write(pd.DataFrame({"A": walk(0), "B": late}, DAYS).to_csv())
    assert assets(path) == ["A", "B"]
    with pytest.warns(DataWarning, match=f"dropped {missing} missing prices"):
        assert cpval.read_prices(path, "B").tolist() == late[missing:]


def test_a_column_that_is_left_out_is_named(write):
    late = [*["unlisted"] * 60, *walk(1)[60:]]
    table = pd.DataFrame({"A": walk(0), "B": late, "C": "Pkt.", "D": np.nan}, DAYS)
    source = Source(str(write(table.to_csv())))
    assert source.selected() == ["A", "B"]
    assert source.read("A").notes == ["left out 2 columns without numbers: 'C', 'D'"]
    with pytest.raises(InputError, match="row 2 of column 'B' has 'unlisted'"):
        source.read("B")
