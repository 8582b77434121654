"""Null laws: Brownian motion and bridge, first passage, long-run variance, resamples."""
