"""One folder to a command. Its `command.py` takes a scenario, and neither prints nor writes."""
