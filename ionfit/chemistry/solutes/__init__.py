"""Ions and salts, and their names."""
