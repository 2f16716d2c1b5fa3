"""Figures. Importing these modules loads Matplotlib, so do it only to draw."""
