"""The number or the date in a cell."""
