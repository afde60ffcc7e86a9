"""What a theory leaves out, as a Gaussian process that vanishes at infinite dilution."""
