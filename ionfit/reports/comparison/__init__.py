"""A comparison of models, or a table of exponents: in the terminal, as a page, and as files."""

from ionfit.reports.comparison.output import check_can_write, page, write
from ionfit.reports.comparison.text import terminal

__all__ = ["check_can_write", "page", "terminal", "write"]
