"""The daily job for betas. It keeps every column's returns, and a monitor for each asset."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Self

from cpval.core.documents import rebuilding
from cpval.core.errors import InputError
from cpval.core.labels import decode_label, encode_label
from cpval.core.results import plain
from cpval.core.sample import as_sample
from cpval.io.notes import listed
from cpval.io.series import SeriesReading
from cpval.io.source import Source
from cpval.portfolio.alarms import News
from cpval.portfolio.beta.book import Book
from cpval.portfolio.beta.findings import RESUMED, TOPIC, finding
from cpval.portfolio.beta.market import Market
from cpval.portfolio.beta.plan import AskedBeta, BetaPlan
from cpval.portfolio.beta.rows import Returns
from cpval.portfolio.column import Column, require_returns
from cpval.portfolio.crew import Crew
from cpval.portfolio.job.rows import Taken, account_of, take
from cpval.portfolio.job.settings import (
    reading_of,
    refuse_changes,
    refuse_other_correction,
    resumed,
)
from cpval.portfolio.job.state import Account, Reading, read_job, series_of
from cpval.portfolio.result import Finding, Portfolio
from cpval.portfolio.survey import Survey
from cpval.sequential.beta.restart import RestartingBetaMonitor
from cpval.sequential.history import History
from cpval.sequential.state import FORMAT, SEVERAL_COLUMNS, decode


@dataclass(frozen=True)
class Tape:
    """All that the job has taken of one column."""

    account: Account
    returns: Returns

    @classmethod
    def of(cls, source: Source, reading: SeriesReading) -> Self:
        """From the first run's reading."""
        return cls(account_of(source.table, reading), Returns.of(reading))

    def after(self, taken: Taken) -> Self:
        """With today's rows; itself if there are none."""
        if not taken.changed:
            return self
        return type(self)(taken.account, replace(self.returns, values=taken.returns))

    def to_state(self) -> dict[str, Any]:
        """As JSON data."""
        origin = self.returns.origin
        return {
            "account": asdict(self.account),
            "origin": None if origin is None else encode_label(origin),
            "history": History(as_sample(self.returns.values)).to_state(),
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        """What `to_state` described."""
        values = series_of(History.sample_from_state(state["history"]))
        return cls(
            decode(Account, state["account"]), Returns(values, decode_label(state["origin"]))
        )


@dataclass
class BetaJob:
    """`others` are the tapes of the factors and then the rate, as `Market.sources` lists them."""

    plan: BetaPlan
    reading: Reading
    market: Market
    market_file: str | None
    shares: int
    selected: tuple[str, ...]
    others: list[Tape]
    tapes: dict[str, Tape]
    monitors: dict[str, RestartingBetaMonitor]

    def save(self, path: Path) -> None:
        """Write the job atomically."""
        names = "plan", "reading", "market", "market_file", "shares", "selected"
        job = {name: plain(getattr(self, name)) for name in names}
        job["others"] = [tape.to_state() for tape in self.others]
        job["assets"] = [
            {"column": name, "tape": self.tapes[name].to_state(), "monitor": monitor.to_state()}
            for name, monitor in self.monitors.items()
        ]
        FORMAT.write(path, {"monitor": SEVERAL_COLUMNS, "beta_job": job})

    @classmethod
    def load(cls, path: Path) -> Self:
        """Read a job. A damaged, foreign or newer file is refused."""
        job = read_job(path, "beta_job")["beta_job"]
        with rebuilding(path):
            market, others = (
                decode(Market, job["market"]),
                list(map(Tape.from_state, job["others"])),
            )
            if len(others) != len(market.factors) + bool(market.rate):
                raise ValueError("a factor's returns are missing")
            restore = RestartingBetaMonitor.from_state
            return cls(
                decode(BetaPlan, job["plan"]),
                decode(Reading, job["reading"]),
                market,
                job["market_file"] and decode(str, job["market_file"]),
                decode(int, job["shares"]),
                tuple(job["selected"]),
                others,
                {each["column"]: Tape.from_state(each["tape"]) for each in job["assets"]},
                {each["column"]: restore(each["monitor"]) for each in job["assets"]},
            )


@dataclass(frozen=True)
class BetaRun:
    """Today's files and options."""

    source: Source
    other: Source | None
    factors: Sequence[str]
    rate: str | None
    options: AskedBeta
    on_revision: str
    correction: str | None
    crew: Crew

    def start(self) -> tuple[BetaJob, Portfolio]:
        """A new job, and what it found."""
        source, other, plan = self.source, self.other, BetaPlan.of(self.options)
        market = Market.of(source, other, self.factors, self.rate)
        book = Book.read(source, other, market, plan, self.crew, self.correction, growing=True)
        begun = book.start()
        monitors = {name: monitor for name, (monitor, _) in begun.items()}
        homes = zip(market.sources(source, other), book.survey.references, strict=True)
        file = other and other.file
        job = BetaJob(
            plan,
            reading_of(source),
            market,
            str(Path(file).absolute()) if isinstance(file, str) and Path(file).is_file() else None,
            int(book.survey.shares),
            tuple(book.survey.names),
            [Tape.of(home, reading) for (home, _), reading in homes],
            {name: Tape.of(source, book.columns[name].reading) for name in monitors},
            monitors,
        )
        return job, book.conclude(TOPIC, (found for _, found in begun.values()))

    def resume(self, path: Path) -> tuple[BetaJob | None, Portfolio]:
        """The job if it has changed, and what is new."""
        job = BetaJob.load(path)
        refuse_other_correction(self.correction, job.shares, len(job.monitors))
        source, other = self._sources(job)
        survey, before = Survey(source, list(job.monitors), self.crew), [*job.others]
        homes = zip(job.market.sources(source, other), job.others, strict=True)
        taken = survey.heed(lambda: [self._take(*home, tape) for home, tape in homes])
        survey.references, survey.shares = [each.reading for each in taken], job.shares
        survey.warn(*job.market.cautions(survey.references))
        job.others = [tape.after(each) for tape, each in zip(job.others, taken, strict=True)]
        book = Book(survey, job.plan, job.market, {}, {}, [tape.returns for tape in job.others])
        before += job.tapes.values()
        revised = any(each.replayed for each in taken)
        findings = survey.each(lambda name: self._advance(book, job, name, revised))
        if revised and survey.skipped:
            raise InputError(f"the market was revised, but {listed(survey.skipped)} cannot be read")
        same = all(a is b for a, b in zip(before, [*job.others, *job.tapes.values()], strict=True))
        return None if same else job, book.conclude(RESUMED, findings.values())

    def _sources(self, job: BetaJob) -> tuple[Source, Source | None]:
        sizes = [{"training": m.training_size, "horizon": m.horizon} for m in job.monitors.values()]
        stored = [
            asdict(job.plan) | size | {"kind": tape.account.kind}
            for size, tape in zip(sizes, job.tapes.values(), strict=True)
        ]
        source = resumed(self.source, self.options, job, stored, job.market.assets)
        other = self.other or (Source(job.market_file) if job.market_file else None)
        if (other is not None) != job.market.apart:
            raise InputError(f"the job's market is {'not ' * bool(other)}in a --market-file")
        other = other and replace(other, start=source.start, end=source.end)
        if self.factors or self.rate:
            asked = Market.of(source, other, self.factors or job.market.factors, self.rate)
            now, was = (
                {"market": listed(m.factors), "risk-free": m.rate.column if m.rate else "none"}
                for m in (asked, job.market)
            )
            refuse_changes(now if self.rate else {"market": now["market"]}, was)
        return source, other

    def _take(self, source: Source, name: str, tape: Tape) -> Taken:
        return take(source, name, tape.returns.values, tape.account, self.on_revision)

    def _advance(self, book: Book, job: BetaJob, name: str, revised: bool) -> Finding:
        taken = self._take(book.survey.source, name, job.tapes[name])
        book.survey.note(taken.reading)
        tape, monitor = job.tapes[name].after(taken), job.monitors[name]
        book.assets[name], before = tape.returns, monitor.result
        asset, factors = book.rows([name])
        new = asset.index > before.history.label(len(before.path) - 1)
        if revised or taken.replayed:
            require_returns("the revised history", len(asset), monitor.training_size + 1)
            # A monitor that was saved with no number of resamples takes the limit law.
            plan = replace(
                job.plan,
                training=monitor.training_size,
                horizon=monitor.horizon,
                resamples=monitor.options.get("n_resamples", 0),
            )
            monitor = plan.run(asset, factors, job.plan.alpha / job.shares)
        elif new.any():
            monitor.update(asset[new], factors[new])
        job.tapes[name], job.monitors[name] = tape, monitor
        column = Column(
            taken.reading, as_sample(tape.returns.values), tape.account.periods_per_year
        )
        news = News(int(new.sum()), {"alarm": before.alarm_dates})
        return finding(column, monitor, monitor.result, job.market.factors, news)
