"""``cpval breaks``."""

from cpval.cli.analyses.column import Column, moved, p_text, place, span, unproven
from cpval.cli.analyses.design import (
    FEWEST_TESTED,
    check_alpha,
    enough_resamples,
    liberal,
    refuse_unused,
)
from cpval.cli.analyses.survey import Finding, Survey, Topic
from cpval.cli.output import Report
from cpval.cli.reading import Source
from cpval.core.arguments import one_of
from cpval.retrospective.breaks import TESTS, find_breaks
from cpval.retrospective.regimes import Breaks

_RESAMPLING = ("calibrated", "bootstrap")
_LIBERAL = ("cusum", "inclan-tiao", "fluctuation")
_TOPIC = Topic(
    "breaks",
    {
        "start": None,
        "stop": None,
        "first_date": "",
        "last_date": "",
        "length": ",",
        "volatility": ".2%",
        "annual_volatility": ".1%",
        "pvalue": ".2g",
        "earliest_start": None,
        "latest_start": None,
    },
    "A change in volatility was found",
    ("volatility rose", "volatility fell"),
)


def report(source: Source, method: str, alpha: float, resamples: int | None, seed: int) -> Report:
    """Search each column for breaks."""
    one_of("--method", method, TESTS)
    if method not in _RESAMPLING:
        refuse_unused(method, resamples=resamples)
    alpha, survey = check_alpha(alpha), Survey(source, source.selected())
    if method in _LIBERAL:
        survey.warn(liberal(method))
    columns = survey.read(FEWEST_TESTED)
    each = survey.share(alpha, len(columns))
    count = enough_resamples(resamples, 999, each) if method in _RESAMPLING else None

    def search(name: str) -> Finding:
        column = columns[name]
        result = find_breaks(column.sample, test=method, alpha=each, rng=seed, n_resamples=count)
        return _finding(column, result)

    options = {"method": method, "alpha": alpha, "resamples": count, "seed": seed}
    return survey.report(_TOPIC, survey.each(search).values(), options)


def _finding(column: Column, result: Breaks) -> Finding:
    segments = [
        segment.to_dict() | {"annual_volatility": column.annual(segment.volatility)}
        for segment in result.segments
    ]
    # The first regime follows no break, so its row has the test of the whole sample.
    starts = zip(
        [result.pvalue, *result.pvalues], [(None, None), *result.date_intervals], strict=True
    )
    rows = [
        segment | {"pvalue": pvalue, "earliest_start": earliest, "latest_start": latest}
        for segment, (pvalue, (earliest, latest)) in zip(segments, starts, strict=True)
    ]
    marks = [
        (after.first_date, after.volatility > before.volatility)
        for before, after in zip(result.segments, result.segments[1:], strict=False)
    ]
    return Finding(
        column,
        bool(result.positions),
        _summary(column, result),
        result.to_dict() | {"segments": segments},
        rows,
        marks,
        lambda: column.titled(result.plot(), percent=2),
    )


def _summary(column: Column, result: Breaks) -> str:
    evidence = f"{span(column.sample)} ({p_text(result.pvalue)})"
    if not result.positions:
        meaning = (
            unproven(result.pvalue)
            if result.pvalue > result.alpha
            else "The whole sample does look unstable, but no one date holds up when tested again."
        )
        if result.test not in _LIBERAL:
            meaning += (
                " Storms that die down again count as volatility clustering, not as a change."
            )
        return (
            f"No change in the volatility of {column.name} was found {evidence}: it was "
            f"{column.overall()}. {meaning}"
        )
    count, (earliest, latest) = len(result.positions), result.date_intervals[-1]
    before, after = (segment.volatility for segment in result.segments[-2:])
    times = {1: "once", 2: "twice"}.get(count, f"{count} times")
    return (
        f"The volatility of {column.name} changed {times} {evidence}. "
        f"{'On' if count == 1 else 'Most recently, on'} {place(result.dates[-1])} it "
        f"{moved(before, after)} from {column.volatility(before, after)}; with "
        f"{result.confidence:.0%} confidence, that was between {place(earliest)} and "
        f"{place(latest)}."
    )
