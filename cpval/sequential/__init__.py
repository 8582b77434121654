"""Monitors: one life cycle, one file per monitor, restarts and saved state."""
