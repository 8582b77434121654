"""The dates of the rows: their column, their order and their frequency."""
