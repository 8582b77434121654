"""`Golden`: R's stored outputs for some cases, against which a Python function is checked."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from inspect import signature
from numbers import Number
from pathlib import Path
from typing import Any, Literal

import numpy as np

from cpval.core.documents import NewerFormatError
from cpval.core.errors import InputError, RError
from cpval.core.files import PathLike
from cpval.core.hashes import file_hash
from cpval.core.results import Result
from cpval.r.function import RFunction, as_r_function, seeding_r
from cpval.r.scripts import with_sourced
from cpval.r.versions import loaded_packages, package_versions, r_version
from cpval.testing.compare import Comparison, Tolerance, describe, is_part_of
from cpval.testing.golden_file import Data, GoldenFile, decoded, encoded
from cpval.testing.verdicts import CLOSED_FORM, CannotCheckError, Check, collect, joined

#: R is seeded from this before each case, so that a function that simulates can be stored too.
SEED = 20_200_220
_MOST_SHOWN = 10
_REMEDY = "Regenerate it with R: call regenerate(), or run cpval fixtures regenerate."


@dataclass(frozen=True, repr=False, eq=False)
class FileReport(Result):
    """The outcome of comparing a golden file with a running R.

    Attributes
    ----------
    file
        The file's name.
    status
        ``"current"``, ``"outdated"``, ``"rewritten"``, or ``"skipped"`` if R lacked its inputs.
    changes
        What has changed in the scripts, the cases or R's outputs. Any change outdates the file.
    notes
        Differences that do not outdate it, such as another version of R.

    Examples
    --------
    >>> FileReport("mad.json", "outdated", ["short: a new case"], []).to_dict()["changes"]
    ['short: a new case']
    """

    file: str
    status: Literal["current", "outdated", "rewritten", "skipped"]
    changes: list[str]
    notes: list[str]


class Golden:
    """A file of R's outputs for some cases, against which a Python function is checked without R.

    The file is JSON, and belongs in version control. It holds each case's inputs and R's outputs to
    the last bit, the hashes of the R scripts, and the versions of R and of its packages.

    Parameters
    ----------
    path
        The file. `regenerate` creates it.
    function
        The Python function. It is called with each case's arguments by keyword, though it may have
        another name for the first, and with a list of numbers as an array. If R returns a named
        list, Python's result must have an item or attribute for each name; ``p.value`` may be
        spelled ``p_value`` or ``pvalue``.
    r_function
        An `RFunction`, or R code for one. It is called with the same arguments.
    cases
        The arguments of each case, as ``{name: {argument: value}}``.
    rtol, atol
        A value may differ by `atol` plus `rtol` times the largest absolute value in that output of
        R's. Each is a number, or a dict by output name; other outputs then have the default. Whole
        numbers, text and shapes must be equal at any tolerance, and NaN agrees only with NaN or NA.

    See Also
    --------
    find_disagreement : Searches for a case on which the two functions differ.

    Examples
    --------
    >>> cases = {"odd": {"x": [3.0, 1.0, 2.0]}, "even": {"x": [4.0, 1.0, 2.0, 3.0]}}
    >>> golden = Golden("median.json", lambda x: sorted(x)[len(x) // 2], "median", cases)
    >>> golden.regenerate().status  # doctest: +SKIP
    'rewritten'
    >>> golden.review().status  # doctest: +SKIP
    'current'
    >>> [(check.id, check.verdict) for check in golden.checks()]  # doctest: +SKIP
    [('odd', 'agrees'), ('even', 'fails'), ('provenance', 'agrees')]
    >>> golden.check()  # doctest: +SKIP
    Traceback (most recent call last):
    AssertionError: median.json: 1 of 3 checks failed.
    even: R gives 2.5, Python 3.0. Stored output of R 4.2.2.
    """

    def __init__(
        self,
        path: PathLike,
        function: Callable[..., Any],
        r_function: RFunction | str,
        cases: Mapping[str, Mapping[str, Any]],
        rtol: Tolerance = CLOSED_FORM,
        atol: Tolerance = 0.0,
    ) -> None:
        if not callable(function):
            raise InputError(f"`function` must be a Python function, not {function!r:.40}")
        self.path, self.function = Path(path).absolute(), function
        self.r_function, self.cases = as_r_function(r_function), cases
        self._comparison = Comparison(rtol, atol)

    def check(self) -> None:
        """Assert that the Python function gives the stored outputs. This needs no R.

        Raises
        ------
        AssertionError
            If an output differs, with its case, name and index; if the function raises; or if the
            file is missing, or was written from other scripts or cases.
        InputError
            If the file is damaged.
        """
        checks = self.checks()
        if faults := [check for check in checks if check.verdict != "agrees"]:
            lines = [f"{check.id}: {describe(check)}" for check in faults[:_MOST_SHOWN]]
            title = f"{self.path.name}: {len(faults)} of {len(checks)} checks failed."
            raise AssertionError("\n".join([title, *lines]))

    def checks(self, *, live: bool = False) -> list[Check]:
        """Make the comparisons of `check`, and return them instead of raising an error.

        Parameters
        ----------
        live
            Whether to compute R's outputs now, in place of reading the stored ones.

        Returns
        -------
        list
            A check for each output of each case, whose `id` is ``case.output``. It has a `verdict`,
            the `expected` and `actual` values that are furthest apart, and a `note`. A last check,
            named ``provenance``, says whether the file is from today's scripts and cases.
        """
        try:
            stored = self._read()
        except FileNotFoundError:
            return [Check("provenance", "fails", note=f"{self.path} does not exist. {_REMEDY}")]
        checks = []
        for case in self._comparable(stored):
            found = collect(partial(self._case_checks, stored, case, live))
            for check in found or [Check("", "fails", note="It made no check.")]:
                checks.append(replace(check, id=joined(case, check.id)))
        return [*checks, *self._provenance_checks(stored)]

    def review(self) -> FileReport:
        """Run every case in R, and say whether the file is still what R would write.

        Returns
        -------
        FileReport
            The file's status, and what has changed.
        """
        return self._review()[0]

    def regenerate(self) -> FileReport:
        """Run every case in R, and store the outputs. If R fails, the file is left as it was.

        Returns
        -------
        FileReport
            The file's status, and what has changed. A file that R reproduces is not rewritten.
        """
        report, fresh = self._review()
        if fresh is None or not (report.changes or report.notes):
            return report
        fresh.write(self.path)
        return replace(report, status="rewritten")

    def __repr__(self) -> str:
        return f"Golden({str(self.path)!r}, {self.r_function.code!r})"

    def _review(self) -> tuple[FileReport, GoldenFile | None]:
        stored, changes = None, ["the file is missing"]
        try:
            if self.path.exists():
                stored = GoldenFile.read(self.path)
        except NewerFormatError:
            raise
        except InputError as error:
            if not self._is_replaceable():
                raise InputError(f"{error}, so it is not replaced") from None
            changes = [str(error)]
        if stored is not None:
            changes = list(self._changes(stored))
        try:
            fresh = self._compute()
        except CannotCheckError as reason:
            notes = [f"{reason} The file is left as it is."]
            return FileReport(
                self._name(), "outdated" if changes else "skipped", changes, notes
            ), None
        notes = []
        for changed, text in self._drift(stored, fresh) if stored else ():
            (changes if changed else notes).append(text)
        return FileReport(self._name(), "outdated" if changes else "current", changes, notes), fresh

    def _is_replaceable(self) -> bool:
        """Whether an unreadable file is a damaged golden file, and not some other of the user's."""
        with self.path.open("rb") as file:
            start = file.read(200)
        return not start.strip() or b"cpval-golden" in start

    def _compute(self) -> GoldenFile:
        cases = {}
        for case, inputs in self._inputs().items():
            try:
                cases[case] = {"inputs": inputs, **self._run_r(case, inputs)}
            except RError as error:
                raise RError(f"{self._name()}, case {case}: {error}") from None
            if cases[case]["outputs"] == {}:
                raise InputError(f"{self._name()}, case {case}: R returned no output")
        versions = {"r": r_version(), "packages": package_versions(self._packages())}
        return GoldenFile(versions | self._sources(), cases)

    def _changes(self, stored: GoldenFile) -> Iterator[str]:
        """The changes in the R code and in the cases since the file was written."""
        for key, now in self._sources().items():
            before = stored.provenance.get(key)
            if isinstance(now, dict) and isinstance(before, dict):
                names = [name for name in before | now if before.get(name) != now.get(name)]
                yield from (f"stale provenance: {name} has changed" for name in names)
            elif before != now:
                yield f"stale provenance: the {key} has changed"
        wanted = self._inputs()
        for case in wanted | stored.cases:
            if case not in wanted:
                yield f"{case}: no longer a case"
            elif case not in stored.cases:
                yield f"{case}: a new case"
            elif wanted[case] != stored.cases[case]["inputs"]:
                yield f"{case}: its inputs have changed"

    def _drift(self, stored: GoldenFile, fresh: GoldenFile) -> Iterator[tuple[bool, str]]:
        """Each difference between the two files' outputs or versions, and whether it matters."""
        for case, new in fresh.cases.items():
            old = stored.cases.get(case)
            if old is not None and old["inputs"] == new["inputs"] and old != new:
                yield from ((big, f"{case}: {text}") for big, text in self._case_drift(old, new))
        for key in "r", "packages":
            if (before := stored.provenance.get(key)) != fresh.provenance[key]:
                yield False, f"written with {key} {before}; here {fresh.provenance[key]}"

    # A subclass overrides the methods from here on, for cases that are generated or are not stored,
    # or for comparisons of its own.

    def _name(self) -> str:
        return self.path.name

    def _read(self) -> GoldenFile:
        if not self.path.exists():
            raise FileNotFoundError(self.path)
        return GoldenFile.read(self.path)

    def _inputs(self) -> dict[str, Data]:
        """The cases as they are stored."""
        if not (isinstance(self.cases, Mapping) and self.cases):
            raise InputError(
                "`cases` must be a dict of one or more cases, {name: {argument: value}}"
            )
        for case, arguments in self.cases.items():
            if not (isinstance(case, str) and case and isinstance(arguments, Mapping)):
                raise InputError(f"case {case!r} must have a name, and be a dict of arguments")
        return {case: encoded(arguments) for case, arguments in self.cases.items()}

    def _sources(self) -> Data:
        """The part of the provenance that must stay as it is."""
        # Paths are relative to the first script's folder, so that a repository can move.
        files = with_sourced(self.r_function.scripts)
        names = [Path(os.path.relpath(file, files[0].parent)).as_posix() for file in files]
        scripts = dict(zip(names, map(file_hash, files), strict=True))
        return {"scripts": scripts, "function": self.r_function.code, "seed": SEED}

    def _packages(self) -> Iterable[str]:
        """The loaded R packages that the code names."""
        files = with_sourced(self.r_function.scripts)
        texts = [self.r_function.code, *(file.read_text("utf-8", "replace") for file in files)]
        words = set(re.findall(r"[\w.]+", "\n".join(texts)))
        return [name for name in loaded_packages(self.r_function) if name in words]

    def _run_r(self, case: str, inputs: Data) -> Data:
        """What is stored for a case beside its inputs."""
        with seeding_r(SEED):
            return {"outputs": encoded(self.r_function(**self.cases[case]))}

    def _comparable(self, stored: GoldenFile) -> list[str]:
        """The cases whose stored outputs are for today's inputs."""
        inputs = self._inputs().items()
        return [case for case, now in inputs if stored.cases.get(case, {}).get("inputs") == now]

    def _case_checks(self, stored: GoldenFile, case: str, live: bool) -> Iterator[Check]:
        entry = stored.cases[case]
        outputs = (self._run_r(case, entry["inputs"]) if live else entry)["outputs"]
        result = _call(self.function, self.cases[case])
        for check in self._comparison.checks(decoded(outputs), result):
            yield check.noting(self._origin(stored, live))

    def _origin(self, stored: GoldenFile, live: bool) -> str:
        return "Live R." if live else f"Stored output of R {stored.provenance.get('r')}."

    def _provenance_checks(self, stored: GoldenFile) -> Iterator[Check]:
        if changes := list(self._changes(stored)):
            yield Check("provenance", "fails", note=f"{'; '.join(changes)}. {_REMEDY}")
        elif unused := self._unused_tolerances(stored):
            yield Check(
                "provenance", "fails", note=f"R has no output {unused[0]}, which has a tolerance."
            )
        else:
            yield Check("provenance", "agrees", note="The file is from today's scripts and cases.")

    def _unused_tolerances(self, stored: GoldenFile) -> list[str]:
        given = self._comparison.rtol, self._comparison.atol
        names = [name for each in given if isinstance(each, Mapping) for name in each]
        outputs = [decoded(case["outputs"]) for case in stored.cases.values() if names]
        ids = {check.id for each in outputs for check in self._comparison.checks(each, each)}
        return [name for name in names if not any(is_part_of(each, name) for each in ids)]

    def _case_drift(self, old: Data, new: Data) -> Iterator[tuple[bool, str]]:
        """How R's fresh outputs for a case differ from the stored ones, and whether it matters."""
        moved = list(self._moved(old["outputs"], new["outputs"]))
        yield from ((True, text) for text in moved)
        if not moved:
            yield False, "R's outputs have moved, within the tolerance"

    def _moved(self, old: Any, new: Any) -> Iterator[str]:
        """Describe each output that has changed by more than the tolerance."""
        if isinstance(old, dict) and isinstance(new, dict):
            yield from (f"{name} is a new output" for name in new if name not in old)
        for check in self._comparison.checks(decoded(old), _as_doubles(decoded(new))):
            if check.verdict != "agrees":
                figures = f"drifted from {check.expected} to {check.actual}"
                yield f"{check.id or 'the output'} {'is gone' if check.actual is None else figures}"


def _call(function: Callable[..., Any], case: Mapping[str, Any]) -> Any:
    """Call the Python function on a copy of a case, since it may change its arguments in place."""
    arguments = deepcopy(dict(case))
    for name, value in arguments.items():
        if isinstance(value, list) and all(isinstance(item, Number) for item in value):
            arguments[name] = np.array(value)
    try:
        signature(function).bind(**arguments)
    except (TypeError, ValueError):  # NumPy's functions call their data `a`, where R's have `x`.
        if arguments:
            return function(arguments.pop(next(iter(arguments))), **arguments)
    return function(**arguments)


def _as_doubles(value: Any) -> Any:
    """The value with its integers as floats. Files of version 1 store a whole double as one."""
    if isinstance(value, dict):
        return {key: _as_doubles(item) for key, item in value.items()}
    if isinstance(value, list):
        return [*map(_as_doubles, value)]
    return float(value) if type(value) is int else value
