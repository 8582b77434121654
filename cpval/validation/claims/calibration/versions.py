"""A suite of the likelihood methods, once for each version of the mixture."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cpval.models.mixture.mixture import VERSIONS, mixture_file
from cpval.validation.suites import Compare, Data, Suite


def _name(name: str, version: int) -> str:
    return name if version == 1 else f"{name}-{version}"


def for_each_mixture(
    name: str,
    scripts: tuple[str, ...],
    function: str,
    cases: Callable[[int, np.random.Generator], dict[str, Data]],
    compare: Callable[[int], Compare],
    **options: Any,
) -> list[Suite]:
    """`cases` and `compare` take the version first, and the R function takes its `mixture_file`."""
    return [
        Suite(
            _name(name, version),
            scripts,
            function,
            partial(cases, version),
            compare(version),
            ("jsonlite",),
            data_files={"mixture_file": mixture_file(version)},
            **options,
        )
        for version in VERSIONS
    ]


def about_each_mixture(about: dict[str, str]) -> dict[str, str]:
    """The sentence of each such suite, for each version."""
    return {
        _name(name, version): f"{sentence} Mixture {version}."
        for name, sentence in about.items()
        for version in VERSIONS
    }
