"""The likelihood monitor of volatility, with its alarms and its storm notices."""
