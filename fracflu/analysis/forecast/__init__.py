"""Forecasts in which the data may leave the model's curve."""
