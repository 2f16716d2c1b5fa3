"""What `sweep` prints and writes."""
