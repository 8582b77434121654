"""The assets and the market of one run."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Self

import pandas as pd

from cpval.core.errors import InputError
from cpval.io.notes import counted, quoted
from cpval.io.series import SeriesReading
from cpval.io.source import Source
from cpval.portfolio.beta.findings import finding
from cpval.portfolio.beta.market import Market
from cpval.portfolio.beta.plan import CALIBRATED, BetaPlan
from cpval.portfolio.beta.rows import Returns
from cpval.portfolio.column import Column, place
from cpval.portfolio.crew import Crew
from cpval.portfolio.design import fewest_returns
from cpval.portfolio.job.rows import settled
from cpval.portfolio.result import Finding, Portfolio, Topic
from cpval.portfolio.survey import Survey
from cpval.sequential.beta.restart import RestartingBetaMonitor

#: An asset, and its excess returns and the factors' on their shared dates.
_Inputs = tuple[Column, pd.DataFrame, pd.DataFrame]


@dataclass
class Book:
    """`others` are the returns of the factors, and then the rate's."""

    survey: Survey
    plan: BetaPlan
    market: Market
    columns: dict[str, Column]
    assets: dict[str, Returns]
    others: list[Returns]

    @classmethod
    def read(
        cls,
        source: Source,
        other: Source | None,
        market: Market,
        plan: BetaPlan,
        crew: Crew,
        correction: str | None,
        *,
        growing: bool = False,
    ) -> Self:
        """Read every column. In a `growing` file, a last row that may be half-written waits."""
        if market.factors[1:] and plan.method != CALIBRATED:
            raise InputError(f"--method {plan.method} takes one market; {CALIBRATED} takes several")
        survey = Survey(source, market.assets(source), crew, correction)
        minimum = fewest_returns(plan.training)

        def read(home: Source, name: str) -> SeriesReading:
            return settled(home.read(name)) if growing else home.read(name)

        survey.references = survey.heed(lambda: [read(*at) for at in market.sources(source, other)])
        survey.warn(*market.cautions(survey.references))
        for factor in survey.references[: len(market.factors)]:
            try:
                survey.heed(lambda factor=factor: Column.of(factor, minimum))  # type: ignore[misc]
            except InputError as error:
                raise InputError(f"{quoted(factor.column)} cannot be a factor: {error}") from None
        columns = survey.each(lambda name: Column.of(survey.note(read(source, name)), minimum))
        assets = {name: Returns.of(column.reading) for name, column in columns.items()}
        return cls(survey, plan, market, columns, assets, list(map(Returns.of, survey.references)))

    def rows(self, names: Sequence[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The excess returns of those assets and of the factors, on their shared dates."""
        return self.market.excess({name: self.assets[name] for name in names}, self.others)

    def enough_rows(self, name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Those of one asset, if there are enough to train and monitor."""
        asset, factors = self.rows([name])
        if len(asset) < (least := fewest_returns(self.plan.training)):
            own, theirs = (each.values.index for each in (self.assets[name], self.others[0]))
            raise InputError(
                f"column {quoted(name)}, from {place(own[0])} to {place(own[-1])}, shares only "
                f"{counted(len(asset), 'return')} with the market, from {place(theirs[0])} to "
                f"{place(theirs[-1])}; this analysis needs at least {least:,}"
            )
        return asset, factors

    def search(self) -> list[Finding]:
        """What each asset's own monitor finds."""
        work = partial(_found, self.plan, self.market.factors)
        return self.survey.search(work, self._inputs(), self.plan.alpha)

    def start(self) -> dict[str, tuple[RestartingBetaMonitor, Finding]]:
        """A job's monitor for each asset, at its share of the level."""
        inputs = self._inputs()
        level = self.survey.share(self.plan.alpha, len(inputs))
        work = partial(_monitored, self.plan, self.market.factors, level, growing=True)
        return self.survey.spread(work, inputs)

    def _inputs(self) -> dict[str, _Inputs]:
        return self.survey.each(lambda name: (self.columns[name], *self.enough_rows(name)))

    def conclude(self, topic: Topic, findings: Iterable[Finding]) -> Portfolio:
        """The result."""
        rate = self.market.rate
        self.survey.warn(*self.plan.cautions)
        options = asdict(self.plan) | {
            "market": list(self.market.factors),
            "risk_free": rate and rate.column,
            "risk_free_unit": rate and rate.unit,
        }
        return self.survey.conclude(topic, findings, options)


def _monitored(
    plan: BetaPlan, factors: Sequence[str], level: float, inputs: _Inputs, *, growing: bool = False
) -> tuple[RestartingBetaMonitor, Finding]:
    column, asset, market = inputs
    monitor = plan.run(asset, market, level, growing=growing)
    return monitor, finding(column, monitor, monitor.result, factors)


def _found(plan: BetaPlan, factors: Sequence[str], level: float, inputs: _Inputs) -> Finding:
    return _monitored(plan, factors, level, inputs)[1]
