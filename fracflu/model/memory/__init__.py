"""How a model remembers its past: derivatives, delays, histories and waiting times."""
