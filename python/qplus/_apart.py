"""Doing a command in a process of its own, as is needed under a limit on memory.

Rust and C++ cannot recover where the system refuses memory, and the interpreter's own memory should
not count against the limit. The command comes pickled on standard input. Anything more there, or
its end, cancels the work. Each event is a line on standard output.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from typing import Any, NoReturn

from . import _jobs, _native, _program

# What tells an event from the last words of the process.
_MARK = b"\x1e"
# The exit code where memory has run out.
_NO_ANSWER = 3


def events(command: str, keywords: dict[str, Any]) -> _jobs.Events:
    """As `_jobs.events`."""
    request, said = pickle.dumps((command, keywords)), b""
    words = _program.with_package("from qplus._apart import serve; serve()")
    try:
        child = subprocess.Popen(
            words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
    except OSError as error:
        yield [_jobs.failure("no answer", f"cannot start a process for the work: {error}")]
        return
    assert child.stdin and child.stdout
    try:
        with contextlib.suppress(OSError):
            child.stdin.write(request)
            child.stdin.flush()
        for line in child.stdout:
            if line.startswith(_MARK) and line.endswith(b"\n"):
                kind, data = line[1:].decode().split(" ", 1)
                yield [(kind, data)]
            elif not line.startswith(_MARK):
                said += line
    finally:
        child.communicate(b"\0")
    message = said.decode(errors="replace").strip()
    if child.returncode == _NO_ANSWER:
        yield [_jobs.failure("no answer", message or "out of memory", "memory_limit")]
    else:
        ending = f"the process for the work ended with no result (status {child.returncode})"
        yield [_jobs.failure("no answer", f"{ending}\n{message}")]


def serve() -> NoReturn:
    """The other end."""
    _native.own_process()
    try:
        _serve()
    except MemoryError:
        os._exit(_NO_ANSWER)
    except BrokenPipeError:
        pass
    # Work that was slow to stop may still be running.
    os._exit(0)


def _serve() -> None:
    cancelled = threading.Event()

    def cancel_on_input() -> None:
        sys.stdin.buffer.read(1)
        cancelled.set()

    # What Ctrl-C means is for the caller to say.
    signal.signal(signal.SIGINT, lambda *_: None)
    signal.signal(signal.SIGTERM, lambda *_: cancelled.set())
    command, keywords = pickle.load(sys.stdin.buffer)
    threading.Thread(target=cancel_on_input, daemon=True).start()
    with contextlib.closing(_jobs.events(command, keywords)) as batches:
        for batch in batches:
            if cancelled.is_set():
                break
            for kind, data in batch:
                sys.stdout.buffer.write(_MARK + f"{kind} {data}\n".encode())
                sys.stdout.buffer.flush()
