"""Generalized planning: one policy for all instances of a PDDL domain.

Each command of the `qplus` program is a function, with its inputs as positional arguments and its
options as keywords. Results have the keys of the command's JSON as attributes.

>>> import qplus
>>> small, big = qplus.generate("gripper", range(1, 5)), qplus.generate("gripper", 100)
>>> policy = qplus.learn(small.domain, small)
>>> qplus.run(big.domain, big, policy).goal_reached
True

Inputs come in any order and are recognised by content. An input is the path of a file or a folder,
a text, a result that holds a text, or a list of inputs. A string is a text if it has a line break,
or if it starts with a parenthesis and names no file; `Text` gives one a name.

A "no" is a result. Bad input, a failed check before the work, and limits raise subclasses of
`Error`. Warnings go through `warnings`, and notes to the logger `qplus`.
"""

from . import _native, _program, suite
from ._commands import (
    check,
    compile,
    derive,
    explore,
    generate,
    graph,
    init,
    latex,
    learn,
    parse,
    plan,
    planners,
    prove,
    reproduce,
    run,
    solve,
    validate,
    verify,
)
from ._controller import Controller
from ._errors import (
    Error,
    InputError,
    InternalError,
    LimitError,
    NoAnswerError,
    PolicyError,
    QplusWarning,
    UnsolvableError,
    UnsoundError,
)
from ._inputs import Input, Text
from ._objects import Action, Atom, Change, Effect, Literal, PolicyEntry, Rule
from ._options import (
    CheckOptions,
    CompileOptions,
    GateOptions,
    GenerateOptions,
    GraphOptions,
    LatexOptions,
    LearnOptions,
    Options,
    PlanOptions,
    RunOptions,
    SamplingOptions,
    SolveOptions,
    SuiteOptions,
    SuiteRunOptions,
)
from ._progress import Progress
from ._results import (
    Emitted,
    Execution,
    Exploration,
    FeatureFile,
    Fond,
    Generation,
    Graph,
    Latex,
    Outcomes,
    Parsed,
    PartialPolicy,
    Plan,
    Planners,
    Policy,
    Proof,
    Record,
    Report,
    Reproduction,
    Result,
    Situation,
    Solution,
    Starter,
    SuiteResults,
    Validation,
    Verification,
    WrittenSuite,
)

__version__ = _native.VERSION
__all__ = [
    "Action",
    "Atom",
    "Change",
    "CheckOptions",
    "CompileOptions",
    "Controller",
    "Effect",
    "Emitted",
    "Error",
    "Execution",
    "Exploration",
    "FeatureFile",
    "Fond",
    "GateOptions",
    "GenerateOptions",
    "Generation",
    "Graph",
    "GraphOptions",
    "Input",
    "InputError",
    "InternalError",
    "Latex",
    "LatexOptions",
    "LearnOptions",
    "LimitError",
    "Literal",
    "NoAnswerError",
    "Options",
    "Outcomes",
    "Parsed",
    "PartialPolicy",
    "Plan",
    "PlanOptions",
    "Planners",
    "Policy",
    "PolicyEntry",
    "PolicyError",
    "Progress",
    "Proof",
    "QplusWarning",
    "Record",
    "Report",
    "Reproduction",
    "Result",
    "Rule",
    "RunOptions",
    "SamplingOptions",
    "Situation",
    "Solution",
    "SolveOptions",
    "Starter",
    "SuiteOptions",
    "SuiteResults",
    "SuiteRunOptions",
    "Text",
    "UnsolvableError",
    "UnsoundError",
    "Validation",
    "Verification",
    "WrittenSuite",
    "check",
    "compile",
    "derive",
    "explore",
    "generate",
    "graph",
    "init",
    "latex",
    "learn",
    "parse",
    "plan",
    "planners",
    "prove",
    "reproduce",
    "run",
    "solve",
    "suite",
    "validate",
    "verify",
]

_program.name_the_program()

# Tracebacks should show the names that users write.
for _item in map(globals().get, __all__):
    if isinstance(_item, type) and issubclass(_item, Exception):
        _item.__module__ = __name__
