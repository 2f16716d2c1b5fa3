"""Optimal control: the time courses of parameters that make a cost least."""
