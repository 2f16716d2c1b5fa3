"""From validated sections to cases, in which every name has its meaning."""
