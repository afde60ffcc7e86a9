"""MCMC: the posterior in straightened coordinates, its proposal, and the sampler."""
