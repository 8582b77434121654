"""What has changed since an earlier validation."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cpval.core.errors import InputError
from cpval.core.results import plain
from cpval.testing.verdicts import show
from cpval.validation.outcome import Validation

#: The rank of each outcome, from best to worst. An absent check ranks with a skipped one.
_RANKS = {"agrees": 0, "differs": 1, "limit": 1, "skipped": 2, "absent": 2, "fails": 3}
_LEFT = "left to --full"


@dataclass(frozen=True)
class Change:
    """A check's verdict in the baseline and now. Either may be ``"absent"``.

    `after` may also be ``"limit"`` or ``"left to --full"``.
    """

    id: str
    before: str
    after: str
    worse: bool
    note: str = ""


@dataclass(frozen=True)
class Baseline:
    """The checks of an earlier ``cpval validate --json``, by id, and the kind of run it was."""

    checks: dict[str, dict[str, Any]]
    full: bool
    left_to_full: dict[str, int]

    @classmethod
    def read(cls, path: Path) -> "Baseline":
        """Read the file. If it is not a validation's JSON, raise an error that names it."""
        try:
            run = json.loads(path.read_bytes())
            checks = {check["id"]: check for check in run["checks"]}
            left = {claim: int(count) for claim, count in run.get("left_to_full", {}).items()}
            usable = all(
                isinstance(name, str) and check["verdict"] in _RANKS
                for name, check in checks.items()
            )
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
        except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
            checks, usable = {}, False
        if not (checks and usable):
            raise InputError(f"{path} is not the output of cpval validate --json")
        return cls(checks, bool(run.get("full")), left)

    def changes(self, validation: Validation) -> list[Change]:
        """Each change within what was run now, the worse ones first."""
        return sorted(self._changes(validation), key=lambda change: not change.worse)

    def _changes(self, validation: Validation) -> Iterator[Change]:
        now = {check.id: check for check in validation.checks}
        gone = dict.fromkeys(self._newly_left(validation), _LEFT)
        gone |= {limit.id: "limit" for limit in validation.limits}
        for name in self.checks | now:
            if not validation.covers(name):
                continue
            old, new = self.checks.get(name, {"verdict": "absent"}), now.get(name)
            before, after = old["verdict"], new.verdict if new else gone.get(name, "absent")
            note = ""
            if new and name in self.checks and new.kind in ("published", "size"):
                was, has = show(old.get("actual")), show(plain(new.actual))
                note = f"Ours was {was}, and is {has}." if was and has and was != has else ""
            if new and new.departures and old.get("departures") == []:
                note = f"{note} It now has a departure.".strip()
                worse = True
            else:
                worse = after != _LEFT and _RANKS[after] > _RANKS[before]
            if before != after or note:
                yield Change(name, before, after, worse, note)

    def _newly_left(self, validation: Validation) -> list[str]:
        """The checks of an earlier short run that are missing because they moved to the full run.

        A claim's missing checks count as moved if the number that it leaves to the full run has
        grown by at least as many.
        """
        if self.full:
            return []
        present = {check.id for check in validation.checks} | {x.id for x in validation.limits}
        gone = {
            name: claim
            for name in self.checks.keys() - present
            for claim in validation.left_to_full
            if f"{name}.".startswith(f"{claim}.")
        }
        lost = Counter(gone[name] for name in gone if self.checks[name]["verdict"] != "skipped")
        return [
            name
            for name, claim in gone.items()
            if lost[claim] <= validation.left_to_full[claim] - self.left_to_full.get(claim, 0)
        ]
