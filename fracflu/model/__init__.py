"""Models as data: expressions, flows, their derivatives and their machine code."""
