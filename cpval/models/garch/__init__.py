"""GARCH recursions and the quasi-likelihood fit."""
