"""Solvers side by side, and results against a stored baseline."""
