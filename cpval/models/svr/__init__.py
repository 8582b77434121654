"""The SVR-GARCH model, and the particle swarm that tunes it."""
