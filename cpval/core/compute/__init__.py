"""How work runs: kernels, vector lanes, threads, seeds, and the Monte Carlo runner."""
