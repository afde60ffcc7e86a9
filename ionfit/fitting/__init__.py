"""From datasets and a model to a Result: least squares, profiles and MCMC."""
