"""Each figure that a command prints on a whole real series is what the data give.

Only the decisions come from cpval: the dates of breaks, spells, signals and trades, the p-values,
and the forecasts. Those are checked against R.
"""

import html
import os
import re
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.real import recomputed
from tests.real.recomputed import annual, day, percent, periods
from tests.real.series import chosen, every_series, needs_series

pytestmark = needs_series

#: A crash, a calm start, a float, a peg, seven days a week, and a thinly traded currency.
_FEW = "sp500:close", "sector_etfs:XLB", "fx:CHF", "fx:ISK_2018", "fx:SIT", "fx_usd:MYR"
_FEW += "crypto:BTC", "crypto:DOGE", "crypto:USDT"
#: Yields are not prices, and the risk-free rate hardly ever moves.
NAMES = [
    name
    for name in (chosen(*_FEW) if not needs_series.args[0] else ())
    if not name.startswith("yields") and not name.endswith(":RF")
]
FILES = defaultdict(list)
for _file, _column in (name.split(":") for name in NAMES):
    FILES[_file].append(_column)
_SOME = [file for file in FILES if "CPVAL_DEEP" in os.environ or file in ("crypto", "sector_etfs")]
each_file, some_files = (pytest.mark.parametrize("file", files) for files in (FILES, _SOME))


def path_of(file):
    paths = (Path(os.environ[name]) / f"{file}.csv" for name in ("CPVAL_DATA", "CPVAL_SERIES"))
    return next(path for path in paths if path.exists())


def returns_of(file, each):
    """A column's returns, which span any price that the report says it dropped as a bad print."""
    x, notes = every_series()[f"{file}:{each['column']}"], each.get("reading", each)["notes"]
    said = " ".join(note for note in notes if re.match(r"dropped \S+ likely bad print", note))
    for date in map(pd.Timestamp, re.findall(r" at ([\d-]+)", said)):
        x = (x + x.where(x.index == date, 0).shift(fill_value=0)).drop(date)
    return x


class Run:
    """A command's text, JSON and CSV on some columns of a file."""

    def __init__(self, cli, csv, command, file, *flags, columns=None):
        chosen = [f"--column={name}" for name in columns or FILES[file]]
        arguments = command, path_of(file), *chosen, "--workers", 1, *flags
        self.file, self._text = file, lambda: cli(*arguments).out
        outcome = cli(*arguments, "--json", "--csv", csv)
        assert outcome.code == 0, outcome.err
        self.data, self.csv = outcome.json, pd.read_csv(csv)
        self.summary = self.data["summary"]

    def __iter__(self):
        for each in self.data["series"]:
            yield returns_of(self.file, each), each

    def tables(self):
        """The cells in each row of the terminal's tables, apart from blank ones."""
        parts = [part.split("─\n")[1] for part in self._text().split("\n\n") if "─\n" in part]
        return [[line.split() for line in part.splitlines()] for part in parts]

    def rows(self, each):
        return self.csv[self.csv["column"] == each["column"]]


@pytest.fixture
def run(cli, tmp_path):
    return lambda *arguments, **options: Run(cli, tmp_path / "table.csv", *arguments, **options)


def log_ratio(before, after):
    return abs(np.log((after + 1e-300) / (before + 1e-300)))


def check_ranking(data, sizes):
    assert sorted(data["ranking"]) == sorted(sizes)
    ranked = [sizes[name] for name in data["ranking"]]
    assert ranked == sorted(ranked, reverse=True)


def check_together(found, marks):
    """`marks` has each column's dates, with their directions."""
    for move in found.data["together"]:
        inside = [
            name
            for name, own in marks.items()
            if any(
                way == move["direction"] and move["first_date"] <= date <= move["last_date"]
                for date, way in own
            )
        ]
        assert sorted(move["columns"]) == sorted(inside)


