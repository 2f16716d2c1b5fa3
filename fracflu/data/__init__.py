"""Tables as people have them, read into time series."""
