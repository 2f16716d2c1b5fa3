"""One question to a file. Each function takes a scenario and neither prints nor writes."""
