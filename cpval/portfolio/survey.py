"""Working through columns, where one that fails does not stop the others."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, TypeVar

from cpval.core.errors import DataWarning, InputError, LevelWarning, warn
from cpval.io.notes import listed
from cpval.io.series import SeriesReading
from cpval.io.source import Source
from cpval.portfolio.column import Column
from cpval.portfolio.result import Finding, Portfolio, Topic

_Value = TypeVar("_Value")

#: Called with the current column, the number done and their total.
Progress = Callable[[str, int, int], None]


class Survey:
    """The columns of one run, with the warnings and failures of each."""

    def __init__(self, source: Source, names: Sequence[str], progress: Progress | None) -> None:
        self.source, self.names = source, names
        self.progress = progress or (lambda name, done, total: None)
        self.readings: dict[str, SeriesReading] = {}
        self.skipped: dict[str, str] = {}
        self.warnings: dict[str | None, list[str]] = {}
        self.references: list[SeriesReading] = []
        self.shares = 1
        self.warn(*source.table.notes.warnings)

    def warn(self, *texts: str, about: str | None = None) -> None:
        """Give each warning once, for the whole run or `about` one column."""
        for text in texts:
            if text not in (*self.warnings.get(None, ()), *self.warnings.get(about, ())):
                self.warnings.setdefault(about, []).append(text)

    def heed(self, work: Callable[[], _Value], about: str | None = None) -> _Value:
        """Do some work, and keep its warnings."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            # Each analysis says so itself, whatever the data.
            warnings.simplefilter("ignore", LevelWarning)
            value = work()
        self.warn(*(str(warning.message) for warning in caught), about=about)
        return value

    def each(self, work: Callable[[str], _Value], *, quietly: bool = False) -> dict[str, _Value]:
        """Work on every column that has not failed yet. If none is left, the run fails."""
        told = {name: list(texts) for name, texts in self.warnings.items()}
        done = {}
        for count, name in enumerate(self.names):
            self.progress(name, count, len(self.names))
            try:
                if name not in self.skipped:
                    done[name] = self.heed(partial(work, name), name)
            except InputError as error:
                self.skipped[name] = str(error)
        if quietly:
            self.warnings = told
        if not done:
            reasons = list(dict.fromkeys(self.skipped.values()))
            raise InputError(listed(reasons, "({})".format, most=3) if reasons[1:] else reasons[0])
        return done

    def note(self, reading: SeriesReading) -> SeriesReading:
        """Keep the account of how a column was read."""
        self.readings[reading.column] = reading
        self.warn(*reading.warnings, about=reading.column)
        return reading

    def read(self, minimum: int) -> dict[str, Column]:
        """The columns that have at least `minimum` usable returns."""
        return self.each(lambda name: Column.of(self.note(self.source.read(name)), minimum))

    def share(self, alpha: float, count: int) -> float:
        """The level of each of `count` columns, by Bonferroni's correction."""
        self.shares = count
        return alpha / count

    def conclude(
        self, topic: Topic, findings: Iterable[Finding], options: dict[str, Any]
    ) -> Portfolio:
        """Give the warnings, each with its column's name, and then the result."""
        several, findings = len(self.names) > 1, list(findings)
        told = [
            f"{name}: {text}" if name and several else text
            for name, texts in self.warnings.items()
            for text in texts
            if name not in self.skipped
        ] + [f"skipped {name}: {reason}" for name, reason in self.skipped.items()]
        for text in told:
            warn(text, DataWarning)
        return Portfolio(
            results={each.column.name: each.result for each in findings},
            found=[each.column.name for each in findings if each.found],
            level=options["alpha"] / self.shares,
            correction="bonferroni" if self.shares > 1 else None,
            options=options,
            skipped=self.skipped,
            warnings=told,
            topic=topic,
            findings=findings,
            readings={n: each for n, each in self.readings.items() if n not in self.skipped},
            origin=self.source.name,
            references=self.references,
        )
