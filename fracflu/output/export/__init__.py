"""What `export` prints and writes."""
