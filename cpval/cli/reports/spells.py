"""What ``cpval breaks`` says of spells, for one column and for many."""

from cpval.cli.reports.analysis import LATEST, Present
from cpval.cli.reports.phrases import joined, scaled, volatility
from cpval.cli.tables import Table
from cpval.core.results import plain
from cpval.io.notes import counted, listed
from cpval.portfolio.column import Column, place
from cpval.portfolio.finding import Finding
from cpval.portfolio.result import FEW, Portfolio
from cpval.portfolio.spells import common_spells, turbulent, usual_volatility
from cpval.portfolio.today import HIGH, recent_start
from cpval.retrospective.regimes import Segment

FORMATS = {
    "first_date": "",
    "last_date": "",
    "length": ",",
    "volatility": ".2%",
    "annual_volatility": ".1%",
}
_PRESENT = {
    **dict.fromkeys(("column", "ended", "regime_since"), ""),
    "regime": ".1%",
    "spell_since": "",
    "spell": ".1%",
    "most_turbulent_from": "",
    "at": ".1%",
}
#: The number of turbulent spells that a sentence names.
_TOLD = 3


def has_spells(finding: Finding) -> bool:
    """Whether the column has more spells than regimes."""
    return len(finding.facts.get("spells", ())) > len(finding.result.segments)


def turbulence(finding: Finding) -> str:
    """Sentences on the number of a column's spells, and on the most turbulent ones."""
    if not has_spells(finding):
        return ""
    spells = finding.result.spells
    if finding.result.positions:
        text = f"Counting what clustering can explain, it went through {len(spells)} spells."
    else:
        text = f"It went through {len(spells)} spells, which volatility clustering can explain."
    chosen = _most_turbulent(spells, _TOLD)
    return f"{text} The most turbulent ran {joined([_told(finding.column, s) for s in chosen])}."


def _most_turbulent(spells: list[Segment], most: int) -> list[Segment]:
    """Up to `most` turbulent spells, the most volatile first; or else the most volatile spell."""
    return turbulent(spells)[:most] or [max(spells, key=lambda spell: spell.volatility)]


def _told(column: Column, spell: Segment) -> str:
    return (
        f"from {place(spell.first_date)} to {place(spell.last_date)} "
        f"({volatility(column, spell.volatility)})"
    )


def tables(finding: Finding) -> tuple[Table, list[Table]]:
    """The table of spells for the terminal, and the full one for the HTML page if it is longer."""
    every = Table(FORMATS, finding.facts["spells"], "Spells")
    if len(every.rows) <= LATEST:
        return every, []
    spells = finding.result.spells
    starts = {each.start for each in (*_most_turbulent(spells, LATEST - 1), spells[-1])}
    title = f"The most turbulent of {len(every.rows)} spells, and the present one; --json has all"
    return Table(FORMATS, [row for row in every.rows if row["start"] in starts], title), [every]


def _times(finding: Finding) -> float:
    """The ratio of the current spell's volatility to the usual volatility."""
    spells = finding.result.spells
    return float(spells[-1].volatility and spells[-1].volatility / usual_volatility(spells))


def _current(portfolio: Portfolio) -> list[Finding]:
    """The columns that reach the end of the file, the most turbulent first."""
    start = recent_start(portfolio)
    current = [each for each in portfolio.findings if each.column.sample.label(-1) >= start]
    return sorted(current, key=_times, reverse=True)


def present_of_all(portfolio: Portfolio) -> str:
    """A sentence on which columns are in a turbulent spell now."""
    current = _current(portfolio)
    names = [each.column.name for each in current if _times(each) >= HIGH]
    last = max(each.result.spells[-1].last_date for each in current)
    return (
        f"As of {place(last)}, the present spell has at least {HIGH:g} times the usual volatility "
        f"in {len(names) or 'none'} of {counted(current, 'column')}"
        f"{': ' * bool(names)}{listed(names, str, most=FEW)}."
    )


def turbulence_of_all(portfolio: Portfolio) -> list[str]:
    """A sentence on the largest shared turbulent spells, or else on any column's most volatile."""
    if common := common_spells([each.result.spells for each in portfolio.findings], _TOLD):
        occasions = [
            f"from {place(each.first_date)} to {place(each.last_date)} ({each.columns:,} columns)"
            for each in common
        ]
        return [f"Several columns were turbulent together, most of all {joined(occasions)}."]
    own = [(f.column, s) for f in portfolio.findings for s in turbulent(f.result.spells)[:1]]
    if not own:
        return []
    column, spell = max(own, key=lambda pair: scaled(pair[0], pair[1].volatility))
    return [f"The most turbulent spell was in {column.title}, {_told(column, spell)}."]


def present_table(portfolio: Portfolio) -> Present:
    """Each column's present regime and spell, and its most turbulent spell."""
    current = {each.column.name: each for each in _current(portfolio)}
    rows = []
    for name, each in (current | {f.column.name: f for f in portfolio.findings}).items():
        regime, spell = each.result.segments[-1], each.result.spells[-1]
        worst = next(iter(turbulent(each.result.spells)), None)
        rows.append(
            {
                "column": name,
                "ended": None if name in current else spell.last_date,
                "regime_since": regime.first_date,
                "regime": scaled(each.column, regime.volatility),
                "spell_since": spell.first_date,
                "spell": scaled(each.column, spell.volatility),
                "most_turbulent_from": worst and worst.first_date,
                "at": worst and scaled(each.column, worst.volatility),
            }
        )
    urgent = [name for name, each in current.items() if _times(each) >= HIGH]
    return Present(Table(_PRESENT, plain(rows), "The present volatility"), urgent)
