"""`breaks` leads with the present, the large breaks and the turbulent spells."""

import re

import numpy as np
import pandas as pd
import pytest

from cpval.portfolio.spells import CommonSpell, common_spells, peaks, turbulent
from cpval.retrospective.regimes import Segment


def spells(*parts):
    """From pairs of a length and a volatility."""
    stops = np.cumsum([length for length, _ in parts]).tolist()
    return [
        Segment(stop - length, stop, length, stop - length, stop - 1, level)
        for stop, (length, level) in zip(stops, parts, strict=True)
    ]


def levels(*parts, seed=0):
    scale = np.repeat([level for _, level in parts], [length for length, _ in parts])
    x = np.random.default_rng(seed).normal(0, 0.01, len(scale)) * scale
    return pd.Series(x, pd.bdate_range("2000-01-03", periods=len(x), name="Date"), name="A")


def test_the_peaks_are_in_order_of_the_variance_that_they_add():
    history = spells((500, 1), (5, 6), (500, 1), (60, 4), (100, 3), (500, 1), (50, 1.4))
    assert [each.volatility for each in peaks(history)] == [4, 6]
    assert [each.volatility for each in turbulent(history)] == [6, 4, 3]


def test_a_flat_run_does_not_make_the_rest_turbulent():
    assert turbulent(spells((900, 0), (500, 1))) == []


def test_common_spells_are_those_that_overlap_and_the_largest_are_chosen():
    one = spells((100, 1), (20, 2), (180, 1), (20, 5), (180, 1), (20, 20), (100, 1))
    other = spells((110, 1), (20, 2), (180, 1), (20, 5), (290, 1))
    assert common_spells([one, other], 1) == [CommonSpell(300, 329, 2)]
    assert common_spells([one, other], 3) == [CommonSpell(100, 129, 2), CommonSpell(300, 329, 2)]


def test_two_broken_pegs_do_not_outweigh_a_crisis_in_every_column():
    pegged = spells((100, 1), (20, 30), (180, 1), (20, 3), (180, 1))
    floating = spells((300, 1), (20, 3), (180, 1))
    assert common_spells([pegged] * 2 + [floating] * 6, 1) == [CommonSpell(300, 319, 8)]


def test_a_shared_spell_counts_a_column_whose_peak_is_past_and_is_named_once():
    early = spells((280, 1), (20, 4), (20, 3), (20, 2), (260, 1))
    late = spells((300, 1), (20, 5), (20, 2), (260, 1))
    assert common_spells([early, late, late], 3) == [CommonSpell(300, 319, 3)]


def test_the_most_turbulent_spells_are_the_most_volatile_however_long_another_is(cli):
    data = cli("breaks", "sample:nasdaq", "--json").json
    ranked = sorted(data["spells"], key=lambda spell: -spell["volatility"])
    named = re.findall(r"from (\S+) to \S+ \(\S+ a year\)", data["summary"])
    assert named == [spell["first_date"] for spell in ranked[:3]]


def test_of_many_columns_the_most_turbulent_spell_is_the_most_volatile(cli, write):
    x, calm = levels((900, 2), (1200, 1), (30, 6), (900, 1)), levels((3030, 1), seed=1)
    text = cli("breaks", write(pd.DataFrame({"A": x, "B": calm})), "--kind", "returns").out
    assert f"The most turbulent spell was in A, from {x.index[2100]:%Y-%m}" in text
    assert f" {x.index[2100]:%Y-%m}" in text.split("───\n")[1].splitlines()[1]


def test_the_most_turbulent_spell_of_two_calendars_is_the_most_volatile_over_a_year(cli, write):
    daily = levels((300, 1), (100, 4), (300, 1))
    weekly = levels((300, 1), (100, 6), (300, 1))
    weekly.index = pd.date_range("1980-01-04", periods=700, freq="W-FRI", name="Date")
    files = write(daily, "daily.csv"), write(weekly, "weekly.csv")
    assert "most turbulent spell was in daily," in cli("breaks", *files, "--kind", "returns").out


@pytest.mark.filterwarnings("ignore::cpval.DataWarning")
def test_of_two_changes_to_a_flat_price_the_larger_is_that_from_the_higher_volatility(cli, write):
    x = levels((300, 1), (40, 0), (300, 5))
    text = cli("breaks", write(x), "--kind", "returns").out
    assert f"In the largest change, on {x.index[340]:%Y-%m-%d} it rose from 0.0% to " in text


def test_the_largest_break_is_told_and_not_the_latest(cli, write):
    x = levels((600, 1), (600, 6), (600, 2.5))
    outcome = cli("breaks", write(x), "--kind", "returns", "--mixture", 1)
    present, breaks = outcome.out.splitlines()[:2]
    assert "since its present regime began, around 2004-08" in present
    assert "changed twice" in breaks
    assert "In the largest change, on 2002-04" in breaks


@pytest.mark.parametrize("alpha", [0.5, 1e-15], ids=["breaks", "no break"])
def test_the_crisis_of_2008_is_named(cli, alpha):
    data = cli("breaks", "sample:sp500", "--alpha", alpha, "--json").json
    assert data["found"] == (alpha == 0.5)
    assert data["summary"].startswith("As of 2018-12-31, the volatility of SP500 has been")
    crisis = data["turbulent_spells"][0]
    assert crisis["first_date"] < "2008-10-15" < crisis["last_date"]
    assert f"from {crisis['first_date']} to {crisis['last_date']} (" in data["summary"]


@pytest.mark.parametrize("count", [3, 12])
def test_many_columns_lead_with_those_turbulent_now_and_name_the_shared_spell(cli, write, count):
    shared = (300, 1), (40, 5), (300, 1)
    table = {f"A{at}": levels(*shared, (40, 1), seed=at) for at in range(count - 1)}
    table["Z"] = levels(*shared, (40, 5), seed=count)
    out = cli("breaks", write(pd.DataFrame(table)), "--kind", "returns").out
    assert out.splitlines()[0].endswith(f"in 1 of {count} columns: Z.")
    assert "turbulent together, most of all from 2001-0" in out
    assert f"({count} columns)" in out
    assert out.split("───\n")[1].startswith("Z ")
