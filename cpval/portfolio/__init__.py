"""One analysis over many columns at a shared level, and the daily job."""
