"""Data models, the registry of detectors, and the Monte Carlo runner."""
