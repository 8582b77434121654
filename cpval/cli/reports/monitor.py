"""The report of ``cpval monitor``: the present state first, and then the signals."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from cpval.cli.report import Report
from cpval.cli.reports import analysis, wide
from cpval.cli.reports.analysis import LATEST, is_wide
from cpval.cli.reports.phrases import SIGNALS, scaled
from cpval.cli.reports.today import Today
from cpval.cli.reports.volatility import counts, latest, now, paragraphs
from cpval.cli.tables import Row, Table
from cpval.core.results import plain
from cpval.io.notes import counted, listed
from cpval.portfolio.finding import Finding
from cpval.portfolio.result import FEW, Portfolio, headline
from cpval.portfolio.signals import Signal
from cpval.portfolio.today import HIGH, RECENT, recent_signals
from cpval.sequential.volatility.monitor import JUMP

_TODAY = {"volatility": ".1%", "usual": ".1%", "times": ".1f", "evidence": ".0%"}
_TODAY |= {"latest_signal": "", "signal_date": ""}
_SIGNAL = {"signal_date": "", "signal": "", "began": "", "before": ".1%", "after": ".1%"}
_JUMP = {"log_return": "+.1%", "forecast_s.d.": ".1%"}
_PEAKS = {"alarm_date": "", "date": "", "changes": "d", "before": ".1%", "after": ".1%"}
_MEANINGS = (
    "An alarm says that the long-run level of volatility has changed, and a storm notice that "
    f"volatility has risen sharply, whatever the cause. A jump is one return of over {JUMP:g} "
    "forecast standard deviations: a crash, a surge or a bad price. The volatility after a change "
    "is that up to its signal, and the one before it that of up to 250 returns, without bad prints."
)
_EVIDENCE = "The evidence is the statistic behind an alarm, over its threshold."


def report(portfolio: Portfolio) -> Report:
    """The report, with a row per column and per signal. What only files need is built on demand."""
    today, recent, findings = Today(portfolio), recent_signals(portfolio), portfolio.findings
    several, likelihood = len(today.status) > 1, portfolio.options["method"] == "likelihood"
    body = _several(portfolio, today, recent) if several else paragraphs(portfolio, findings[0])
    lead = [today.opening(), *body, *today.changes()]
    tables = [today.table(_TODAY, _scaled)] * several + _signal_tables(portfolio, today)

    def summarize(finding: Finding) -> str:
        return " ".join(paragraphs(portfolio, finding))

    def data() -> dict[str, Any]:
        fields = analysis.json_data("monitor", portfolio, lead, summarize)
        if len(findings) == 1:
            fields |= fields["series"][0] | {"summary": fields["summary"]}
        return fields | today.data() | ({"recent": list(recent)} if likelihood else {})

    def appendix() -> list[Table]:
        every = _signals(portfolio, _all_signals(portfolio), "Every signal")
        return [
            *[every] * (len(every.rows) > LATEST or is_wide(portfolio)),
            analysis.readings(portfolio),
        ]

    meanings = " ".join([_MEANINGS] * likelihood + [_EVIDENCE] * several)
    return Report(
        lead,
        tables,
        [*filter(None, [meanings]), *analysis.notes(portfolio)],
        portfolio.plot,
        lambda: Table(
            dict.fromkeys(("column", *portfolio.topic.fields)), analysis.rows_of(portfolio)
        ),
        data,
        appendix,
        partial(analysis.closer, portfolio, list(recent), summarize),
    )


def _several(
    portfolio: Portfolio, today: Today, recent: Mapping[str, Sequence[Signal]]
) -> list[str]:
    """The present state of all columns, their recent signals, and then their alarms."""
    resumed, findings = portfolio.run.resumed, portfolio.findings
    lead = [" ".join([*_state_of_all(today.current), _recent_of_all(portfolio, recent)])]
    if not is_wide(portfolio):
        by_name = {each.column.name: each for each in findings}
        lead += [now(by_name[name], resumed) for name in recent]
    signals = [signal for each in findings for signal in each.signals]
    total = f"{'This run' if resumed else 'Monitoring'} gave {counts(portfolio, signals)}."
    if portfolio.found:
        names = "" if is_wide(portfolio) else f": {listed(portfolio.found, str)}"
        total += f" {headline(portfolio)}{names}."
    elif not resumed:
        total += f" {analysis.missed(portfolio)}"
    lead = [total, *lead] if resumed else [*lead, total]
    return [*lead, *(wide.together(portfolio) if is_wide(portfolio) else ())]


def _state_of_all(current: Sequence[Finding]) -> list[str]:
    if not current:
        return []
    high = sum(round(each.urgency, 1) >= HIGH for each in current)
    top = max(current, key=lambda each: each.urgency)
    return [
        f"Volatility is at least {HIGH:g} times its usual in {high or 'none'} of "
        f"{counted(current, 'column')}; the highest is {top.column.name}, at "
        f"{top.urgency:.1f} times."
    ]


def _recent_of_all(portfolio: Portfolio, recent: Mapping[str, Sequence[Signal]]) -> str:
    """Name the columns with recent signals by kind, so that one kind cannot crowd out another."""

    def named(new: bool) -> str:
        columns = {
            noun: [
                name
                for name, signals in recent.items()
                if any((each.kind, each.new) == (kind, new) for each in signals)
            ]
            for kind, noun in reversed(SIGNALS.items())
        }
        return "; ".join(
            f"{noun}s in {listed(names, str, most=FEW)}" for noun, names in columns.items() if names
        )

    titles = {True: f"In the last {RECENT} returns"}
    if portfolio.run.resumed:
        titles = {True: "New", False: f"Not new, in the last {RECENT} returns"}
    if recent:
        return " ".join(f"{title}: {named(new)}." for new, title in titles.items() if named(new))
    if not (signalled := [each for each in portfolio.findings if each.signals]):
        return "There has been no signal."
    last = max(signalled, key=lambda each: each.signals[-1].date)
    return (
        f"No column has a signal in the last {RECENT} returns. The latest came in "
        f"{last.column.name} {latest(last)}."
    )


def _scaled(rows: Sequence[Row]) -> list[Row]:
    """Today's rows, with volatilities per year if there are dates."""
    return [
        row
        | {
            "volatility": row["annual_volatility"] or row["volatility"],
            "usual": row["annual_usual_volatility"] or row["usual_volatility"],
            "times": row["times_usual"],
        }
        for row in rows
    ]


