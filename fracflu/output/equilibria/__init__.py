"""What `equilibria` prints and writes."""
