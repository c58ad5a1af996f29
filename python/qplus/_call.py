"""One call: its keywords go to a job, whose events become progress, warnings and a result."""

import json
import os
import re
import sys
import warnings
from collections.abc import Iterable, Mapping
from contextlib import closing
from datetime import timedelta
from types import FrameType
from typing import Any, NamedTuple

from . import _errors, _jobs, _progress


class Reply(NamedTuple):
    """What a `Result` is made of."""

    text: str
    data: dict[str, Any]
    more: dict[str, Any]


def call(command: str, allowed: Any, options: Mapping[str, Any], /, **own: object) -> Reply:
    """Does a command with its `own` keywords, and `options` of the TypedDict `allowed`."""
    for name in options.keys() - allowed.__annotations__.keys():
        raise TypeError(unexpected(command, name, [*own, *allowed.__annotations__]))
    keywords = {name: plain(value) for name, value in {**options, **own}.items()}
    quiet, progress = keywords.pop("quiet", False), keywords.pop("progress", None)
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise TypeError(f"`progress` must be a function, True or False, not {progress!r}")
    line = _progress.Line()
    if progress is True or (progress is None and not quiet and _progress.is_watched()):
        progress = line
    try:
        with closing(_start(command, keywords)) as batches:
            for kind, text in (event for batch in batches for event in batch):
                data = json.loads(text)
                if kind == "result":
                    return Reply(data["text"], json.loads(data["json"]), data["more"])
                if kind == "error":
                    raise _errors.exception(data)
                if kind == "progress" and progress:
                    progress(_progress.Progress(*data))
                elif kind == "finding" or (kind != "progress" and not quiet):
                    line.clear()
                    tell(kind, data)
    finally:
        line.clear()
    raise _errors.InternalError("internal error: the work ended with no result")


def _start(command: str, keywords: dict[str, Any]) -> _jobs.Events:
    counts_memory = keywords.get("memory_limit") is not None or keywords.get("csv")
    if not counts_memory and not _system_limits_memory():
        return _jobs.events(command, keywords)
    from . import _apart

    return _apart.events(command, keywords)


def _system_limits_memory() -> bool:
    if sys.platform == "win32":
        return False
    import resource

    kinds = resource.RLIMIT_AS, resource.RLIMIT_DATA
    return any(resource.getrlimit(kind)[0] != resource.RLIM_INFINITY for kind in kinds)


def plain(value: object) -> Any:
    """A value that the compiled part reads, and that can be pickled."""
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | tuple):
        return list(value)
    return value


def unexpected(command: str, name: str, known: Iterable[str]) -> str:
    import difflib

    message = f"{command.replace(' ', '.')}() got an unexpected keyword argument '{name}'"
    close = difflib.get_close_matches(name, set(known) - {"inputs"}, n=1)
    return message + "".join(f". Did you mean '{word}'?" for word in close)


def tell(kind: str, text: str) -> None:
    """Passes on a message of the library, as a warning or to the logger."""
    if kind != "warning":
        import logging

        logging.getLogger("qplus").log(logging.INFO if kind == "note" else logging.WARNING, text)
        return
    for warning in re.split(r"\n(?=warning: )", text):
        message = warning.replace("warning: ", "", 1).rstrip()
        warnings.warn(message, _errors.QplusWarning, stacklevel=_callers_level())


def _callers_level() -> int:
    """The `stacklevel` of the nearest frame outside this package."""
    level = 1
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    return level
