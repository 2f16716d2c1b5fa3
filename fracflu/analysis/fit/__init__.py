"""Estimates from data: the likelihood, the search, profiles and the forecast."""
