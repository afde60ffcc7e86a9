"""The theories: pure physics in `theory`, and one thin adapter for each model."""
