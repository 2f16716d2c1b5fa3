"""The parts of a fit: predictions, likelihoods, the search and the intervals."""
