"""Solvents, pure and mixed, and their constants."""
