"""How a long job tells its caller where it is."""

from collections.abc import Callable

Progress = Callable[[str, float | None], None]
"""Called with what is being done, and the fraction of it that is done if that is known."""


def no_progress(task: str, fraction: float | None) -> None:
    """The default Progress: say nothing."""
