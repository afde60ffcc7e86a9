"""Predictions at new concentrations or states, with whatever should be said about them."""
