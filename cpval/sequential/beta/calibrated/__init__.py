"""The beta monitor that holds its level when volatility clusters or changes."""
