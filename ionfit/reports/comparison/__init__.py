"""A comparison of models, or a table of exponents: in the terminal, as a page, and as files."""

from ionfit.reports.comparison.output import PAGE_NAME, check_can_write, page, write
from ionfit.reports.comparison.text import terminal

__all__ = ["PAGE_NAME", "check_can_write", "page", "terminal", "write"]
