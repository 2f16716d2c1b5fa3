"""What `stability` prints and writes."""
