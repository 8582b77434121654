"""Returns as a level times one of a grid of GARCH models, which Bayes's rule weighs."""
