"""The keywords that several functions share."""

import os
from collections.abc import Callable
from datetime import timedelta
from typing import TypeAlias, TypedDict

from ._progress import Progress

Path: TypeAlias = str | os.PathLike[str]
Time: TypeAlias = float | str | timedelta
Size: TypeAlias = float | str


class Options(TypedDict, total=False):
    """The keywords that every function takes. `None` leaves one at its default.

    seed: the seed of every random choice.
    threads: by default one for each core. Results do not depend on it.
    progress: a function that is given a `Progress` up to 30 times a second, or whether to show a
        line on standard error. By default that is shown on a terminal and in a notebook.
    quiet: no line of progress, no notes and no warnings.
    time_limit: seconds, a `timedelta`, or a string such as `"5m"`.
    memory_limit: megabytes, or a string such as `"2G"`. The work is then done in a process of its
        own, so the memory of this one does not count.
    max_file_size: the largest input, in the same form.
    max_nesting: the deepest nesting of parentheses.
    max_count: the most objects, features, actions, rules or terms in one file.
    max_bindings: the most bindings of the parameters in one problem.
    max_ground_actions: the most ground actions of one problem.
    max_states: the most states of one state space.
    """

    seed: int | None
    threads: int | None
    progress: Callable[[Progress], object] | bool | None
    quiet: bool
    time_limit: Time | None
    memory_limit: Size | None
    max_file_size: Size | None
    max_nesting: int | None
    max_count: int | None
    max_bindings: int | None
    max_ground_actions: int | None
    max_states: int | None


class SamplingOptions(Options, total=False):
    """`Options`, and the keywords that say how much a check examines.

    exhaustive: enumerate every instance and every state.
    effort: scale the work that the check may spend; 1 is a few seconds.
    """

    exhaustive: bool
    effort: float | None


class GateOptions(SamplingOptions, total=False):
    """`SamplingOptions`, and the keywords for the check that comes before a feature file is used.

    allow_unsound: go on although the check finds the abstraction unsound.
    no_check: skip the check, as when there are no problems.
    """

    allow_unsound: bool
    no_check: bool


class CompileOptions(Options):
    "x"


class GenerateOptions(Options):
    "x"


class GraphOptions(Options):
    "x"


class LearnOptions(Options):
    "x"


class RunOptions(Options):
    "x"


class SolveOptions(Options):
    "x"


class SuiteOptions(Options):
    "x"


class SuiteRunOptions(Options):
    "x"