def _all_signals(portfolio: Portfolio) -> list[tuple[Finding, Signal]]:
    pairs = [(each, signal) for each in portfolio.findings for signal in each.signals]
    return sorted(pairs, key=lambda pair: pair[1].date)


def _signal_tables(portfolio: Portfolio, today: Today) -> list[Table]:
    """Tables of every new signal, the latest signals and all alarms.

    For a wide file, only the new signals are shown, with the largest changes on a first run.
    """
    resumed, news = portfolio.run.resumed, today.news()
    if is_wide(portfolio):
        new = _signals(portfolio, news, "New signals" if resumed else "Signals on the last day")
        return [new] if resumed else [new, wide.largest(portfolio, _PEAKS, 3)]
    every = _all_signals(portfolio)
    shown = [p for at, p in enumerate(every) if at >= len(every) - LATEST or (resumed and p[1].new)]
    if len(shown) == len(every):
        return [_signals(portfolio, every, "Signals")]
    title = f"The last {len(shown)} of {len(every):,} signals; --csv has all"
    alarms = [pair for pair in every if pair[1].kind == "alarm"]
    return [_signals(portfolio, shown, title), _signals(portfolio, alarms, "Alarms")]


def _signals(portfolio: Portfolio, pairs: Sequence[tuple[Finding, Signal]], title: str) -> Table:
    layout = {"column": ""} if portfolio.findings[1:] else {}
    layout |= _SIGNAL | _JUMP | ({"new": "s"} if portfolio.run.resumed else {})
    return Table(layout, [dict.fromkeys(layout) | _shown(*pair) for pair in pairs], title)


def _shown(finding: Finding, signal: Signal) -> Row:
    column, event = finding.column, signal.event
    row = {"column": column.name, "signal": signal.kind, "new": signal.new}
    if signal.kind == "jump":
        row |= {"log_return": event.value, "forecast_s.d.": event.forecast}
    else:
        before, after = (
            scaled(column, v) for v in (event.volatility_before, event.volatility_after)
        )
        row |= {"began": plain(event.date), "before": before, "after": after}
    return row | {"signal_date": plain(signal.date)}
