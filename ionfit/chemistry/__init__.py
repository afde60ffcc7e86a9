"""Ions, salts, solvents, densities, concentration scales and units."""
