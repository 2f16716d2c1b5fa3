"""Local indices, and global ones by Sobol's method or PRCC."""
