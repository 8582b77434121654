"""Options that several commands share."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any

from typer import Option

ALPHA, SEED = 0.05, 0

Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Workers = Annotated[int | None, Option(help="Worker processes. [default: one per core]")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Simulate on the Dask cluster at this address.")
]
Alpha = Annotated[
    float, Option(metavar="LEVEL", help="The chance of a false finding; see --correction.")
]
Seed = Annotated[int, Option(min=0, metavar="N", help="The seed of all simulation.")]
HorizonAlpha = Annotated[
    float | None,
    Option(metavar="LEVEL", help=f"False-alarm chance in each horizon. [default: {ALPHA}]"),
]
JobSeed = Annotated[
    int | None, Option(min=0, metavar="N", help=f"The seed of all simulation. [default: {SEED}]")
]
Resamples = Annotated[
    int | None,
    Option(min=0, metavar="N", help="Simulated series. [default: enough for the level]"),
]
Training = Annotated[
    int | None,
    Option(min=2, metavar="N", help="Returns to train on. [default: 250, or half a short file]"),
]
Horizon = Annotated[
    int | None, Option(min=1, metavar="N", help="Returns to monitor. [default: all the rest]")
]
Gamma = Annotated[
    float | None,
    Option(metavar="G", help="The boundary's exponent, from 0 to under 0.5. [default: 0]"),
]
Mixture = Annotated[
    int | None,
    Option(metavar="N", help="The version of likelihood's models; 1 is cpval 0.2's. [default: 2]"),
]


@dataclass(frozen=True)
class Monitoring:
    """How to monitor volatility. None is an option not given, which a saved job then supplies."""

    method: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="likelihood, calibrated, or as published: E, Q, P, garch, svr, and in a backtest "
            "retest. [default: likelihood]",
        ),
    ] = None
    alpha: HorizonAlpha = None
    training: Training = None
    horizon: Annotated[
        int | None,
        Option(min=1, metavar="N", help="The returns to which --alpha refers. [default: 250]"),
    ] = None
    gamma: Gamma = None
    resamples: Resamples = None
    seed: JobSeed = None
    estimator: Annotated[
        str | None, Option(metavar="k1..k5", help="How E, Q and P date a change. [default: k4]")
    ] = None
    bandwidth: Annotated[
        str | None,
        Option(
            metavar="WIDTH",
            help="Of their long-run variance: a number, or log10, log, cbrt or sqrt of --training. "
            "[default: log10]",
        ),
    ] = None
    mixture: Mixture = None

    def keywords(self) -> dict[str, Any]:
        """Those that were given, by the library's names."""
        names = {"resamples": "n_resamples", "seed": "rng"}
        return {names.get(k, k): value for k, value in asdict(self).items() if value is not None}


@dataclass(frozen=True)
class Spread:
    """Where the columns are worked on."""

    workers: Annotated[int | None, Option(metavar="N", help="Threads. [default: one per core]")] = (
        None
    )
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Work on the Dask cluster at this address.")
    ] = None


@dataclass(frozen=True)
class Sharing(Spread):
    """And how they share the level."""

    correction: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="What --alpha bounds with several columns: with bh or fdr, the share of false "
            "findings; with bonferroni, the chance of any; with none, that in each column. "
            "[default: bh for likelihood, else bonferroni]",
        ),
    ] = None

    def for_volatility(self) -> dict[str, Any]:
        """The library's keywords. Its own default correction is Bonferroni's for every method."""
        from cpval.portfolio.correction import USUAL

        return asdict(self) | {"correction": USUAL if self.correction is None else self.correction}
