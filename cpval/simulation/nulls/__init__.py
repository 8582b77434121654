"""Models with no change, families of them, and the search for the one that fools a detector."""
