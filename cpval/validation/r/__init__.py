"""R: the bridge to it, and a copy of its random number generator."""
