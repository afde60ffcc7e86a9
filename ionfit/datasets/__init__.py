"""Datasets, the readers that make them, and the bundled library."""
