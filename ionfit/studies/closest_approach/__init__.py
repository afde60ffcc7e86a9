"""The distance of closest approach of a salt, by every method that its data allow."""

from ionfit.studies.closest_approach.study import closest_approach

__all__ = ["closest_approach"]
