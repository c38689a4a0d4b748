"""Progress callbacks. The library never prints: the caller decides what to show."""

from collections.abc import Callable

Progress = Callable[[str, int, int | None], None]
"""Called with the task's name, the steps done, and the total steps (None if unknown)."""


def silent(task: str, done: int, total: int | None) -> None:
    """Ignore a progress report."""
