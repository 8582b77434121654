"""Twins: models fitted to a series, which behave like it and have no change."""
