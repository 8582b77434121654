"""Tests on a whole sample, and the search for several breaks."""
