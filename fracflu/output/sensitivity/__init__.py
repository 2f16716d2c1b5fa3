"""What `sensitivity` prints and writes."""
