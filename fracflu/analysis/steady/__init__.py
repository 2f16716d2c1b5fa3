"""Finding the states at which a model rests, with time held still."""
