"""What `control` prints and writes."""
