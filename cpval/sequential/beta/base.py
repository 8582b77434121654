"""What the beta monitors share: they take assets and factors, and monitor their excess returns."""

from collections.abc import Hashable
from typing import Any

from cpval.sequential.beta.input import Columns
from cpval.sequential.monitor import Model, Monitor, Outcome


class CapmMonitor(Monitor[Model, Outcome]):
    """Base of the beta monitors. `_start` sets `columns`."""

    columns: Columns
    _first_chunk = 4096

    def update(  # type: ignore[override]
        self, assets: Any, market: Any, *, risk_free: Any = None, date: Hashable | None = None
    ) -> Outcome:
        """Take one row of returns or many; the result is the same either way.

        `risk_free` defaults to the training rate if that was one number. `date` labels a single
        row. Rows after the alarm or the horizon are ignored, and input that is refused leaves the
        monitor as it was.
        """
        if self._stopped:
            return self.result
        return self._feed(self._history.later(self.columns.rows(assets, market, risk_free), date))