def check_parts(x, parts, winsorized):
    """The regimes or the spells cover the series, and each has its own standard deviation."""
    assert [0, *parts["stop"]] == [*parts["start"], len(x)]
    for part in parts.itertuples():
        own = x[part.first_date : part.last_date]
        assert (own.index[0], len(own)) == (x.index[part.start], part.length)
        expected = own.std() if len(own) > 1 else abs(own.iloc[0])
        if (cut := winsorized[own.index]).any():
            assert np.sqrt(own.mask(cut, 0).var(ddof=0)) * 0.99 <= part.volatility < expected
        else:
            assert part.volatility == pytest.approx(expected, rel=1e-9, abs=1e-15)
        assert part.annual_volatility == pytest.approx(annual(x, part.volatility))


def told(spell):
    return f"from {spell.first_date} to {spell.last_date} ({spell.annual_volatility:.1%} a year)"


@some_files
@pytest.mark.parametrize("method", ["likelihood", "inclan-tiao"])
def test_the_regimes_and_their_largest_change(run, file, method):
    found, sizes, marks = run("breaks", file, "--method", method), {}, {}
    for x, each in found:
        regimes, text = pd.DataFrame(each["segments"]), each["summary"]
        winsorized = recomputed.bad_prints(x) & (method == "likelihood")
        check_parts(x, regimes, winsorized)
        check_parts(x, found.rows(each), winsorized)
        assert f"from {day(x.index[0])} to {day(x.index[-1])} (p" in text
        assert each["dates"] == regimes["first_date"].tolist()[1:]
        if not (count := len(each["dates"])):
            continue
        levels = regimes["volatility"].to_numpy()
        ratios, ways = log_ratio(levels[:-1], levels[1:]), np.sign(np.diff(levels))
        at, sizes[each["column"]] = ratios.argmax(), ratios.max()
        marks[each["column"]] = list(
            zip(each["dates"], np.where(ways > 0, "up", "down"), strict=True)
        )
        first, last = (day(x.index[end]) for end in each["intervals"][at])
        assert f" changed { {1: 'once', 2: 'twice'}.get(count, f'{count} times') } from" in text
        assert (
            f"n {each['dates'][at]} it {'rose' if ways[at] > 0 else 'fell'} from "
            f"{percent(x, levels[at])} to {percent(x, levels[at + 1])} a year; with 95% "
            f"confidence, that was between {first} and {last}."
        ) in text
        assert first <= each["dates"][at] <= last
    check_ranking(found.data, sizes)
    check_together(found, marks)


@each_file
def test_the_spells_and_the_most_turbulent_of_them(run, file):
    found, high, present = run("breaks", file), {}, {}
    for x, each in found:
        spells, text, name = pd.DataFrame(each["spells"]), each["summary"], each["column"]
        check_parts(x, spells, recomputed.bad_prints(x))
        ranked = spells.sort_values("volatility", ascending=False)
        ranked["times"] = ranked["volatility"] / recomputed.usual(spells)
        high[name] = ranked[ranked["times"] >= 1.5]
        now, regime = spells.iloc[-1], each["segments"][-1]
        present[name] = [regime["first_date"], percent(x, regime["volatility"])]
        present[name] += [now.first_date, percent(x, now.volatility)]
        for worst in high[name].head(1).itertuples():
            present[name] += [worst.first_date, percent(x, worst.volatility)]
        if len(spells) > len(each["segments"]):
            assert f"went through {len(spells)} spells" in text
            assert f"has been {percent(x, now.volatility)} a year since" in text
            most = ranked.head(min(3, len(high[name]) or 1))
            named = re.findall(r"from \S+ to \S+ \(\S+ a year\)", text)
            assert named == list(map(told, most.itertuples()))
    if len(high) == 1:
        shown = {row[0]: float(row[-1][:-1]) for row in found.tables()[-1]}
        left_out = ranked[~ranked["first_date"].isin(shown)]["annual_volatility"]
        assert 100 * left_out.max() <= sorted(shown.values())[1] + 0.05
        return
    for name, *cells in found.tables()[0]:
        assert cells[-len(present[name]) :] == present[name]
    check_shared_spells(found, high)


