"""The likelihood search for regimes: the test, the partition, and where each break lies."""
