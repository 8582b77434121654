"""Write ``cpval/models/mixture/null_laws.json``; it takes about ten minutes on two cores.

Each entry is the largest quantile over the ten null models. The monitor's horizons begin after 250
days of training.
"""

import json
from collections.abc import Callable
from functools import partial

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.compute.runner import replicate
from cpval.models.mixture.innovations import Innovations
from cpval.models.mixture.tables import TABLES
from cpval.retrospective.likelihood.evidence import weigh
from cpval.retrospective.likelihood.search import clean_squares
from cpval.sequential.volatility.filter import ChangeFilter
from cpval.simulation.models import MODELS

SEED = 20_261_221
CHANCES = [0.99, 0.9, 0.7, 0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01]
#: For each length, the runs on each model.
LENGTHS = {20: 8000, 50: 8000, 120: 8000, 250: 8000, 500: 8000, 1000: 4000, 2500: 2000, 10_000: 800}
TRAINING, HORIZONS, MONITOR_RUNS = 250, [10, 50, 250, 1250], 6000


def _regimes(n: int, model: str, rng: np.random.Generator) -> float:
    return weigh(clean_squares(MODELS[model](n, rng))).log_bayes_factor


def _monitor(model: str, rng: np.random.Generator) -> Floats:
    x = MODELS[model](TRAINING + HORIZONS[-1], rng)
    innovations, squares = Innovations.learn(x[:TRAINING])
    new = innovations.squares(x[TRAINING:])
    path = np.log(ChangeFilter.trained(squares).advance(new, np.inf)[0] + 1e-300)
    return np.array([path[:horizon].max() for horizon in HORIZONS])


def _worst(task: Callable[..., object], runs: int, key: int) -> Floats:
    quantiles = []
    for number, model in enumerate(MODELS):
        seed = np.random.default_rng([SEED, key, number])
        draws = replicate(partial(task, model), runs, rng=seed).require_all()
        quantiles.append(np.quantile(draws, 1 - np.array(CHANCES), axis=0))
    return np.max(quantiles, axis=0).round(3)


def main() -> None:
    """Simulate, and write the tables."""
    regimes = [_worst(partial(_regimes, n), runs, n).tolist() for n, runs in LENGTHS.items()]
    monitor = _worst(_monitor, MONITOR_RUNS, 0).T.tolist()
    tables = {
        "generator": "scripts/null_laws.py",
        "seed": SEED,
        "chances": CHANCES,
        "regimes": {"lengths": [*LENGTHS], "runs": [*LENGTHS.values()], "quantiles": regimes},
        "monitor": {"lengths": HORIZONS, "runs": MONITOR_RUNS, "quantiles": monitor},
    }
    lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in tables.items())
    rows = lines.replace("[[", "[\n  [").replace("], [", "],\n  [")
    TABLES.write_text(f"{{\n{rows}\n}}\n", "utf-8")


if __name__ == "__main__":
    main()
