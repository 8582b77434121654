"""The variance monitors E, Q and P, and the calibrated monitor that builds on E."""
