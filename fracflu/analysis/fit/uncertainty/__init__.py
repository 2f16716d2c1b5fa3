"""Intervals for the estimates and for what follows from them, and forecasts."""
