"""R's answer to each golden case: live where that is possible, stored where not."""

from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from cpval.validation import bundle
from cpval.validation.golden import Golden, data_hash, file_hash, golden_path
from cpval.validation.materials import Materials
from cpval.validation.r.session import RSession
from cpval.validation.suites import Data, Suite
from cpval.validation.verdicts import CannotCheckError


class Answers:
    """One group's golden cases. Live R works through them in the background, in order."""

    def __init__(
        self, group: str, suites: list[Suite], materials: Materials, folder: Path = bundle.GOLDEN
    ) -> None:
        self._materials = materials
        self._suites = suites
        self._golden = {s.name: Golden.read(golden_path(folder, group, s)) for s in suites}
        self._live: dict[tuple[str, str], Future[Data]] = {}

    def go_live(self, r: RSession, queue: ThreadPoolExecutor, *, slow: bool) -> None:
        """Send R every case that it can answer."""
        for suite in self._suites:
            if (suite.slow and not slow) or (suite.listing and self._materials.listing is None):
                continue
            for case in self.cases(suite):
                with suppress(CannotCheckError):
                    call = (r, suite, self.arguments(suite, case))
                    self._live[suite.name, case] = queue.submit(self._materials.ask, *call)

    def cases(self, suite: Suite) -> list[str]:
        """The names of a suite's cases."""
        return list(self._golden[suite.name].cases)

    def arguments(self, suite: Suite, case: str) -> Data:
        """A case's arguments."""
        return self._materials.arguments(suite, self._golden[suite.name].cases[case]["inputs"])

    def outputs(self, suite: Suite, case: str) -> Data:
        """R's outputs for a case."""
        if live := self._live.get((suite.name, case)):
            return live.result()
        stored = self._golden[suite.name].cases[case]
        if suite.load and stored.get("data") != data_hash(self.arguments(suite, case)):
            raise CannotCheckError("R's stored output is for another copy of the data; use live R.")
        return stored["outputs"]

    def origin(self, suite: Suite, case: str) -> str:
        """Where `outputs` come from, for a note."""
        if (suite.name, case) in self._live:
            return "Live R."
        provenance = self._golden[suite.name].provenance
        origin = f"Stored output of R {provenance.get('r')}."
        listing = self._materials.listing
        if suite.listing and listing and file_hash(listing) != provenance.get("listing"):
            origin += " It is from another listing than the one given, which needs live R."
        return origin
