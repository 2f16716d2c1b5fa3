"""What `report` writes: the other commands' results, arranged as a paper has them."""