def check_shared_spells(found, high):
    ends = {each["column"]: x.index[-1] for x, each in found}
    days = max((x.index for x, _ in found), key=lambda index: (index[-1], len(index)))
    current = [name for name, end in ends.items() if end >= days[-20]]
    now = [name for name in current if day(ends[name]) in high[name]["last_date"].tolist()]
    assert f"usual volatility in {len(now) or 'none'} of {len(current)} column" in found.summary
    every = pd.concat(high.values())
    on = {
        date: every["times"][(every["first_date"] <= date) & (date <= every["last_date"])]
        for date in {*every["first_date"], *every["last_date"]}
    }
    named = re.findall(r"from (\S+) to (\S+) \((\d+) columns\)", found.summary)
    for first, last, count in named:
        assert int(count) in [len(times) for date, times in on.items() if first <= date <= last]
    if shared := {date: np.log(times).sum() for date, times in on.items() if len(times) > 1}:
        worst = max(shared, key=shared.get)
        assert len(on[worst]) in [int(n) for first, last, n in named if first <= worst <= last]


def check_changes(x, events, *, likelihood, chained):
    since = 0
    for event in events:
        change, signal = event["position"], event["alarm"]
        assert [event["date"], event["alarm_date"]] == list(map(day, x.index[[change, signal]]))
        before, after = event["volatility_before"], event["volatility_after"]
        assert after == pytest.approx(
            recomputed.volatility(x, change, signal + 1, change), rel=1e-9, abs=1e-15
        )
        assert event["direction"] == ("up" if after > before else "down")
        assert event["annual_volatility_before"] == pytest.approx(annual(x, before))
        assert event["annual_volatility_after"] == pytest.approx(annual(x, after))
        if likelihood:
            start = max(0, change - np.clip(change - since, 10, 250))
            plain = x.iloc[start:change].std(ddof=0)
            near = recomputed.bad_prints(x.iloc[max(0, change - 251) : signal + 1])
            if near[x.index[start:change]].any():
                assert before < plain
            else:
                assert before == pytest.approx(plain, rel=1e-9, abs=1e-15)
            since = change * chained
        else:
            # A cycle trains on 250 returns, and ends at an alarm or after 250 more.
            start = since + (signal - since - 250) // 250 * 250
            part = x.iloc[start:change]
            assert before == pytest.approx(((part - part[:250].mean()) ** 2).mean() ** 0.5)
            assert before == pytest.approx(part.std(), rel=0.1)
            since = max(change, signal + 1 - 250)


def change_told(x, event):
    before, after = (percent(x, event[f"volatility_{side}"]) for side in ("before", "after"))
    verb = "rose" if event["direction"] == "up" else "fell"
    return f"as volatility {verb} from {before} to {after} a year around {event['date']}"


def counted(count, noun):
    return f"{count or 'no'} {noun}{'s' * (count > 1)}"


def check_monitor(x, each, today):
    """One column's part of a report of the default monitor, in a job or not."""
    alarms, storms, jumps = (each[f"{kind}events"] for kind in ("", "storm_", "jump_"))
    check_changes(x, alarms, likelihood=True, chained=True)
    check_changes(x, storms, likelihood=True, chained=False)
    for jump in jumps:
        assert jump["value"] == pytest.approx(x[jump["date"]]) == x.iloc[jump["jump"]]
    text, now, usual = each["summary"], each["volatility"], each["usual_volatility"]
    assert text.startswith(f"As of {day(x.index[-1])}, ")
    assert f" is {percent(x, now)} a year, {now / usual:.1f} times its usual " in text
    assert f"its usual {percent(x, usual)} a year" in text
    assert today["annual_volatility"] == pytest.approx(annual(x, now)) == each["annual_volatility"]
    assert today["times_usual"] == pytest.approx(now / usual)
    if signals := each["alarms"] + each["storms"] + each["jumps"]:
        last, ago = max(signals), len(x) - 1 - max(signals)
        assert today["signal_date"] == day(x.index[last])
        assert (f"on {day(x.index[last])}, {ago:,} return" if ago else "on that day") in text
        for event in alarms[-1:] + [e for e in storms[-1:] if e["direction"] == "up"]:
            assert event["alarm"] < last or change_told(x, event) in text
        if last in each["jumps"]:
            assert f" by {abs(np.exp(x.iloc[last]) - 1):.1%}, or " in text
            plain = jumps[-1]["size"] == pytest.approx(
                x.iloc[last] / jumps[-1]["forecast"], rel=0.05
            )
            assert plain or "deviations from the expected" in text
    tested = ((x != 0) & (x != x.shift())).iloc[each["training_size"] :].sum()
    if tested >= 500:
        assert f"about {each['level'] * tested / 250:.2g} are to be expected in {tested:,}." in text


