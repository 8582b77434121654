"""Monitors of CAPM betas."""
