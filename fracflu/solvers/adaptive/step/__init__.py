"""One step: its implicit equations, its error and its size."""