def signal_row(x, kind, event):
    if kind == "jump":
        return [event["date"], kind, f"{x[event['date']]:+.1%}", f"{event['forecast']:.1%}"]
    sides = [percent(x, event[f"volatility_{side}"]) for side in ("before", "after")]
    return [event["alarm_date"], kind, event["date"], *sides]


@each_file
def test_the_signals_and_the_present_volatility(run, file):
    found, sizes, marks, rows = run("monitor", file), {}, {}, []
    today = {row["column"]: row for row in found.data["today"]}
    for x, each in found:
        check_monitor(x, each, today[name := each["column"]])
        assert f"from {day(x.index[250])} to {day(x.index[-1])} gave " in each["summary"]
        for kind, events in ("alarm", "events"), ("storm", "storm_events"), ("jump", "jump_events"):
            rows += [[name] * (len(today) > 1) + signal_row(x, kind, e) for e in each[events]]
        table = found.rows(each).query("signal == 'alarm'")
        sides = table["annual_volatility_before"], table["annual_volatility_after"]
        assert sides[1].tolist() == pytest.approx(
            [e["annual_volatility_after"] for e in each["events"]]
        )
        if each["events"]:
            before, after = (table[f"volatility_{side}"] for side in ("before", "after"))
            sizes[name] = log_ratio(before, after).max()
        marks[name] = [(event["alarm_date"], event["direction"]) for event in each["events"]]
    check_ranking(found.data, sizes)
    check_together(found, marks)
    a, s, j = (sum(kind in row for row in rows) for kind in ("alarm", "storm", "jump"))
    total = f"{counted(a, 'alarm')}, {counted(s, 'storm notice')} and {counted(j, 'jump')}"
    assert f" gave {total}." in found.summary
    if len(today) <= 10:
        shown = [row for table in found.tables()[len(today) > 1 :] for row in table]
        assert shown
        assert [row for row in shown if row not in rows] == []
    if len(today) > 1:
        times = {n: row["times_usual"] for n, row in today.items() if row["status"] == "current"}
        top, high = max(times, key=times.get), sum(each >= 1.45 for each in times.values())
        assert f" in {high or 'none'} of {len(times)} column" in found.summary
        assert f"the highest is {top}, at {times[top]:.1f} times" in found.summary


@some_files
def test_a_published_monitor(run, file):
    found = run("monitor", file, "--method", "E")
    today = {row["column"]: row for row in found.data["today"]}
    for x, each in found:
        # Where a training sample is too flat to use, the next cycle's start is not known.
        flat = ((x == 0).rolling(250).mean() > 0.5).to_numpy()
        known = flat.argmax() if flat.any() else len(x)
        events = [event for event in each["events"] if event["alarm"] < known]
        check_changes(x, events, likelihood=False, chained=True)
        for event in each["events"]:
            after = recomputed.volatility(x, at := event["position"], event["alarm"] + 1, at)
            assert event["volatility_after"] == pytest.approx(after, rel=1e-9, abs=1e-15)
        now, usual = ((x.tail(count) ** 2).mean() ** 0.5 for count in (20, 1250))
        assert today[each["column"]]["annual_usual_volatility"] == pytest.approx(annual(x, usual))
        assert f" is {percent(x, now)} a year, {now / usual:.1f} times" in each["summary"]
        assert f" gave {counted(len(each['events']), 'alarm')}." in each["summary"]
        assert not each["events"] or change_told(x, each["events"][-1]) in each["summary"]


