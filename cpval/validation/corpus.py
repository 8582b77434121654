"""cpval's own golden files: a `Golden` for each `Suite`."""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cpval.core.errors import CpvalError
from cpval.core.hashes import file_hash
from cpval.core.results import plain
from cpval.r.function import RFunction, silencing_r
from cpval.testing.golden import SEED, Golden
from cpval.testing.golden_file import Data, GoldenFile, decoded, encoded
from cpval.testing.verdicts import CannotCheckError, Check, equal, skipped
from cpval.validation import bundle
from cpval.validation.market import unfit
from cpval.validation.materials import Materials
from cpval.validation.suites import Suite


class SuiteGolden(Golden):
    """A suite's golden file.

    It adds to a user's `Golden` what cpval's suites need: cases on market data, of which only a
    hash is stored; the thesis's listing; and live R in the background. Its checks run on the stored
    inputs, so they do not depend on the generator that made those.
    """

    def __init__(
        self, group: str, suite: Suite, materials: Materials, folder: Path = bundle.GOLDEN
    ) -> None:
        in_r = RFunction(
            suite.function, bundle.scripts_for(suite.function, suite.scripts), timeout=None
        )
        super().__init__(
            folder / group / f"{suite.name}.json", suite.compare, in_r, {}, suite.drift
        )
        self.suite, self._materials, self._bundled = suite, materials, folder == bundle.GOLDEN
        self._live: dict[str, Future[Data]] = {}

    @cached_property
    def stored(self) -> GoldenFile:
        """The file.

        A user's copy of the corpus may lack a newer suite, or date from before its suite read a
        data file of the package. Such a suite is skipped.
        """
        if self._bundled or self.path.exists():
            file = GoldenFile.read(self.path)
            if self._bundled or "data_files" in file.provenance or not self.suite.data_files:
                return file
        raise CannotCheckError(
            f"The golden folder has no {self.path.name}, or one that is too old.", "`golden`"
        )

    def open(self) -> list[str]:
        """Read the file, so that a damaged one is refused before a run, and name its cases."""
        with suppress(CannotCheckError):
            return list(self.stored.cases)
        return []

    def go_live(self, queue: Executor, *, slow: bool) -> None:
        """Queue in R every case whose data and listing are available; slow ones only if `slow`."""
        if (slow or not self.suite.slow) and (self._materials.listing or not self.suite.listing):
            for case in self.open():
                # An error here is raised again when the case is run, and then gets a verdict.
                with suppress(Exception):
                    self._live[case] = queue.submit(self.ask_r, self.arguments(case))

    def arguments(self, case: str) -> Data:
        """A case's arguments, with any market data loaded.

        If the data files are unchanged but cpval derives other returns from them, that is an error,
        with or without live R.
        """
        stored = self.stored.cases[case]
        arguments, hashes = self._materials.load(self.suite, stored["inputs"])
        if hashes and hashes["files"] == stored.get("files") and hashes["data"] != stored["data"]:
            files = ", ".join(hashes["files"])
            raise CpvalError(f"{files} is unchanged, but cpval now makes other returns of it.")
        return arguments

    def outputs(self, case: str) -> Data:
        """R's outputs for a case: live if it was queued, and otherwise as stored."""
        if live := self._live.get(case):
            return live.result()
        stored = self.stored.cases[case]
        if stored.get("data") != self._materials.load(self.suite, stored["inputs"])[1].get("data"):
            raise unfit("R's stored output is for another copy of the data; use live R.")
        return decoded(stored["outputs"])

    def ask_r(self, arguments: Data) -> Data:
        """Run the R function on any arguments."""
        files: dict[str, Path] = dict(self.suite.data_files)
        if self.suite.listing:
            if self._materials.listing is None:
                reason = "Needs the thesis's listing: pass it with `thesis_code`."
                raise CannotCheckError(reason, "`thesis_code`")
            files["listing"] = self._materials.listing.resolve()
        with silencing_r():  # fGarch prints and warns at length on the awkward cases.
            return _as_stored(self.r_function(**arguments, **files))

    def staleness(self) -> list[str]:
        """The changes in the scripts, data files and inputs since the file was written."""
        return list(self._changes(self.stored))

    def _name(self) -> str:
        return f"{self.path.parent.name}/{self.path.name}"

    def _read(self) -> GoldenFile:
        return self.stored

    def _inputs(self) -> dict[str, Data]:
        return self._recipe

    @cached_property
    def _recipe(self) -> dict[str, Data]:
        return plain(self.suite.cases(np.random.default_rng(SEED)))

    def _sources(self) -> Data:
        scripts = {script.name: file_hash(script) for script in self.r_function.scripts}
        sources = super()._sources() | {"scripts": scripts}
        if self.suite.data_files:
            sources["data_files"] = self._pins()
        if self.suite.listing and self._materials.listing:
            sources["listing"] = file_hash(self._materials.listing)
        return sources

    def _pins(self) -> dict[str, dict[str, str]]:
        """The path within the package, and the hash, of each data file that R is given."""
        return {
            name: {
                "path": path.resolve().relative_to(bundle.PACKAGE).as_posix(),
                "hash": file_hash(path),
            }
            for name, path in self.suite.data_files.items()
        }

    def _packages(self) -> Iterable[str]:
        return self.suite.packages

    def _run_r(self, case: str, inputs: Data) -> Data:
        arguments, hashes = self._materials.load(self.suite, inputs)
        return hashes | {"outputs": encoded(self.ask_r(arguments))}

    def _comparable(self, stored: GoldenFile) -> list[str]:
        return list(stored.cases)

    def _case_checks(self, stored: GoldenFile, case: str, live: bool) -> Iterator[Check]:
        origin, listing = self._origin(stored, case in self._live), self._materials.listing
        given = listing and self.suite.listing and case not in self._live and file_hash(listing)
        if given and given != stored.provenance.get("listing"):
            origin += " It is from another listing than the one given, which needs live R."
        for check in self.suite.compare(self.arguments(case), self.outputs(case)):
            if check.verdict == "fails" and case not in self._live and self._is_old(check.id):
                reason = "An earlier release's R reference got this wrong. Regenerate the file."
                yield skipped(check.id, reason, needs="`golden`")
            else:
                yield check.noting(origin)

    def _is_old(self, output: str) -> bool:
        """Whether a user's copy of the corpus has this output from before it was corrected."""
        if self._bundled or output.rpartition(".")[2] not in self.suite.corrected:
            return False
        return self.stored.provenance.get("scripts") != self._sources()["scripts"]

    def _provenance_checks(self, stored: GoldenFile) -> Iterator[Check]:
        recorded = stored.provenance.get("data_files", {})
        for name, pin in self._pins().items():
            note = f"The hash of {pin['path']}. After a change, run `cpval fixtures regenerate`."
            yield equal(name, recorded.get(name, {}).get("hash"), pin["hash"], note)

    def _case_drift(self, old: Data, new: Data) -> Iterator[tuple[bool, str]]:
        same_files = old.get("files") == new.get("files")
        if old.get("data") != new.get("data"):
            cause = "cpval makes other returns of them" if same_files else "they are another copy"
            yield True, f"the market data have changed; {cause}"
            return
        if not same_files:
            yield False, "the same returns, from files with other hashes or none"
        moved, explain = list(self._moved(old["outputs"], new["outputs"])), self.suite.account
        if moved and explain and (reason := explain(old["inputs"], old["outputs"], new["outputs"])):
            yield False, reason
        else:
            yield from ((True, change) for change in moved)


def _as_stored(value: Any) -> Any:
    """R's value as this corpus keeps it: plain lists and dicts, with NULL as an empty list.

    Numbers have 15 digits, so that a file is not rewritten for the last bit of another platform.
    """
    if isinstance(value, Mapping | pd.DataFrame):
        return {name: _as_stored(item) for name, item in value.items()}
    if isinstance(value, np.ndarray | pd.Series):
        return _as_stored(value.tolist())
    if isinstance(value, list | None):
        return [*map(_as_stored, value or ())]
    if isinstance(value, str) or value != value:
        return value if isinstance(value, str) else None
    return int(value) if abs(value) < 1e15 and value == int(value) else float(f"{value:.15g}")
