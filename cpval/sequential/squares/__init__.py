"""CUSUM-of-squares monitors, on given, GARCH or SVR-GARCH residuals."""
