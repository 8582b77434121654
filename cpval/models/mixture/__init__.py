"""Returns as a level times one of a few dozen volatility models, which Bayes's rule weighs."""
