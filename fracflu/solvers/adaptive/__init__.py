"""The default solver: Radau collocation on each step, and a sum of exponentials for the past.

docs/method.md derives it. `driver.solve` is the way in, and `loop.advance` reads like the method.
"""
