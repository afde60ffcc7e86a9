"""The uncertainty budget: how far a value moves when the fit is made in other fair ways."""
