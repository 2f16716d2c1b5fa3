"""The spectrum, Routh–Hurwitz conditions, the characteristic equation and bifurcations."""
