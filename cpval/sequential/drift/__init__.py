"""Monitors of the mean return."""
