"""How a long job tells of its progress."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Told the stage, how much of it is done, and how much there is as far as is known."""


def silent(stage: str, done: int, total: int) -> None:
    """Report no progress."""