@some_files
def test_a_job_that_is_given_only_the_new_rows(cli, tmp_path, file):
    table = pd.read_csv(path_of(file), dtype=str)[["date", *FILES[file]]]
    table = table.dropna(how="all", subset=FILES[file])
    kind = "percent" if file.endswith("pct") else "prices"
    runs = []
    for rows in table[:-300], table[-302:-2], table[-4:]:
        rows.to_csv(tmp_path / "rows.csv", index=False)
        flags = "--state", tmp_path / "job.db", "--kind", kind, "--workers", 1, "--json"
        runs.append(data := cli("monitor", tmp_path / "rows.csv", *flags).json)
    first = {each["column"]: each for each in runs[0]["series"]}
    assert data["summary"].startswith(f"Data up to {table['date'].iloc[-1]}, with 2 new rows.")
    today = {row["column"]: row for row in data["today"]}
    for each in data["series"]:
        x = returns_of(file, first.get(each["column"], each))
        check_monitor(x, each, today[each["column"]])
        assert each["new_returns"] == len(x[table["date"].iloc[-2] :])
        assert each["new_alarms"] == [at for at in each["alarms"] if at >= len(x) - 2]


@pytest.mark.parametrize("file", [file for file in _SOME if file != "sp500"])
def test_the_betas_to_the_sp500(run, file):
    flags = "--market-file", path_of("sp500"), "--risk-free", "none"
    found, market = run("beta", file, *flags), every_series()["sp500:close"]
    today = {row["column"]: row for row in found.data["today"]}
    alarms = []
    for x, each in found:
        rows = shared_rows(x, market, file)
        for period in each["periods"]:
            own = rows[period["first_date"] : period["last_date"]]
            assert len(own) == period["stop"] - period["start"]
            check_beta(own, period["beta"])
        start = 0
        for event in each["events"]:
            # Retraining passes over a flat price, so the earlier beta then starts later.
            if (rows.iloc[start : start + 60, 0] == 0).mean() < 0.5:
                check_beta(rows.iloc[start : event["position"]], event["beta_before"])
            start = max(event["position"], event["alarm"] + 1 - 250)
            check_beta(rows[event["date"] : event["alarm_date"]], event["beta_after"])
            alarms.append((event["alarm_date"], each["column"], event))
        (recent,) = each["recent"]
        check_beta(rows.tail(250), recent["recent_beta"])
        check_beta(rows[recent["since"] :], recent["beta"])
        assert recent["since"] == [day(rows.index[0]), *each["dates"]][-1]
        assert found.rows(each)["alarms"].item() == len(each["events"])
        assert (
            f" is {recent['recent_beta']:z.2f} to close. Since {recent['since']} it has been "
            f"{recent['beta']:z.2f}."
        ) in each["summary"]
    betas = {n: row["recent_beta"] for n, row in today.items() if row["status"] == "current"}
    if len(betas) > 1:
        low, high = min(betas, key=betas.get), max(betas, key=betas.get)
        assert f"from {betas[low]:z.2f} in {low} to {betas[high]:z.2f} in {high}." in found.summary
    if alarms:
        assert f"Monitoring gave {counted(len(alarms), 'alarm')}" in found.summary
        assert f" came on {max(date for date, *_ in alarms)}, as " in found.summary
    marks = defaultdict(list)
    for date, name, event in alarms:
        marks[name].append((date, "up" if event["beta_after"] > event["beta_before"] else "down"))
    check_together(found, marks)


def shared_rows(x, market, file):
    """Both series' returns between the days on which both have a price."""
    if file.endswith("pct"):
        return pd.concat([x, market], axis=1, join="inner")
    prices = [
        pd.read_csv(path_of(name), index_col="date", parse_dates=True)[each.name].dropna()
        for name, each in ((file, x), ("sp500", market))
    ]
    kept = [
        p[p.index.isin(r.index) | (p.index == p.index[0])]
        for p, r in zip(prices, (x, market), strict=True)
    ]
    return np.log(pd.concat(kept, axis=1, join="inner")).diff().iloc[1:]


def check_beta(rows, beta):
    # With half of the returns zero, so is Huber's scale, and the slope depends on the algorithm.
    if (rows.iloc[:, 0] == 0).mean() < 0.4:
        assert beta == pytest.approx(recomputed.huber_beta(rows), abs=1e-3)


