"""The `msa` and `msa-pairing` models: their declarations, parameters and predictions."""
