"""Each analysis in sentences, a table and JSON."""
