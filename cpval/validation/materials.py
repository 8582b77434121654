"""What a validation needs from outside the package, and how a case is put to R with it."""

from dataclasses import dataclass
from pathlib import Path

from cpval.core.errors import InputError
from cpval.validation import bundle
from cpval.validation.golden import as_arrays
from cpval.validation.market import Market
from cpval.validation.r.session import RSession
from cpval.validation.suites import Data, Suite
from cpval.validation.verdicts import CannotCheckError


@dataclass(frozen=True)
class Materials:
    """What lies outside the package: market data, and the thesis's listing."""

    market: Market
    listing: Path | None

    @classmethod
    def at(cls, data: Path | None, listing: Path | None) -> "Materials":
        """Check that the given places exist."""
        if listing is not None and not listing.is_file():
            raise InputError(f"the thesis code {listing} does not exist")
        return cls(Market(data), listing)

    def arguments(self, suite: Suite, inputs: Data) -> Data:
        """A case's full arguments, from its stored inputs."""
        arguments = as_arrays(inputs)
        return suite.load(self.market, arguments) if suite.load else arguments

    def ask(self, r: RSession, suite: Suite, arguments: Data) -> Data:
        """Run one case in R."""
        if suite.listing:
            if self.listing is None:
                raise CannotCheckError("Needs the thesis's listing: pass it with --thesis-code.")
            arguments = {**arguments, "listing": str(self.listing.resolve())}
        scripts = [bundle.script(name) for name in suite.scripts]
        return r.call(scripts, suite.function, arguments)
