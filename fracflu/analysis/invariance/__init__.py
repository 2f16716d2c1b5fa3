"""Positivity, bounds and well-posedness: what holds of every solution."""
