"""Figures drawn from a Result alone, on `Figure` objects rather than through pyplot."""
