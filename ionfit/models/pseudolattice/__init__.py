"""The laws of the Bahe-Varela pseudolattice theory. That of conductance is in `conductance`."""
