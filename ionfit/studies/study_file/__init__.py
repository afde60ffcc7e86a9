"""Study files: datasets, fits, comparisons and outputs in one TOML file."""
