"""Progress, and the line on standard error that shows it."""

import sys
import time
from typing import NamedTuple

# A shorter call shows no progress. These are seconds.
_PATIENCE = 0.4
_PAUSE = 0.1
# So that the line does not wrap.
_WIDTH = 78


class Progress(NamedTuple):
    """What a call is doing."""

    text: str
    """The work in hand, in a few words."""
    done: int | None
    """The parts that are done, if the work has a known number."""
    total: int | None
    """That number."""


def is_watched() -> bool:
    """Whether standard error is a terminal or a notebook."""
    if type(sys.stderr).__module__.startswith("ipykernel"):
        return True
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):
        return False


class Line:
    """One line that is written over, and blanked at the end."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._due = self._start + _PATIENCE
        self._width = 0

    def __call__(self, progress: Progress) -> None:
        now = time.monotonic()
        if now >= self._due:
            text = f"{now - self._start:.0f}s {progress.text}"[:_WIDTH]
            print(f"\r{text:{self._width}}", end="", file=sys.stderr, flush=True)
            self._due, self._width = now + _PAUSE, len(text)

    def clear(self) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
            self._width = 0
