"""The health of a fit, as warnings in plain words."""
