"""What `compare` prints and writes."""
