"""Defaults that depend on the file or the level, and checks on options that go together."""

import math
from numbers import Integral
from typing import Any

from cpval.core.arguments import one_of, real_number, whole_number
from cpval.core.compute.seeding import Seed, child_seeds
from cpval.core.errors import DataWarning, InputError, warn
from cpval.models.mixture.mixture import VERSIONS

ALPHA, SEED, MIXTURE = 0.05, 0, 2
#: The usual training and horizon, in returns.
YEAR = 250
FEWEST_TESTED = 30
_FEWEST_MONITORED = 50
_EXCEEDANCES = 10


def check_alpha(alpha: float) -> float:
    """A level that stays within floating point when it is shared and inverted."""
    return real_number("alpha", alpha, minimum=1e-15, below=1)


def whole_seed(rng: Seed) -> int:
    """One number, which every column starts from and a job can store."""
    return whole_number("rng", rng) if isinstance(rng, Integral) else int(child_seeds(rng, 1)[0])


def fewest_returns(training: int | None) -> int:
    """The shortest history that a monitor can use."""
    return 2 * FEWEST_TESTED if training is None else training + 1


def training_size(asked: int | None, count: int, *, growing: bool = False) -> int:
    """A year, if that leaves something to monitor or the file is `growing`; else half the file."""
    if asked is not None:
        return asked
    if count > YEAR + (0 if growing else _FEWEST_MONITORED):
        return YEAR
    warn(
        f"there are only {count} returns, so training takes the first {count // 2}, not {YEAR}",
        DataWarning,
    )
    return count // 2


def enough_resamples(asked: int | None, usual: int, level: float) -> int:
    """As many as asked for, or else enough that several lie beyond the critical value."""
    return max(usual, math.ceil(_EXCEEDANCES / level) - 1) if asked is None else asked


def default_method(resamples: int | None) -> str:
    """For volatility. Resamples select the former default, so that earlier commands still work."""
    return "likelihood" if resamples is None else "calibrated"


def mixture_for(method: str, asked: int | None) -> int | None:
    """The version of the likelihood method's mixture. No other method has one."""
    if method != "likelihood":
        refuse_unused(method, mixture=asked)
        return None
    if asked is None:
        return MIXTURE
    return one_of("mixture", whole_number("mixture", asked), VERSIONS)


def refuse_unused(method: str | None, **options: Any) -> None:
    """Refuse options that were given, though the method would ignore them."""
    if given := [
        f"--{name.replace('_', '-')}" for name, value in options.items() if value is not None
    ]:
        raise InputError(f"--method {method} takes no {' or '.join(given)}")


def liberal(method: str | None, remedy: str = "likelihood") -> str:
    """The warning for a published method that does not hold its level."""
    return (
        f"--method {method} does not hold its level on daily returns: volatility clustering makes "
        f"false findings far likelier than --alpha. Prefer --method {remedy}"
    )
