"""The results. Each has the keys of its command's JSON as attributes."""

import json
import reprlib
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, ClassVar

from . import _html, _objects
from ._objects import Action, Atom, PolicyEntry, Rule, Value

_SHORT = reprlib.Repr()
_SHORT.maxlist, _SHORT.maxdict, _SHORT.maxstring, _SHORT.maxlevel = 6, 6, 100, 3


class Record(dict[str, Any]):
    """An object within a result. Its keys are attributes too: `report.abstract.states`."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"no key {name!r}; there are {', '.join(self)}") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(key for key in self if key.isidentifier())]


class Situation(Record):
    """A record of a state: a counterexample, the failure of a run, or an entry of a trace.

    Beside its keys, it has their strings as objects.
    """

    @property
    def feature_values(self) -> Record:
        """Its `features`, where a distance with no path is `math.inf` and not `"inf"`."""
        return Record({name: _objects.value(it) for name, it in self["features"].items()})

    @property
    def atoms(self) -> frozenset[Atom]:
        """Its `state`, which an entry of a trace lacks."""
        return _objects.atoms(self.state)

    @property
    def fluents(self) -> dict[Atom, Fraction]:
        """The numeric fluents of its `state`, with their values."""
        return _objects.fluents(self.state)

    @property
    def actions(self) -> list[Action]:
        """The `path` of a counterexample."""
        return _objects.actions(self.path)


def _records(value: Any) -> Any:
    if isinstance(value, dict):
        kind = Situation if isinstance(value.get("features"), dict) else Record
        return kind({key: _records(item) for key, item in value.items()})
    return [_records(item) for item in value] if isinstance(value, list) else value


class Result:
    """The base of all results. `str` gives what the command prints, and `bool` is false for a "no".

    An attribute that the JSON has only at times is `None` at the others.
    """

    # The attributes that `repr` shows, and the one that holds a yes or a no.
    _shown: ClassVar[tuple[str, ...]] = ()
    _verdict: ClassVar[str | None] = None

    def __init__(
        self, text: str, data: Mapping[str, Any], more: Mapping[str, Any] | None = None
    ) -> None:
        more = dict(more or {})
        self._text, self._keys = text, tuple(data)
        # The name, the precondition and the effect of each action or rule.
        self._rows: list[list[str]] = more.pop("rows", [])
        self._rules = [_objects.rule(*it) for it in more.pop("rules", [])]
        vars(self).update(_records({**data, **more}))

    def to_json(self) -> str:
        """The JSON that the command prints with `--json`."""
        data = {key: getattr(self, key) for key in self._keys}
        return json.dumps(data, indent=2, ensure_ascii=False) + "\n"

    def to_dict(self) -> dict[str, Any]:
        """The same as plain dictionaries and lists."""
        return dict(json.loads(self.to_json()))

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        values = ((name, getattr(self, name, None)) for name in self._shown)
        parts = (f"{name}={_brief(value)}" for name, value in values if value is not None)
        return f"{type(self).__name__}({', '.join(parts)})"

    def __bool__(self) -> bool:
        return self._verdict is None or bool(getattr(self, self._verdict))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def _repr_html_(self) -> str | None:
        return _html.verbatim(self._text)


def _brief(value: object) -> str:
    if isinstance(value, Policy):
        value = [str(entry) for entry in value.entries]
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        return f"<list of {len(value)}>"
    return _SHORT.repr(dict(value) if isinstance(value, dict) else value)


class _WithRules(Result):
    @property
    def rules(self) -> list[Rule]:
        """The rules or the abstract actions, with any ranking spelled out."""
        return list(self._rules)


class Parsed(_WithRules):
    """What `parse` has read: how many `domains` and `problems`, and the size of any `qnp`."""

    _shown = ("domains", "problems", "qnp")
    domains: int
    problems: int
    qnp: Record | None


class Exploration(Result):
    """The size of a state space. `values` counts, by feature and value, the states that have it."""

    _shown = ("states", "transitions", "goal_states")
    states: int
    transitions: int
    goal_states: int
    values: Record | None = None

    @property
    def histograms(self) -> dict[str, dict[Value, int]] | None:
        """The same as `values`, by booleans, integers and `math.inf`, and not by their strings."""
        if self.values is None:
            return None
        return {
            feature: {_objects.value(value): count for value, count in counts.items()}
            for feature, counts in self.values.items()
        }


class Report(Result):
    """What `check` found. `sound` speaks of the `abstract` scope, which is where policies run.

    `exhaustive` says whether every instance and state was examined. Only rules have `closed` and
    `acyclic`.
    """

    _shown = ("sound", "instances", "exhaustive", "counterexamples")
    _verdict = "sound"
    sound: bool
    instances: int
    exhaustive: bool
    init_sound: bool
    reachable: Record
    abstract: Record
    counterexamples: list[Situation]
    problems: list[Record]
    never_applied: list[str]
    never_changed: list[str]
    closed: bool | None = None
    acyclic: bool | None = None


class Proof(Result):
    """What `prove` found: the `verdict` is `proved`, `refuted` or `unknown`.

    A theorem has its `hypotheses` on the initial state, and `solves` says whether the policy solves
    every such instance. `theorem` has all of it in words, with the types of the `parameters` and
    the form of the `goal`. A refutation has a PDDL `problem`. Otherwise `open` is the obligation
    that stayed open, or `construct` what has no encoding, and the `hypotheses` and the `invariant`
    are those found so far.
    """

    _shown = ("verdict", "hypotheses", "open", "construct")
    _verdict = "proved"
    proved: bool
    verdict: str
    hypotheses: list[str]
    hypotheses_in_words: list[str]
    invariant: list[str]
    solves: bool
    features: str | None = None
    goal: str | None = None
    obligations: int | None = None
    theorem: str | None = None
    parameters: list[str] | None = None
    unbounded: bool | None = None
    may_overflow: bool | None = None
    problem: str | None = None
    counterexamples: list[Situation] | None = None
    open: str | None = None
    construct: str | None = None
    reason: str | None = None
    state: list[str] | None = None
    premises: list[str] | None = None
    advice: str | None = None


class Fond(Result):
    """A FOND problem: the PDDL texts `domain` and `problem`, and facts about the translation."""

    _shown = ("translation", "features", "actions", "ground_actions")
    domain: str
    problem: str
    translation: str
    reason: str
    complete: bool
    features: int
    actions: int
    ground_actions: int
    files: list[str] | None = None


class Emitted(Result):
    """The one `text` that `compile` was asked to emit. It can be an input."""

    _shown = ("text",)

    @property
    def text(self) -> str:
        """It is also an attribute under the name that `emit` gave."""
        return self._text


class Policy(list[Record]):
    """Rules, each with the keys `if` and `then`. The first that matches applies.

    `str` gives the table that is a policy file.
    """

    _table: str

    def __str__(self) -> str:
        return self._table

    @property
    def entries(self) -> list[PolicyEntry]:
        """The same as objects."""
        return [PolicyEntry._of_json(entry) for entry in self]

    def _repr_html_(self) -> str:
        rows = ([_objects.conjunction(it.condition), it.action] for it in self.entries)
        return _html.table(["if", "then"], rows)


class Solution(_WithRules):
    """A verified `policy`, or the `obstacle` that rules one out. Only rules have `terminates`."""

    _shown = ("solvable", "policy")
    _verdict = "solvable"
    version: int
    solvable: bool
    policy: Policy | None
    obstacle: Record | None = None
    terminates: bool | None = None

    def __init__(
        self, text: str, data: Mapping[str, Any], more: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(text, data, more)
        if self.policy is not None:
            self.policy = Policy(self.policy)
            self.policy._table = text

    def _repr_html_(self) -> str | None:
        if self.policy is None:
            return super()._repr_html_()
        if self.terminates:
            return _html.table(["rule", "precondition", "effect"], self._rows)
        return self.policy._repr_html_()


class Verification(Result):
    """Whether a policy is `verified`, and otherwise the `failure`: its dead end or loop."""

    _shown = ("verified", "failure")
    _verdict = "verified"
    verified: bool
    failure: Record | None


class _Steps(Result):
    """The steps for one problem, which are a plan if `goal_reached`.

    With durative actions, `times` has the `start` and the `duration` of each.
    """

    _verdict = "goal_reached"
    goal_reached: bool
    plan: list[str]
    times: list[Record] | None = None

    @property
    def steps(self) -> int:
        """How many steps there are."""
        return len(self.plan)

    @property
    def actions(self) -> list[Action]:
        """The steps of `plan`, each with its `name` and its `arguments`."""
        return _objects.actions(self.plan)

    def _repr_html_(self) -> str | None:
        if not self.goal_reached:
            return super()._repr_html_()
        return _html.table(["step", "action"], enumerate(self.plan, start=1))


class Execution(_Steps):
    """The run on one problem. `plan` has the steps, such as `"(unstack c b)"`.

    They are a plan only if `goal_reached`; otherwise `failure` has the reason and the last state.
    """

    _shown = ("goal_reached", "steps", "plan")
    binding: Record
    trace: list[Situation] | None = None
    failure: Situation | None = None

    def _repr_html_(self) -> str | None:
        if not self.goal_reached or self.trace is None:
            return super()._repr_html_()
        steps = enumerate(zip(self.plan, self.trace, strict=True), start=1)
        rows = ([at, step, why.action, why.features] for at, (step, why) in steps)
        return _html.table(["step", "action", "chosen by", "features before"], rows)


class Plan(_Steps):
    """What `plan` found for one problem. Unless `goal_reached`, it is proved that there is no plan.

    `searched` counts the steps that no rule gave. `cost` is `None` where the metric has no value.
    """

    _shown = ("goal_reached", "cost", "searched", "plan")
    cost: float | None
    searched: int


class Validation(Result):
    """Whether a plan is `valid`, with its `cost`; else the `failure`, with `step` and `reason`."""

    _shown = ("valid", "steps", "cost", "failure")
    _verdict = "valid"
    valid: bool
    steps: int
    cost: float | None
    failure: Record | None


class Outcomes(Result):
    """The runs on several `problems`, with `file`, `goal_reached`, `steps` and any `failure`.

    With `csv=True`, `str` gives the CSV.
    """

    _shown = ("solved", "problems")
    solved: int
    problems: list[Record]

    def __bool__(self) -> bool:
        return self.solved == len(self.problems)

    def _repr_html_(self) -> str:
        rows = ([it.file, it.steps, it.get("failure", "solved")] for it in self.problems)
        return _html.table(["problem", "steps", "outcome"], rows)


class Graph(Result):
    """A graph of valuations: its `nodes` and `edges`, and the pictures `svg`, `dot`, `tikz`."""

    _shown = ("nodes", "edges")
    nodes: list[Record]
    edges: list[Record]
    svg: str
    dot: str
    tikz: str

    def _repr_html_(self) -> None:
        return None

    def _repr_svg_(self) -> str:
        return self.svg


class Latex(Result):
    """The `text` of a file that pdflatex compiles, and that another document can input."""

    _shown = ("text",)
    text: str


class Starter(Result):
    """The `text` of a commented feature file, to start from."""

    _shown = ("text",)
    text: str


class FeatureFile(_WithRules):
    """A feature file that was derived or learned, which can be an input.

    `features` and `actions` are names, of which the latter may be those of rules. The file was
    checked on so many `instances`. A learned one has a `width`, which is 0 unless it is a sketch,
    and `held_out`: the `problems` that it was tried on and not fitted to, and those it `solved`.
    With `prove=True` it is `proved`, and has the `theorem` with its `hypotheses` and `invariant`.
    Where it is proved that there is none, `found` is false, and there is only a `reason`.
    """

    _shown = ("found", "features", "actions", "reason")
    _verdict = "found"
    found: bool
    features: list[str] | None = None
    actions: list[str] | None = None
    instances: int | None = None
    exhaustive: bool | None = None
    width: int | None = None
    held_out: Record | None = None
    proved: bool | None = None
    hypotheses: list[str] | None = None
    hypotheses_in_words: list[str] | None = None
    invariant: list[str] | None = None
    theorem: str | None = None
    text: str | None = None
    summary: str | None = None
    reason: str | None = None

    def _repr_html_(self) -> str | None:
        if self.summary is None:
            return super()._repr_html_()
        table = _html.table(["name", "precondition", "effect"], self._rows)
        return table + _html.paragraph(self.summary) + _html.folded("The file", self._text)


class PartialPolicy(Result):
    """The `text` of a policy for the training problems in `solved`. `learn` can go on from it."""

    _shown = ("solved",)
    text: str
    solved: list[str]


class Generation(Result):
    """Generated `problems`, each with its `name` and its `text` or `file`. It can be an input.

    `domain` and `features` are the texts of their domain and of their class's feature file, if any.
    """

    _shown = ("problems",)
    problems: list[Record]
    domain: str | None
    features: str | None

    def _repr_html_(self) -> str:
        rows = ([it.name, it.size, it.seed] for it in self.problems)
        return _html.table(["name", "size", "seed"], rows)


class Planners(Result):
    """The `planners`, each with a `name` and a `status`: `ready`, `missing` or `broken`."""

    _shown = ("ready",)
    planners: list[Record]

    @property
    def ready(self) -> list[str]:
        """The names of those that can be used."""
        return [it.name for it in self.planners if it.status == "ready"]


class WrittenSuite(Result):
    """A suite's `folder`, and the `tasks` of its manifest."""

    _shown = ("folder", "tasks")
    folder: str
    tasks: list[Record]


class SuiteResults(Result):
    """The `runs` on a suite. `has_fault` says whether a planner failed or gave a wrong answer."""

    _shown = ("runs", "has_fault")
    runs: list[Record]
    has_fault: bool

    def __bool__(self) -> bool:
        return not self.has_fault


class Reproduction(Result):
    """The paper's `examples` as they come out here, and any `differences` from what is expected."""

    _shown = ("reproduced", "differences")
    _verdict = "reproduced"
    reproduced: bool
    differences: list[str]
    examples: list[Record]
