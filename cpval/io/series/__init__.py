"""From a column to log returns, with checks for bad prices and splits."""

from cpval.io.series.reading import SeriesReading, read_series

__all__ = ["SeriesReading", "read_series"]
