"""The generator of the default mixture."""
