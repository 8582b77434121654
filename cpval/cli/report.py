"""What a command has to say, before it goes anywhere."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cpval.cli.tables import Table
from cpval.cli.terminal import wrapped
from cpval.core.results import deferred

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Report:
    """A result in every form.

    The terminal shows `lead`, the `tables` and then `notes`. CSV has the `rows`. A page has all
    that, and also the `appendix` and the captions and figures of `closer`. The terminal needs
    none of `rows`, `data`, `appendix` and `closer`, so each may be a function that gives it.
    """

    lead: Sequence[str]
    tables: Sequence[Table]
    notes: Sequence[str]
    draw: "Callable[[], Figure]"
    rows: Any = deferred()
    data: Any = deferred()
    appendix: Any = deferred(())
    closer: Any = deferred(())

    def text(self) -> str:
        """In one piece, so that a reader such as ``head`` cannot end the run half-way."""
        lead, notes = ("\n".join(map(wrapped, texts)) for texts in (self.lead, self.notes))
        return "\n\n".join(filter(None, [lead, *(table.text() for table in self.tables), notes]))
