"""The folder of market data that real-data claims read. `docs/validation.md` lists its files."""

from pathlib import Path

import pandas as pd

from cpval.core.errors import InputError
from cpval.core.prices import log_returns
from cpval.validation.verdicts import CannotCheckError


class Market:
    """Reads plain CSV files: a header, an ISO ``date`` column, one column of closes per series."""

    def __init__(self, folder: Path | None) -> None:
        if folder is not None and not folder.is_dir():
            raise InputError(f"the data folder {folder} does not exist")
        self._folder = folder

    def prices(self, file: str, column: str | list[str] = "close") -> pd.Series | pd.DataFrame:
        """One column, or several. A claim whose data are absent is skipped."""
        if self._folder is None:
            raise CannotCheckError(f"Needs {file}: pass its folder with --data.")
        path = self._folder / file
        if not path.is_file():
            raise CannotCheckError(f"{file} is not in the data folder.")
        try:
            table = pd.read_csv(path)
            if "date" in table:
                table.index = pd.to_datetime(table.pop("date"), format="ISO8601")
            return table[column].dropna().astype(float)
        except (OSError, ValueError, KeyError) as error:
            raise CannotCheckError(f"{file} is not in the documented layout: {error}") from error

    def returns(
        self,
        file: str,
        column: str | list[str] = "close",
        start: str | None = None,
        end: str | None = None,
    ) -> pd.Series | pd.DataFrame:
        """Log returns dated from `start` to `end`; the first uses the close before it."""
        returns = log_returns(self.prices(file, column)).loc[start:end]
        if len(returns) < 100:
            raise CannotCheckError(f"{file} does not cover {start} to {end}.")
        return returns
