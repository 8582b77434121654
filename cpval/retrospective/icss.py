"""Iterated cumulative sums of squares: a search for several breaks, over any test.

After Inclán and Tiao (1994) and section 1.4 of Novikov (2020). The search finds the first and the
last break of a span and goes on between them. Refinement then tests each candidate between its
neighbours, and moves or drops it, until the set settles.
"""

from collections.abc import Callable
from dataclasses import dataclass

from cpval.core.arguments import whole_number

_SETTLED_WITHIN = 4


@dataclass(frozen=True)
class IcssRules:
    """Details of the search. The defaults follow the thesis's text, and its code differs in three.

    Given no rules, `find_breaks` takes ``IcssRules(twins=False)``.

    Attributes
    ----------
    max_refinements
        Passes of refinement. The code allows 5.
    cut_early
        Cut spans one observation before each break, so that a regime starts with the last
        observation of the one before.
    rescan
        Look for the last break from the first break to the end of the sample, not from the middle
        break to the end of the span, and go on only up to where that look ended.
    twins
        Keep each span's middle break as a candidate, and drop at once all candidates that fail. A
        break that is found twice, a day apart, is then lost, as each twin fails beside the other.
        Without it, only the outermost breaks are candidates, as Inclán and Tiao have it, and a
        candidate is never tested against one that has just been dropped.
    """

    max_refinements: int = 10
    cut_early: bool = False
    rescan: bool = False
    twins: bool = True

    def __post_init__(self) -> None:
        whole_number("max_refinements", self.max_refinements)


@dataclass(frozen=True)
class Finding:
    """A significant break, as a position in the whole sample."""

    position: int
    pvalue: float


@dataclass(frozen=True)
class Icss:
    """A search of `n` observations, by two questions about the span ``[start, stop)``.

    `find` gives the span's likeliest break, strictly inside it, or None if there is no evidence of
    one. `has_more` says whether the span may hold further breaks than that one.
    """

    n: int
    find: Callable[[int, int], Finding | None]
    has_more: Callable[[int, int], bool]
    rules: IcssRules

    def run(self) -> list[Finding]:
        """The breaks, in order."""
        findings = _in_order(self._search())
        for _ in range(self.rules.max_refinements):
            previous, findings = findings, self._refine(findings)
            if len(previous) == len(findings) and all(
                abs(old.position - new.position) <= _SETTLED_WITHIN
                for old, new in zip(previous, findings, strict=True)
            ):
                break
        return findings

    def _cut(self, finding: Finding) -> int:
        return finding.position - self.rules.cut_early

    def _search(self) -> list[Finding]:
        findings: list[Finding] = []
        span: tuple[int, int] = (0, self.n)
        searched = set()
        while span not in searched and (middle := self.find(*span)):
            searched.add(span)
            if not self.has_more(*span):
                findings.append(middle)
                break
            first, _ = self._outermost(middle, start=span[0])
            if self.rules.rescan:
                last, (stop, _) = self._outermost(first, stop=self.n)
            else:
                last, _ = self._outermost(middle, stop=span[1])
                stop = self._cut(last)
            findings += [*[middle] * self.rules.twins, first, last]
            span = (self._cut(first), stop)
        return findings

    def _outermost(
        self, finding: Finding, *, start: int | None = None, stop: int | None = None
    ) -> tuple[Finding, tuple[int, int]]:
        """Follow breaks towards the given end; return the last, and the last span looked at."""
        span = None
        while True:
            cut = self._cut(finding)
            previous, span = span, (cut if start is None else start, cut if stop is None else stop)
            if span == previous or not (further := self.find(*span)):
                return finding, span
            finding = further
            if not self.has_more(*span):
                return finding, span

    def _refine(self, findings: list[Finding]) -> list[Finding]:
        kept, start = [], 0
        for finding, stop in zip(findings, [*map(self._cut, findings[1:]), self.n], strict=False):
            if retested := self.find(start, stop):
                kept.append(retested)
            if retested or self.rules.twins:
                start = self._cut(finding)
        return _in_order(kept)


def _in_order(findings: list[Finding]) -> list[Finding]:
    by_position = {finding.position: finding for finding in findings}
    return [by_position[position] for position in sorted(by_position)]
