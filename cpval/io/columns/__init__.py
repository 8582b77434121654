"""What each column holds, and which columns a user means."""

from cpval.io.columns.choice import asset_columns, choose_column, named_column

__all__ = ["asset_columns", "choose_column", "named_column"]
