"""The same prices, as vendors, spreadsheets and people lay them out."""

import numpy as np
import pandas as pd
import pytest

import cpval
from cpval import DataWarning, InputError
from tests.io.examples import DAYS, LAYOUTS, MONTHS, PRICES, ROWS, assert_prices, table, walk


@pytest.mark.parametrize(("name", "text"), LAYOUTS.values(), ids=LAYOUTS)
def test_layouts_need_no_options(write, name, text):
    assert_prices(cpval.read_prices(write(text)), name)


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


@pytest.mark.parametrize("row", [2**18, 2**18 + 5])
def test_one_odd_row_deep_in_a_large_file_is_noticed(tmp_path, row):
    lines, path = [f"{100 + n % 7}.25,{n % 5}" for n in range(2**18 + 99)], tmp_path / "big.csv"

    def read(odd):
        path.write_text("\n".join(["Close,Volume", *lines[:row], odd, *lines[row:], ""]))
        return cpval.read_prices(path)

    assert read("$103.50,3").iloc[row] == 103.5
    with pytest.raises(InputError, match=f"row {row + 2:,} has more cells"):
        read("1,234.5,3")


@pytest.mark.parametrize("ending", ["2021-06-2", "2021-06-21,10", '2021-06-21,101.5,"7', "20"])
def test_a_half_written_line_is_dropped(write, prices, ending):
    path = write(prices.to_frame().assign(Volume=700).to_csv() + ending)
    with pytest.warns(DataWarning, match="half-written"):
        np.testing.assert_allclose(cpval.read_prices(path), prices)


def test_a_second_table_that_a_spreadsheet_resaved_is_not_read(write):
    percent = np.random.default_rng(0).normal(1, 5, (70, 2)).round(2)
    table = pd.DataFrame(percent, MONTHS.strftime("%Y%m"), ["Mkt-RF", "SMB"])
    rest = ";;\n Annual ;;\n,Mkt-RF,SMB;;\n  2015,  7.01,  4.75;;\n  2016,  -4.51,  4.38;;\n"
    with pytest.warns(DataWarning):
        returns = cpval.read_returns(write(table.to_csv(sep=";", decimal=",") + rest))
    np.testing.assert_allclose(100 * np.expm1(returns), percent[:, 0])


def test_too_many_lines_above_the_data_names_the_limit(write):
    table = pd.Series(walk(0), DAYS, name="Close").to_csv()
    assert len(cpval.read_prices(write("a remark\n" * 198 + table))) == 70
    with pytest.raises(InputError, match="199"):
        cpval.read_prices(write("a remark\n" * 300 + table))


@pytest.mark.parametrize("unit", ["KRW(100)", "(100)", "100 JPY", "JPY 1000", "1 EUR"])
def test_a_heading_may_be_a_unit_with_a_number(write, unit):
    assert_prices(cpval.read_prices(write(f",Won\n,{unit}\n{ROWS}")), "Won")


@pytest.mark.parametrize("rows", [range(1, 32), range(1990, 2021)], ids=["days", "years"])
@pytest.mark.parametrize(
    "months", [["Jan", "Fev", "Mar", "Abr"], ["July", "August", "September"], ["1月", "2月", "3月"]]
)
def test_a_calendar_grid_is_refused_by_name(write, rows, months):
    grid = pd.DataFrame({name: walk(at, n=31) for at, name in enumerate(months)}, rows)
    with pytest.raises(InputError, match="calendar grid, with a column for each month"):
        cpval.read_table(write(grid.to_csv()))
