"""Prints python/qplus/_options.py, from the options that the installed package's library declares.

python scripts/python_options.py > options.py && mv options.py python/qplus/_options.py
"""

import json
import textwrap
from typing import Any

from qplus import _native

HEAD = """\
\"\"\"The keywords that are options of the library. `None` leaves one at its default.

scripts/python_options.py writes this file: change an option where Rust declares it.
\"\"\"

import os
from collections.abc import Callable, Iterable, Mapping
from datetime import timedelta
from typing import TypeAlias, TypedDict

from ._progress import Progress

Path: TypeAlias = str | os.PathLike[str]
Time: TypeAlias = float | str | timedelta
Size: TypeAlias = float | str
"""
# Every function takes these too, and they never reach the library.
OF_THE_PACKAGE = [
    {
        "name": "progress",
        "annotation": "Callable[[Progress], object] | bool | None",
        "help": "A function that is given a `Progress` up to 30 times a second, or whether to show"
        " a line on standard error. By default that is shown on a terminal and in a notebook.",
    },
    {
        "name": "quiet",
        "annotation": "bool",
        "help": "No line of progress, no notes and no warnings.",
    },
]


def explained(option: dict[str, str]) -> str:
    text = f"{option['name']}: {option['help']}"
    return textwrap.fill(text, 100, initial_indent=" " * 4, subsequent_indent=" " * 8)


def typed_dict(name: str, classes: dict[str, Any]) -> str:
    """Its docstring explains all its keywords but those of `Options`."""
    base, own = classes[name]["base"], classes[name]["options"]
    summary = (
        "`Options`, and these keywords." if base else "The keywords that every function takes."
    )
    if base is None:
        own = own + OF_THE_PACKAGE
    listed, ancestor = own, base
    while ancestor not in (None, "Options"):
        listed, ancestor = listed + classes[ancestor]["options"], classes[ancestor]["base"]
    lines = [
        f"class {name}({base or 'TypedDict'}, total=False):",
        f'    """{summary}\n',
        *map(explained, listed),
        '    """\n',
        *(f"    {it['name']}: {it['annotation']}" for it in own),
    ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    classes = {it["name"]: it for it in json.loads(_native.declarations())}
    print(HEAD, *(typed_dict(name, classes) for name in classes), sep="\n\n", end="")
