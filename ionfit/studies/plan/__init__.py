"""Which measurements would most reduce the uncertainty of a parameter."""
