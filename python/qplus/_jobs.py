"""Doing a command in this process."""

import atexit
import json
import os
from collections.abc import Generator
from typing import Any, TypeAlias

from ._native import Job

# A kind, and its data in JSON.
Event: TypeAlias = tuple[str, str]
# Batches of events, which may be empty. Closing it stops the work, and waits for the clean-up.
Events: TypeAlias = Generator[list[Event], None, None]

_live: set[Job] = set()


def failure(kind: str, message: str, limit: str | None = None) -> Event:
    """An `error` event."""
    return "error", json.dumps({"kind": kind, "message": message, "limit": limit})


def is_last(events: list[Event]) -> bool:
    """Whether these events end the job."""
    return any(kind in ("result", "error") for kind, _ in events)


def events(command: str, keywords: dict[str, Any]) -> Events:
    """Starts the command. Python handles its signals between two batches."""
    try:
        job = Job(command, keywords)
    except (TypeError, ValueError) as error:
        yield [failure("type" if isinstance(error, TypeError) else "input", str(error))]
        return
    try:
        _live.add(job)
        while not is_last(batch := job.events()):
            yield batch
        yield batch
    finally:
        job.stop()
        _live.discard(job)


@atexit.register
def _stop_all() -> None:
    """The planners of a daemon thread must not outlive the interpreter."""
    for job in list(_live):
        job.stop()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_live.clear)
