"""The folder of market data that real-data claims read. `docs/validation.md` lists its files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from cpval.core.errors import InputError
from cpval.core.hashes import file_hash
from cpval.core.prices import log_returns
from cpval.testing.verdicts import CannotCheckError
from cpval.validation import bundle

_FEWEST = 100


class Market:
    """Reads plain CSV files: a header, an ISO ``date`` column, one column of closes per series.

    The files are read by pandas and not by cpval's own reader, so that a bug in cpval cannot be
    mistaken for unusable data and cause a skip. `hashes` has the hash of every file that was read.
    """

    def __init__(self, folder: Path | None) -> None:
        if folder is not None and not folder.is_dir():
            raise InputError(f"the data folder {folder} does not exist")
        self._folder = folder
        self._records: list[dict[str, str]] = []
        self.hashes: dict[str, str] = {}

    @contextmanager
    def recording(self) -> Iterator[dict[str, str]]:
        """Collect in a dict the hash of each file that is read within the ``with`` block."""
        record: dict[str, str] = {}
        self._records.append(record)
        try:
            yield record
        finally:
            self._records.pop()

    def prices(self, file: str, column: str | list[str] = "close") -> pd.Series | pd.DataFrame:
        """The closes in one column, or in several. If they are missing, the claim is skipped."""
        if self._folder is None:
            raise unfit(f"Needs {file}: pass its folder with `data`.")
        path = self._folder / file
        if not path.is_file():
            raise unfit(f"{file} is not in the data folder.")
        try:
            digest = file_hash(path)
            table = pd.read_csv(path)
            if "date" in table:
                table.index = pd.to_datetime(table.pop("date"), format="ISO8601")
            prices = table[column].dropna().astype(float)
        except (OSError, ValueError, KeyError) as error:
            raise unfit(f"{file} is not in the documented layout: {error}") from error
        for record in (self.hashes, *self._records):
            record[file] = digest
        return prices

    def returns(
        self,
        file: str,
        column: str | list[str] = "close",
        start: str | None = None,
        end: str | None = None,
    ) -> pd.Series | pd.DataFrame:
        """Log returns dated from `start` to `end`; the first uses the close before it."""
        prices = self.prices(file, column)
        if len(prices.loc[start:end]) <= _FEWEST:
            raise unfit(f"{file} does not cover {start} to {end}.")
        return log_returns(prices).loc[start:end]


def unfit(reason: str) -> CannotCheckError:
    """The error that skips a claim whose data are absent or unsuitable."""
    return CannotCheckError(reason, "`data`")


def other_copies(hashes: dict[str, str]) -> list[str]:
    """The files whose hashes differ from those with which the project's figures were computed."""
    return [file for file, digest in hashes.items() if digest != bundle.market_hashes().get(file)]
