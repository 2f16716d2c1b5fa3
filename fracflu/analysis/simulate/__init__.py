"""Trajectories, and the check of their accuracy."""
