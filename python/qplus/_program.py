"""The `qplus` command, and the ways to start this package in another process."""

import os
import sys
from typing import NoReturn

from . import _native

_PACKAGE = os.path.dirname(os.path.abspath(__file__))


def interpreter(folder: str, code: str) -> list[str]:
    """The words that run `code` in a bare interpreter, which imports from `folder` too."""
    return [sys.executable, "-S", "-P", "-c", f"import sys; sys.path.append({folder!a}); {code}"]


def with_package(code: str) -> list[str]:
    """The same for code that imports this very package."""
    return interpreter(os.path.dirname(_PACKAGE), code)


def name_the_program() -> None:
    """Tells the compiled part how to start the command again, as a suite does for each run."""
    # Those runs are measured, so they load the compiled part alone.
    _native.started_by(interpreter(_PACKAGE, "import _native; _native.program(sys.argv[1:])"))


def main() -> NoReturn:
    """Makes this process the `qplus` program."""
    _native.program(sys.argv[1:])
