"""Showing a function's options to `help` and to a notebook's completion."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, get_args

from ._options import Options

_Function = TypeVar("_Function", bound=Callable[..., Any])


def lists_its_options(function: _Function) -> _Function:
    """Adds the keywords of its `**options` to its signature and docstring, but for `Options`."""
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    (options,) = get_args(rest.annotation)
    for name, annotation in options.__annotations__.items():
        if name not in Options.__annotations__:
            default = False if annotation is bool else None
            kind = inspect.Parameter.KEYWORD_ONLY
            own.append(inspect.Parameter(name, kind, default=default, annotation=annotation))
    vars(function)["__signature__"] = signature.replace(parameters=[*own, rest])

    # Under `python -OO` there are no docstrings.
    if function.__doc__:
        *lines, last = inspect.cleandoc(function.__doc__).splitlines()
        explained = inspect.cleandoc(options.__doc__).splitlines()[2:]
        function.__doc__ = "\n".join([*lines, *explained, last])
    return function
