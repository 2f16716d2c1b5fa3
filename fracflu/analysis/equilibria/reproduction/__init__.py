"""The basic reproduction number, from the next-generation matrix."""
