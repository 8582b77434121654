"""The sentences of ``cpval monitor`` on one column."""

import math
from collections.abc import Sequence

from cpval.cli.reports.phrases import SIGNALS, false_alarms, joined, moved, span, volatility
from cpval.io.notes import counted
from cpval.portfolio.column import place
from cpval.portfolio.finding import Finding
from cpval.portfolio.result import Portfolio
from cpval.portfolio.signals import Signal

#: The report adds a caution if the volatility after a change is from fewer returns than this.
_FEWEST = 5


def paragraphs(portfolio: Portfolio, finding: Finding) -> list[str]:
    """Two paragraphs: the current state, and the signals so far with the false-alarm rate."""
    nominal = portfolio.options["method"] not in ("likelihood", "calibrated")
    risk = false_alarms(finding, portfolio.level, nominal=nominal)
    return [now(finding, portfolio.run.resumed), f"{_history(portfolio, finding)} {risk}"]


def now(finding: Finding, resumed: bool) -> str:
    """The present state, and the signals of the last day that had any."""
    column, standing, signals = finding.column, finding.standing, finding.signals
    state = (
        f"As of {place(finding.last_date)}, the volatility of {column.title} is "
        f"{volatility(column, standing['volatility'])}, {standing['times_usual']:.1f} times its "
        f"usual {volatility(column, standing['usual_volatility'])}."
    )
    if not signals:
        return f"{state} There has been no signal."
    last = [each for each in signals if each.day == signals[-1].day]
    ago = len(column.returns) - 1 - last[0].day
    when = f"{place(last[0].date)}, {counted(ago, 'return')} ago" if ago else "that day"
    new = "new " * (resumed and all(each.new for each in last))
    told = "; ".join(_told(finding, each) for each in last)
    return f"{state} The latest {new}signal{'s' * (len(last) > 1)} came on {when}: {told}."


def latest(finding: Finding) -> str:
    """The date of the latest signal, and what it was."""
    return f"on {place(finding.signals[-1].date)}: {_told(finding, finding.signals[-1])}"


def counts(portfolio: Portfolio, signals: Sequence[Signal]) -> str:
    """The number of new signals of each kind, as in '2 alarms, 1 storm notice and no jump'."""
    new, kinds = "new " * portfolio.run.resumed, [each.kind for each in signals if each.new]
    given = SIGNALS if portfolio.options["method"] == "likelihood" else {"alarm": "alarm"}
    if not kinds and given is SIGNALS:
        return f"no {new}signal"
    numbers = {new + noun: kinds.count(kind) for kind, noun in given.items()}
    return joined([counted(n, noun) if n else f"no {noun}" for noun, n in numbers.items()])


def _told(finding: Finding, signal: Signal) -> str:
    if signal.kind == "jump":
        jump = signal.event
        # The size leaves out the expected return, which matters where returns are autocorrelated.
        apart = not math.isclose(jump.size, jump.value / jump.forecast, rel_tol=0.05)
        return (
            f"a jump, as the price {moved(0, jump.value)} by {abs(math.expm1(jump.value)):.1%}, "
            f"or {abs(jump.size):.1f} forecast standard deviations{' from the expected' * apart}"
        )
    noun = "an alarm" if signal.kind == "alarm" else "a storm notice"
    return f"{noun}, as {_change(finding, signal)}"


def _change(finding: Finding, signal: Signal) -> str:
    event = signal.event
    change, seen = (
        (event.volatility_before, event.volatility_after),
        signal.day + 1 - event.position,
    )
    caution = f", judged on only {counted(seen, 'return')}" * (seen < _FEWEST)
    if signal.kind == "storm" and event.direction == "down":
        before, after = (volatility(finding.column, each) for each in change)
        return (
            f"volatility rose to {after} around {place(event.date)}{caution}, although earlier "
            f"shocks put the figure before it at {before}"
        )
    return (
        f"volatility {moved(*change)} from {volatility(finding.column, *change)} around "
        f"{place(event.date)}{caution}"
    )


def _history(portfolio: Portfolio, finding: Finding) -> str:
    """Sentences on the number of signals, the latest alarm, and the evidence for another.

    The latest alarm is left out if it is the latest signal, which `now` describes.
    """
    column, signals, settings = finding.column, finding.signals, finding.settings
    subject = "This run"
    if not portfolio.run.resumed:
        jointly = f" the covariance matrix of {column.name}" * (column.sample.values.ndim > 1)
        subject = f"Monitoring{jointly} {span(column.sample, settings['training_size'])}"
    said = [f"{subject} gave {counts(portfolio, signals)}."]
    alarms = [each for each in signals if each.kind == "alarm" and each.new]
    if alarms and (last := alarms[-1]).day != signals[-1].day:
        said.append(f"The latest alarm came on {place(last.date)}, as {_change(finding, last)}.")
    if waiting := settings["waiting"]:
        said.append(f"Monitoring resumes after {counted(waiting, 'more return')} of training.")
    elif (evidence := finding.standing["evidence"]) <= 1:
        said.append(f"The evidence for an alarm now stands at {evidence:.0%} of its threshold.")
    return " ".join(said)
