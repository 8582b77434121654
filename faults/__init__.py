"""Planted faults: proof that the stored R outputs would catch a realistic mistake."""
