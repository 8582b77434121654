"""The finished replications of a study, kept on disk so that it can be killed and resumed."""

import time
from pathlib import Path
from typing import Any

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.compute.runner import Outcomes
from cpval.core.documents import Format
from cpval.core.errors import InputError
from cpval.core.files import PathLike
from cpval.core.results import plain

FORMAT = Format("cpval-study", version=1)
_SECONDS_BETWEEN_WRITES = 2.0


class Checkpoint:
    """A study's design, its root seed, and the outcomes so far in each of its cells.

    With `seeded` false the study has no seed of its own, and takes that of the file.
    """

    format = FORMAT

    def __init__(self, path: PathLike, design: dict[str, Any], root: int, seeded: bool) -> None:
        self._path, self._design, self.root = path, plain(design), root
        self._cells: dict[str, dict[str, Any]] = {}
        self._due = 0.0
        if not Path(path).exists():
            self.write()
            return
        body = self.format.read(path)
        stored = {**body["design"], "seed": int(body["seed"]) if seeded else root}
        for name, value in {**self._design, "seed": root}.items():
            if stored.get(name) != value:
                raise InputError(
                    f"{path} is the checkpoint of another study: its {name} is "
                    f"{stored.get(name)}, not {value}. Use the same options, or another file"
                )
        self.root, self._cells = int(body["seed"]), body["cells"]

    def outcomes(self, cell: str) -> Outcomes:
        """What is already known of a cell."""
        return {int(number): _decoded(each) for number, each in self._cells.get(cell, {}).items()}

    def add(self, cell: str, outcomes: Outcomes) -> None:
        """Record outcomes, and write them out if that is due."""
        self._cells.setdefault(cell, {}).update(
            {str(number): _encoded(each) for number, each in outcomes.items()}
        )
        if time.monotonic() >= self._due:
            self.write()

    def write(self) -> None:
        """Write now. The next write waits long enough that writing is a small part of the study."""
        began = time.monotonic()
        self.format.write(
            self._path, {"design": self._design, "seed": str(self.root), "cells": self._cells}
        )
        self._due = began + max(_SECONDS_BETWEEN_WRITES, 20 * (time.monotonic() - began))


def _encoded(outcome: Floats | str) -> Any:
    """JSON's null stands for NaN, so values with an infinity, which no study has, go as text."""
    if not isinstance(outcome, str) and np.isinf(outcome).any():
        return {"text": outcome.astype(str).tolist()}
    return plain(outcome)


def _decoded(stored: Any) -> Floats | str:
    if isinstance(stored, str):
        return stored
    return np.array(stored["text"] if isinstance(stored, dict) else stored, float)
