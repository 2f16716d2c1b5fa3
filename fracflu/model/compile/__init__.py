"""The routes from expression trees to code that a solver can run."""
