"""Strata: a model that is written with arrays becomes the same model written out."""
