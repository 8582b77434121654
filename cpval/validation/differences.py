"""The committed list of checks that differ from their source, and the verdicts that follow."""

import json
import tomllib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cpval.core.results import plain
from cpval.testing.verdicts import FITTED, Check, show
from cpval.validation import bundle

CAUSES = {
    "known": "",
    "fitted": "This cause was found by searching for agreement.",
    "unknown": "The cause is not known.",
}
#: The group of cpval's own methods. It has no published source, and so no list of differences.
OWN_GROUP = "calibration"
_OWN = "It tests cpval's own promise, which cannot differ: mend the method, or narrow the promise."
#: Values are listed to seven significant digits.
_DIGITS = 7


@dataclass(frozen=True)
class Differences:
    """One group's file in ``fixtures/differences``.

    Attributes
    ----------
    checks
        The entries by check id; the file omits the group's prefix. An entry has the `printed`
        value, `ours`, the number of `runs` if ours is simulated, and a key of `reasons`.
    reasons
        The explanations by key. Each has a `text`, and a `cause` that is a key of `CAUSES`.
    """

    checks: dict[str, dict[str, Any]]
    reasons: dict[str, dict[str, str]]

    @classmethod
    def of(cls, group: str) -> "Differences":
        """Read a group's list."""
        if group == OWN_GROUP:
            return cls({}, {})
        listed = tomllib.loads((bundle.DIFFERENCES / f"{group}.toml").read_text("utf-8"))
        checks = {f"{group}.{name}": entry for name, entry in listed.get("checks", {}).items()}
        return cls(checks, listed.get("reasons", {}))

    def judge(self, check: Check) -> Check:
        """Apply the list to a check.

        A listed disagreement gets the verdict ``differs`` while the printed value and ours are both
        as listed, and ``fails`` once either has changed.
        """
        entry = self.checks.get(check.id)
        if check.own:
            if entry is not None:
                return _failed(check, f"It is listed as a difference. {_OWN}")
            broken = check.verdict == "fails" and check.kind == "size" and check.actual is not None
            return check.noting(_OWN) if broken else check
        if entry is None:
            listable = check.kind in ("published", "size") and check.actual is not None
            if check.verdict == "fails" and listable:
                return check.noting(f"It is not a listed difference; its entry is {_entry(check)}")
            return check
        if check.actual is None:
            return check
        if not _same(entry["printed"], _printed(check), 10.0 ** (1 - _DIGITS)):
            return _failed(check, f"It is listed as printed {show(entry['printed'])}.")
        if check.simulation:
            unmoved = check.simulation.fits(entry["ours"], entry["runs"])
        else:
            unmoved = check.verdict == "fails" and _same(entry["ours"], check.actual, FITTED)
        if not unmoved:
            return _failed(check, f"Our value has moved from the listed {show(entry['ours'])}.")
        reason = self.reasons[entry["reason"]]
        why = f"{reason['text']} {CAUSES[reason['cause']]}".strip()
        if check.verdict == "fails":
            return replace(check, verdict="differs", reason=why).noting(why)
        return check.unless_noisy(True).noting(f"Listed as {show(entry['ours'])}. {why}")


def _printed(check: Check) -> Any:
    return check.simulation.printed if check.simulation else check.expected


def _failed(check: Check, note: str) -> Check:
    return replace(check, verdict="fails", needs=None).noting(note)


def _same(listed: Any, value: Any, relative: float) -> bool:
    left, right = np.ravel(listed), np.ravel(_listed(value))
    if left.shape != right.shape or {left.dtype.kind, right.dtype.kind} - {"f", "i"}:
        return left.tolist() == right.tolist()
    return bool(np.allclose(left, right, rtol=relative, atol=0))


def _listed(value: Any) -> Any:
    """A value as it is written in the list, rounded to `_DIGITS` significant digits."""
    if isinstance(value := plain(value), list):
        return [_listed(item) for item in value]
    return float(f"{value:.{_DIGITS}g}") if isinstance(value, float) else value


def _entry(check: Check) -> str:
    """The TOML entry that would list this check, with an empty reason."""
    fields = {"printed": _listed(_printed(check)), "ours": _listed(check.actual)}
    fields |= {"runs": check.simulation.runs} if check.simulation else {}
    pairs = (f"{key} = {json.dumps(value)}" for key, value in (fields | {"reason": ""}).items())
    return f"{{ {', '.join(pairs)} }}"
