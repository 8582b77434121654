"""Speed and memory, each method beside its peer in one run: ``python -m benchmarks``."""
