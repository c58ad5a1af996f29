"""What may stand for a file."""

import os
from collections.abc import Iterable, Iterator
from typing import IO, NamedTuple, TypeAlias

from ._errors import InputError
from ._results import (
    Emitted,
    Execution,
    FeatureFile,
    Generation,
    PartialPolicy,
    Plan,
    Policy,
    Record,
    Solution,
    Starter,
)


class Text(NamedTuple):
    """A text in memory, with the name that messages and results give it."""

    content: str | bytes
    """Bytes may have any encoding that a file may have."""
    name: str = "<text>"
    """Such as `"p01.pddl"`."""


_File: TypeAlias = str | bytes | os.PathLike[str] | Text | IO[str] | IO[bytes]
_Made: TypeAlias = FeatureFile | PartialPolicy | Starter | Emitted | Generation | Record
Input: TypeAlias = _File | _Made | Iterable["Input"]
PolicyInput: TypeAlias = _File | Solution | Policy | FeatureFile | PartialPolicy | Emitted
PlanInput: TypeAlias = _File | Execution | Plan | Iterable[object]

_Native: TypeAlias = str | tuple[str, bytes]
_BLANKS = "\ufeff \t"


def native_inputs(inputs: Iterable[Input]) -> list[_Native]:
    """Paths, and pairs of a name and bytes. A text with no name is called by its position."""
    items = enumerate(_flattened(inputs), start=1)
    return [_native(item, f"<text {position}>") for position, item in items]


def native_policy(policy: PolicyInput | None) -> _Native | None:
    """The same for a policy."""
    if policy is None:
        return None
    if isinstance(policy, FeatureFile | PartialPolicy | Emitted):
        return native_inputs([policy])[0]
    if isinstance(policy, Solution):
        if policy.policy is None:
            raise InputError("the solution has no policy, as its QNP is unsolvable")
        policy = policy.policy
    return _native(str(policy) if isinstance(policy, Policy) else policy, "<policy>")


def native_plan(plan: PlanInput) -> _Native:
    """The same for a plan. A step of a list is what `str` makes of it."""
    steps = plan.plan if isinstance(plan, Execution | Plan) else plan
    is_file = isinstance(steps, str | bytes | Text) or hasattr(steps, "read")
    if isinstance(steps, Iterable) and not is_file:
        return _native(Text("".join(f"{step}\n" for step in steps), "<plan>"), "<plan>")
    return _native(steps, "<plan>")


def _flattened(inputs: Iterable[object]) -> Iterator[object]:
    for item in inputs:
        if isinstance(item, Generation):
            yield from _flattened(item.problems)
        elif isinstance(item, Record) and {"name", "size"} <= item.keys():
            yield item.get("file") or Text(item.text, item.name)
        elif isinstance(item, FeatureFile) and not item.found:
            raise InputError(f"no feature file was found: {item.reason}")
        elif isinstance(item, FeatureFile | PartialPolicy | Starter | Emitted):
            yield Text(str(item), "<emitted>" if isinstance(item, Emitted) else "<features>")
        elif isinstance(item, str | bytes | Text | dict) or hasattr(item, "read"):
            yield item
        elif isinstance(item, Iterable):
            yield from _flattened(item)
        else:
            yield item


def _native(item: object, name: str) -> _Native:
    if hasattr(item, "read"):
        own = getattr(item, "name", None)
        item = Text(item.read(), own if isinstance(own, str) else name)
    if isinstance(item, Text):
        if not isinstance(item.content, str | bytes) or not isinstance(item.name, str):
            raise TypeError("a Text has a string or bytes, and then a name")
        return _bytes(item.name).decode(), _bytes(item.content)
    if isinstance(item, bytes) or (isinstance(item, str) and _is_text(item)):
        return name, _bytes(item)
    if isinstance(item, str | os.PathLike):
        return os.fsdecode(item)
    raise TypeError(f"an input is a path or a text, not {type(item).__name__}")


def _bytes(text: str | bytes) -> bytes:
    return text if isinstance(text, bytes) else text.encode(errors="backslashreplace")


def _is_text(string: str) -> bool:
    if "\n" in string or "\r" in string:
        return True
    start = string.lstrip(_BLANKS)
    return (not start or start.startswith(("(", "{", ";", "if "))) and not os.path.lexists(string)
