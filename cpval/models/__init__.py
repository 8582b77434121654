"""Volatility models, which the tests and the monitors fit or filter with."""
