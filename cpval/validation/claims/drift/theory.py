"""The mixtures against numerical integration, the martingales, and the expected delay."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import integrate, special, stats

from cpval.core.arrays import Floats
from cpval.sequential.drift.monitor import DriftMonitor
from cpval.simulation.drift import delay_task
from cpval.testing.verdicts import CLOSED_FORM, Check, close
from cpval.validation.claims.drift.market import PAPER, SIMPLE
from cpval.validation.claims.drift.statistics import parameters, whole_path
from cpval.validation.run import Run
from cpval.validation.simulated import Table
from cpval.validation.suites import claim

#: The mean overshoot of a distant level by a normal random walk with a small drift, in standard
#: deviations.
_OVERSHOOT = -special.zeta(0.5) / math.sqrt(2 * math.pi)


def _mixed_ratios(z: Floats, mean: float, sd: float) -> Floats:
    """The likelihood ratios, averaged over the drift's normal prior by the trapezoidal rule.

    Row k - 1 and column j hold ``L(j, k)``, the ratio on day k for a change after day j.
    """
    walk, days = np.append(0, np.cumsum(z)), np.arange(len(z) + 1)
    rises, steps = walk[1:, None] - walk, np.maximum(days[1:, None] - days, 0)
    drifts = np.linspace(mean - 12 * sd, mean + 12 * sd, 1001)[:, None, None]
    logs = drifts * rises - drifts**2 / 2 * steps + stats.norm.logpdf(drifts, mean, sd)
    return np.tril(integrate.trapezoid(np.exp(logs), drifts, axis=0), 1)


@claim("oracle")
def mixtures(run: Run) -> Iterator[Check]:
    """The mixtures in closed form are the integrals that define them."""
    z, rate = run.rng("mixtures").standard_normal(30) + np.repeat([0, 0.8], 15), 0.05
    prior = stats.geom(rate, loc=-1)
    for mean, sd in (0, 1), (0.5, 0.2), (-1, 2):
        ratios, days = _mixed_ratios(z, mean, sd), np.arange(len(z) + 1)
        integrals = {
            "mix-cusum": ratios.max(axis=1),
            "mix-shiryaev-roberts": ratios.sum(axis=1),
            "mix-lik": ratios @ prior.pmf(days) + prior.sf(days[1:]),
        }
        for name, expected in integrals.items():
            change_rate = rate if name == "mix-lik" else None
            ours = whole_path(z, name, drift=mean, drift_sd=sd, change_rate=change_rate)
            label = f"{name}.mean-{mean}-sd-{sd}"
            yield close(label, np.log(expected), np.log(ours), absolute=CLOSED_FORM)


@claim("oracle")
def martingales(run: Run) -> Iterator[Check]:
    """With no change, LIK and ``SR - k`` are martingales: the next observation integrates out."""
    z, following = run.rng("martingales").standard_normal(20), np.arange(-16, 16.1, 0.5)
    for name in ("lik", "mix-lik", "shiryaev-roberts", "mix-shiryaev-roberts"):
        options = parameters(name)
        for k in (0, len(z)):
            now = whole_path(z, name, **options)[-1] if k else 1.0
            futures = [np.append(z[:k], value) for value in following]
            outcomes = np.array([whole_path(future, name, **options)[-1] for future in futures])
            mean = integrate.trapezoid(outcomes * stats.norm.pdf(following), following)
            yield close(f"{name}.k{k}", now + ("roberts" in name), mean, relative=CLOSED_FORM)


@claim("published")
def formula_4(_: Run) -> Iterator[Check]:
    """The two expected delays, from the printed drifts. The paper does not give K."""
    printed = PAPER["delay"]
    rows = SIMPLE["changes"], SIMPLE["drift"], printed["threshold"], printed["days"]
    for change, drift, threshold, days in zip(*rows, strict=True):
        monitor = DriftMonitor(
            "lik", drift=drift, change_rate=1 / (1 + change), threshold=threshold
        )
        yield close(f"change-at-{change}", days, monitor.approximate_delay(), absolute=0.5)


@claim("oracle")
def delays(run: Run) -> Iterator[Check]:
    """Simulated delays against the exact ones, and against formula (4) at a high threshold."""
    table, runs = Table(cells=3, runs=10**12), run.pick(3000, 20_000)
    for name in ("cusum", "shiryaev-roberts"):
        monitor = DriftMonitor(name, drift=0.5, arl=500)
        simulated = run.simulate(f"delay {name}", delay_task(monitor), runs)
        yield table.mean(name, monitor.average_run_length(0.5), simulated)
    drift = 0.25
    monitor = DriftMonitor("lik", drift=drift, change_rate=0.01, threshold=1000)
    simulated = run.simulate("delay lik", delay_task(monitor), runs)
    yield table.mean(
        "formula-4",
        monitor.approximate_delay() + 2 * _OVERSHOOT / drift,
        np.maximum(simulated, 0),
        note="The formula is for continuous time, so the mean overshoot of a walk is added.",
    )


CLAIMS = [formula_4, mixtures, martingales, delays]
