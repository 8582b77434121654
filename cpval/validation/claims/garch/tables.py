"""The thesis's critical values, simulated tables and worked examples."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cpval.core.arrays import Floats
from cpval.retrospective.breaks import find_breaks
from cpval.retrospective.cusum import cusum_critical_value, cusum_test, inclan_tiao_test
from cpval.retrospective.residual import residual_cusum_test
from cpval.simulation.garch import Garch, simulate_garch
from cpval.simulation.models import rescaled_from
from cpval.testing.verdicts import Check, close, within
from cpval.validation.bundle import published
from cpval.validation.claims.samples import CALM, STORMY
from cpval.validation.run import Run
from cpval.validation.simulated import FAMILY_LEVEL, Table, rate_within, size_runs, size_within
from cpval.validation.suites import claim

THESIS = published("garch")


@claim("published")
def critical_values(_: Run) -> Iterator[Check]:
    """The critical values of sections 1.2 and 1.3."""
    printed = THESIS["critical_values"]
    for breaks, values in enumerate(printed["by_breaks"]):
        for alpha, value in zip(printed["alpha"], values, strict=True):
            ours = cusum_critical_value(alpha, breaks=breaks)
            yield close(f"breaks-{breaks}.at-{alpha:.0%}", value, ours, absolute=5e-4)


def _pvalues(n: int, change: bool, rng: np.random.Generator) -> list[float]:
    design = THESIS["simulations"]
    models = [Garch(*design["null"]), Garch(*design["after_break" if change else "null"])]
    x = simulate_garch(models, [n // 2] * 2, rng=rng)
    test = residual_cusum_test(x, n_resamples=design["resamples"], rng=rng, workers=1)
    assert test.resampled is not None
    # The thesis's p-value is the plain share of resamples.
    return [cusum_test(x).pvalue, float(np.mean(test.resampled >= test.statistic))]


@claim("published")
def tables_2_to_5(run: Run) -> Iterator[Check]:
    """Tables 2 to 5: size and power of both tests."""
    design = THESIS["simulations"]
    runs, tables = design["apparent_runs"], design["tables"]
    note = f"The table is held as from {runs} runs: all 24 cells are multiples of 1/{runs}."
    # The short run takes only the middle length, in every table and for both tests.
    lengths = run.cells(design["n"], design["n"][1:2], checks=2 * len(tables))
    family = Table(2 * len(lengths), runs)
    pvalues = {
        (n, change): run.simulate(
            f"thesis {n} {change}", partial(_pvalues, n, change), run.pick(300, 2000)
        )
        for n in lengths
        for change in (False, True)
    }
    for number, table in tables.items():
        for column, test in enumerate(("kl", "bootstrap")):
            for n in lengths:
                printed = table[test][design["n"].index(n)]
                rejections = pvalues[n, table["change"]][:, column] <= table["alpha"]
                yield family.rate(f"table-{number}.{test}.n{n}", printed, rejections, note)


def _example(regimes: list[list[float]], rng: np.random.Generator) -> list[float]:
    x = simulate_garch([Garch(*regime) for regime in regimes], [1000] * len(regimes), rng=rng)
    test, found = cusum_test(x), find_breaks(x, test="cusum", alpha=0.01).positions
    return [test.statistic, test.position, *(found if len(found) == 2 else [np.nan] * 2)]


def _typical(name: str, printed: float, values: Floats, note: str) -> Check:
    """Check that a figure from the thesis's one simulated series is not extreme among ours."""
    rank = np.mean(values < printed) + np.mean(values == printed) / 2
    note = f"The rank of the printed {printed} among {len(values):,} series. {note}".strip()
    return within(name, float(rank), low=FAMILY_LEVEL / 2, high=1 - FAMILY_LEVEL / 2, note=note)


@claim("published")
def examples(run: Run) -> Iterator[Check]:
    """The two worked examples, as rates over many series."""
    for number in (1, 2):
        printed = THESIS[f"example_{number}"]
        task = partial(_example, printed["regimes"])
        values = run.simulate(f"example {number}", task, run.pick(300, 2000))
        rejects = values[:, 0] > cusum_critical_value(0.01)
        note = "The example's outcome should be the usual one."
        yield rate_within(f"{number}.rejects-at-1%", rejects, 0.5, 1, note=note)
        yield _typical(f"{number}.statistic", printed["statistic"], values[:, 0], "")
        if number == 1:
            yield _typical("1.position", printed["position"], values[:, 1], "")
            continue
        two = np.isfinite(values[:, 2])
        yield rate_within("2.finds-two-breaks", two, 0.5, 1, note=note)
        for index, position in enumerate(printed["positions"]):
            yield _typical(f"2.position-{index + 1}", position, values[two, 2 + index], "")


def _null_pvalues(cells: list[str], rng: np.random.Generator) -> list[float]:
    noise, x = rng.standard_normal(2000), CALM(500, rng)
    one_break = simulate_garch([CALM, STORMY], [500, 500], rng=rng)
    bootstrap = partial(residual_cusum_test, n_resamples=19, rng=rng, workers=1)
    tests = {
        "inclan-tiao.iid": partial(inclan_tiao_test, noise),
        "cusum.iid": partial(cusum_test, noise),
        "bootstrap.garch": partial(bootstrap, x),
        "bootstrap.one-break": partial(bootstrap, one_break, breaks=1),
    }
    return [tests[name]().pvalue for name in cells]


@claim("size", covers=("inclan_tiao_test", "cusum_test", "residual_cusum_test"))
def size(run: Run) -> Iterator[Check]:
    """False alarms at a nominal 5%, where each test's assumptions hold."""
    grid = "A maximum over 2,000 points is below the supremum, which makes the test conservative."
    cells = {
        "inclan-tiao.iid": (0.035, 0.05, grid),
        "cusum.iid": (0.03, 0.05, grid),
        "bootstrap.garch": (0.04, 0.06, ""),
        "bootstrap.one-break": (
            0.025,
            0.075,
            "The break date is estimated once, not per resample.",
        ),
    }
    cells = run.cells(cells, ["inclan-tiao.iid", "cusum.iid", "bootstrap.garch"])
    fewest = size_runs(max(high for _, high, _ in cells.values()), cells=len(cells))
    task = partial(_null_pvalues, list(cells))
    rejections = run.simulate("garch size", task, run.pick(fewest, 5000)) <= 0.05
    for outcomes, (name, (low, high, note)) in zip(rejections.T, cells.items(), strict=True):
        yield size_within(name, outcomes, low, high, cells=len(cells), note=note)


@claim("oracle")
def default_resamples(run: Run) -> Iterator[Check]:
    """The bootstrap, as a user calls it, has resamples enough to reject at the thesis's 1%."""
    rng = run.rng("default resamples")
    x = rescaled_from(rng.standard_normal(5000), 4000, 4)
    yield within("pvalue", residual_cusum_test(x, rng=rng).pvalue, high=0.01)


CLAIMS = [critical_values, tables_2_to_5, examples, size, default_resamples]