@some_files
@pytest.mark.parametrize("flags", ["--alpha 0.9", "--method cusum --threshold 8"])
def test_the_mean_returns(run, file, flags):
    found = run("drift", file, *flags.split(), *["--correction", "none"] * ("alpha" in flags))
    for x, each in found:
        text = each["summary"]
        if not each["found"]:
            assert f" {x.mean() * periods(x):.1%} a year, at a volatility of " in text
            assert f"a volatility of {percent(x, x.std())} a year" in text
            continue
        seen = x[: each["alarm_date"]]
        old, new = (seen[: each["date"]].iloc[:-1].mean(), seen[each["date"] :].mean())
        old, new = old * periods(x), new * periods(x)
        assert [each["annual_mean_before"], each["annual_mean_after"]] == pytest.approx([old, new])
        assert found.rows(each)["annual_mean_after"].item() == pytest.approx(new)
        assert f" {'rose' if new > old else 'fell'} from {old:.1%} to {new:.1%} a year" in text
        assert each["direction"] == ("up" if new > old else "down")
        assert not each["alarm"] or f"rests on {len(seen[each['date'] :]):,} of the" in text
    check_ranking(found.data, {e["column"]: abs(e["drift"]) for _, e in found if e["found"]})


@some_files
@pytest.mark.parametrize("method", ["likelihood", "retest"])
def test_the_backtest(run, file, method):
    found, gains = run("backtest", file, "--method", method), {}
    for x, each in found:
        held = x[each["first_date"] :]
        invested = pd.Series(each["invested"], held.index)
        trades = invested != invested.shift(fill_value=True)
        returns = held * invested + trades * np.log(1 - 0.000675)
        ours, theirs = (recomputed.performance(r, periods(x)) for r in (returns, held))
        table = found.rows(each).set_index("strategy")
        for name, expected in ("overlay", ours), ("buy_and_hold", theirs):
            assert {field: each[name][field] for field in expected} == pytest.approx(expected)
            assert table.loc[name, list(expected)].to_dict() == pytest.approx(expected)
        for field in "volatility", "max_drawdown":
            assert f" of {ours[field]:.1%} against {theirs[field]:.1%}" in each["summary"]
        assert (
            f"from {day(held.index[0])} to {day(x.index[-1])}, the overlay returned "
            f"{ours['annual_return']:.1%} a year against {theirs['annual_return']:.1%}"
        ) in each["summary"]
        assert f"made {trades.sum():,} trade" in each["summary"]
        assert f"in cash {1 - invested.mean():.0%} of the time" in each["summary"]
        if ours["sharpe"] > theirs["sharpe"]:
            gains[each["column"]] = ours["sharpe"] - theirs["sharpe"]
    check_ranking(found.data, gains)


@some_files
def test_what_inspect_says_was_read(cli, file):
    table = pd.read_csv(path_of(file), index_col="date")
    data = cli("inspect", path_of(file), *[f"--column={c}" for c in FILES[file]], "--json").json
    assert data["rows"] == len(table)
    for each in data["series"]:
        x, values = returns_of(file, each), table[each["column"]].dropna()
        count = len(x) + (each["kind"] == "prices")
        assert (each["values"], each["dropped"]) == (count, len(table) - count)
        assert [each["first"], each["last"]] == values.index[[0, -1]].tolist()
        assert each["periods_per_year"] == periods(x)
        years = (x.index[-1] - x.index[0]).days / 365.25
        assert each["periods_per_year"] == pytest.approx(len(x) / years, rel=0.05)
        for date, move in re.findall(r"(\S+) \(([-+][\d,.]+%)", " ".join(each["notes"])):
            assert move == f"{np.exp(x[date]) - 1:+,.1%}"


@pytest.mark.parametrize("command", ["breaks", "monitor"])
def test_the_page_has_the_sentences_and_the_cells_of_the_text(run, tmp_path, command):
    found = run(command, "fx", "--out", tmp_path, columns=["CHF"])
    page = (tmp_path / f"{command}.html").read_text()
    words = " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())
    assert found.summary in words
    assert [row for table in found.tables() for row in table if " ".join(row) not in words] == []
