"""The system with its parameters held at one time: its rates, totals and checks."""
