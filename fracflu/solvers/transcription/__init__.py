"""An optimal control problem on a fixed mesh: its cost, and the exact gradient of that."""
