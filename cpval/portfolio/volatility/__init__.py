"""Monitoring the volatility of many columns."""
