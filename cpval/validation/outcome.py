"""The outcome of a validation, and its counts."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from cpval.core.results import Result
from cpval.testing.verdicts import EVIDENCE, VERDICTS, Check, Limit


def tally(checks: Iterable[Check]) -> dict[str, int]:
    """How many checks have each verdict."""
    counts = Counter(check.verdict for check in checks)
    return {verdict: counts[verdict] for verdict in VERDICTS}


@dataclass(frozen=True, repr=False, eq=False)
class Validation(Result):
    """The outcome of a validation run.

    Attributes
    ----------
    r, r_note
        Whether R's outputs were ``"live"`` or ``"stored"``, and a sentence that says why.
    claims
        What each claim and suite tests, in a sentence.
    provenance
        When, how and on what it ran: see `provenance.describe`.
    limits
        Rates that were measured outside the conditions of a method's promise.
    left_to_full
        For each claim, the number of checks that only the full run makes.
    """

    r: str
    r_note: str
    full: bool
    seed: int
    seconds: float
    versions: dict[str, str]
    groups: dict[str, str]
    checks: list[Check]
    claims: dict[str, str] = field(default_factory=dict)
    provenance: dict[str, Any] = field(default_factory=dict)
    limits: list[Limit] = field(default_factory=list)
    left_to_full: dict[str, int] = field(default_factory=dict)

    def count(self, group: str | None = None) -> dict[str, int]:
        """How many checks have each verdict."""
        return tally(check for check in self.checks if group in (None, check.group))

    def covers(self, check: str) -> bool:
        """Whether a check's id lies within the groups, or the claims, that were chosen to run."""
        group = check.partition(".")[0]
        if group in self.provenance.get("in_part", ()):
            return f"{check}.".startswith(tuple(f"{claim}." for claim in self.claims))
        return group in self.groups

    def summary(self) -> dict[str, dict[str, int]]:
        """How many checks have each verdict, for each kind of evidence."""
        return {
            title: tally(check for check in self.checks if check.evidence == key)
            for key, title in EVIDENCE.items()
        }

    def by_claim(self) -> dict[str, list[Check]]:
        """The checks of each claim and suite, in order."""
        claims = defaultdict(list)
        for check in self.checks:
            claims[check.claim].append(check)
        return dict(claims)

    def not_run(self) -> dict[str, dict[str, int]]:
        """The number of skipped checks, by what they need and then by claim."""
        lacking: dict[str, Counter[str]] = defaultdict(Counter)
        for check in self.checks:
            if check.verdict == "skipped":
                lacking[check.needs or "figures or data that are not public"][check.claim] += 1
        return {need: dict(claims) for need, claims in sorted(lacking.items())}

    def to_dict(self) -> dict[str, Any]:
        """The run as strict JSON data, with its summary."""
        return super().to_dict() | {"summary": self.summary()}
