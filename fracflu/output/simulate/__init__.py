"""What `simulate` prints and writes."""
