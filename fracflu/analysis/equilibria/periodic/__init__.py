"""R0 and the disease-free solution where the rates repeat with the seasons."""
