"""The adapter of the Sung-Stell theory."""
