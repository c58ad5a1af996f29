"""unified-planning's problems, as one PDDL domain and a text for each.

The work grows with the atoms that are true, and not with all that there could be.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

from unified_planning.model import AbstractProblem, Action, Fluent, FNode, Object, Problem, Type
from unified_planning.plans import ActionInstance, Plan, SequentialPlan, TimeTriggeredPlan

from ._errors import InputError
from ._inputs import Text
from ._results import Record
from ._up_formulas import Formulas, listed
from ._up_names import Names
from ._up_numbers import is_number, numbers_of_states, numeral

SUPPORTED = (
    "ACTION_BASED",
    "FLAT_TYPING",
    "HIERARCHICAL_TYPING",
    "NEGATIVE_CONDITIONS",
    "DISJUNCTIVE_CONDITIONS",
    "EQUALITIES",
    "EXISTENTIAL_CONDITIONS",
    "UNIVERSAL_CONDITIONS",
    "CONDITIONAL_EFFECTS",
    "FORALL_EFFECTS",
    "OBJECT_FLUENTS",
    "FLUENTS_IN_BOOLEAN_ASSIGNMENTS",
    "STATIC_FLUENTS_IN_BOOLEAN_ASSIGNMENTS",
    "FLUENTS_IN_OBJECT_ASSIGNMENTS",
    "STATIC_FLUENTS_IN_OBJECT_ASSIGNMENTS",
    # Costs are read, and do not guide the policy.
    "PLAN_LENGTH",
    "MAKESPAN",
    "ACTIONS_COST",
    "STATIC_FLUENTS_IN_ACTIONS_COST",
    "INT_NUMBERS_IN_ACTIONS_COST",
    "REAL_NUMBERS_IN_ACTIONS_COST",
    "BOUNDED_TYPES",
    "UNDEFINED_INITIAL_NUMERIC",
    "SIMPLE_NUMERIC_PLANNING",
    "GENERAL_NUMERIC_PLANNING",
    "INT_FLUENTS",
    "REAL_FLUENTS",
    "INCREASE_EFFECTS",
    "DECREASE_EFFECTS",
    "FLUENTS_IN_NUMERIC_ASSIGNMENTS",
    "STATIC_FLUENTS_IN_NUMERIC_ASSIGNMENTS",
    "FLUENTS_IN_ACTIONS_COST",
    "FINAL_VALUE",
)
# These are taken too, though the engine may miss a plan: it lets no actions overlap, and takes an
# atom with no initial value to be false.
_PARTLY_SUPPORTED = (
    "CONTINUOUS_TIME",
    "DURATION_INEQUALITIES",
    "STATIC_FLUENTS_IN_DURATIONS",
    "FLUENTS_IN_DURATIONS",
    "INT_TYPE_DURATIONS",
    "REAL_TYPE_DURATIONS",
    "UNDEFINED_INITIAL_SYMBOLIC",
)
# More atoms than this, from one default value, would take gigabytes to write.
_MOST_DEFAULT_ATOMS = 10_000_000

_Arguments: TypeAlias = tuple[str, ...]


def _duration(printed: float) -> Fraction:
    """The library compares durations exactly, and a printed one is rounded up to six places."""
    written = Fraction(str(printed))
    simple = written.limit_denominator(1000)
    return simple if 0 <= written - simple < Fraction(1, 1_000_000) else written


class Model:
    """The PDDL of some problems. The domain has all that any of them has.

    `check_time` is called often, and may raise. After an `earlier` model, this one keeps its names,
    and declares all that a policy which was learned from it may mention.
    """

    def __init__(
        self,
        problems: Sequence[Problem],
        check_time: Callable[[], object],
        earlier: "Model | None" = None,
    ) -> None:
        self.warnings: list[str] = []
        for problem in problems:
            check_time()
            self._admit(problem)
        self._problems, self._check_time = problems, check_time
        self._names: Names = (earlier._names if earlier else Names()).extended(problems)
        # These three are by PDDL's names, and the actions' texts by the library's.
        self._types: dict[str, Type] = {}
        self._fluents: dict[str, Fluent] = {}
        self._constants: dict[str, Object] = {}
        self._actions: dict[str, str] = {}

        types = [it for problem in problems for it in problem.user_types]
        types += earlier._types.values() if earlier else []
        # The library reads a domain without types as one whose only type is called so.
        self._is_untyped = {it.name for it in types} == {"object"}
        for kind in types:
            self._type_name(kind)

        fluents = [it for problem in problems for it in problem.fluents]
        fluents += earlier._fluents.values() if earlier else []
        for fluent in fluents:
            self._fluents.setdefault(self._names.of("fluent", fluent.name), fluent)
        self.numbers: set[Fluent] = numbers_of_states(problems) | (
            earlier.numbers if earlier else set()
        )
        # Those with no default, which may lack a value.
        self._partial = {
            it for own in problems for it in own.fluents if it not in own.fluents_defaults
        }

        for problem in problems:
            self._add_actions(problem)
            if earlier:
                own = self._objects(problem)
                self._constants |= {it: own[it] for it in earlier._constants if it in own}

    def texts(self, domain: str, files: Iterable[str], types: Iterable[str] = ()) -> list[Text]:
        """The domain, and then each problem under its file's name.

        Any of `types` that the problems lack is declared too, and has no objects.
        """
        problems = []
        for file, problem in zip(files, self._problems, strict=True):
            head = f"(problem {file.removesuffix('.pddl')}) (:domain {domain})"
            problems.append(Text(f"(define {head}\n{self._body(problem)})\n", file))
        # It comes last, since a goal may quantify over a type that nothing else has.
        return [Text(self._domain(domain, types), "domain.pddl"), *problems]

    def object_name(self, name: str) -> str:
        """PDDL's name for an object that is called so in the first problem, or in PDDL already."""
        return self._names.of("object", name) if self._problems[0].has_object(name) else name

    @cached_property
    def _own_actions(self) -> dict[str, Action]:
        return {self._names.of("action", it.name): it for it in self._problems[0].actions}

    @cached_property
    def _own_objects(self) -> dict[str, Object]:
        return self._constants | self._objects(self._problems[0])

    def action(self, name: str, *arguments: str) -> ActionInstance:
        """The library's action of the first problem, from PDDL's names."""
        return ActionInstance(self._own_actions[name], [self._own_objects[it] for it in arguments])

    def plan(self, steps: Iterable[str], times: Iterable[Record] | None) -> Plan:
        """The library's plan for the first problem, from steps such as `(unstack c b)`."""
        actions = [self.action(*it[1:-1].split()) for it in steps]
        if times is None:
            return SequentialPlan(actions, self._problems[0].environment)
        timed = [
            (
                Fraction(str(it.start)),
                action,
                None if it.duration is None else _duration(it.duration),
            )
            for action, it in zip(actions, times, strict=True)
        ]
        return TimeTriggeredPlan(timed, self._problems[0].environment)

    def atom(self, fluent: FNode) -> _Arguments:
        """PDDL's words for a ground fluent."""
        name = self._names.of("fluent", fluent.fluent().name)
        return (name, *self._named(it.object() for it in fluent.args))

    def atoms(self, fluent: FNode, value: FNode) -> list[tuple[_Arguments, bool]]:
        """The truth that each atom has if a ground fluent of the first problem has this value."""
        atom = self.atom(fluent)
        if not value.is_object_exp():
            return [(atom, value.is_true())]
        objects = self._problems[0].objects(fluent.type)
        return [((*atom, *self._named([it])), it == value.object()) for it in objects]

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def _admit(self, problem: AbstractProblem) -> None:
        features = problem.kind.features
        if lacking := features.difference(SUPPORTED, _PARTLY_SUPPORTED):
            raise InputError(f"qplus does not support {', '.join(sorted(lacking))}")
        if "UNDEFINED_INITIAL_SYMBOLIC" in features:
            self._warn("an atom that has no initial value is taken to be false")

    def _type_name(self, kind: Type) -> str:
        """It also declares the type."""
        if not kind.is_user_type():
            raise InputError(f"a parameter or a variable of the type `{kind}` is not supported")
        name = self._names.of("type", kind.name)
        if name not in self._types:
            self._types[name] = kind
            if kind.father is not None:
                self._type_name(kind.father)
        return "object" if self._is_untyped and kind.name == "object" else name

    def _objects(self, problem: Problem) -> dict[str, Object]:
        return {self._names.of("object", it.name): it for it in problem.all_objects}

    def _formulas(self) -> Formulas:
        return Formulas(self._names, self._type_name, self.numbers, self._partial, self._check_time)

    def _add_actions(self, problem: Problem) -> None:
        metrics = [it for it in problem.quality_metrics if it.is_minimize_action_costs()]
        for action in problem.actions:
            formulas, costs = self._formulas(), (it.get_action_cost(action) for it in metrics)
            text = formulas.action(action, [it for it in costs if it is not None])
            for doubt in formulas.doubts:
                self._warn(doubt)
            if action.name not in self._actions:
                self._actions[action.name] = text
                self._constants |= formulas.objects
            elif text != self._actions[action.name]:
                self._warn(f"the problems differ in the action `{action.name}`; the first is used")

    def _typed(self, objects: dict[str, Object]) -> Iterator[str]:
        return (f"\n  {name} - {self._type_name(it.type)}" for name, it in objects.items())

    def _declaration(self, name: str, fluent: Fluent) -> str:
        types = [it.type for it in fluent.signature]
        types += [fluent.type] if fluent.type.is_user_type() else []
        parameters = (f"?x{at} - {self._type_name(it)}" for at, it in enumerate(types, start=1))
        return "\n  " + listed(name, *parameters)

    def _domain(self, name: str, used_types: Iterable[str]) -> str:
        predicates, functions = [], []
        for word, fluent in self._fluents.items():
            if not is_number(fluent):
                predicates.append(self._declaration(word, fluent))
            elif fluent in self._partial or fluent in self.numbers:
                functions.append(self._declaration(word, fluent))
        constants = [*self._typed(self._constants)]
        parents = [
            (word, "object" if it.father is None else self._type_name(it.father))
            for word, it in self._types.items()
            if self._type_name(it) != "object"
        ]
        lacking = [it for it in dict.fromkeys(used_types) if it not in (*self._types, "object")]
        for word in lacking:
            self._warn(f"the feature file has the type `{word}`, of which there are no objects")
        # Below all others, an empty type fits wherever it is used.
        parents += itertools.product(lacking, [word for word, _ in parents])
        sections = {
            ":types": [f"\n  {child} - {parent}" for child, parent in parents],
            ":constants": constants,
            ":predicates": predicates,
            ":functions": ["(total-cost)", *functions] if functions else [],
        }
        parts = [listed(head, *items) for head, items in sections.items() if items]
        head = f"(define (domain {name}) (:requirements :adl :action-costs)"
        return "\n ".join([head, *parts, *self._actions.values()]) + ")\n"

    def _body(self, problem: Problem) -> str:
        own = {
            name: it for name, it in self._objects(problem).items() if name not in self._constants
        }
        objects = listed(":objects", *self._typed(own))
        init = listed(":init", *(f"\n  {it}" for it in self._facts(problem)))
        return f" {objects}\n {init}\n (:goal {self._formulas().goal(problem.goals)})"

    def _named(self, objects: Iterable[Object]) -> _Arguments:
        return tuple(self._names.of("object", it.name) for it in objects)

    def _facts(self, problem: Problem) -> Iterator[str]:
        for fluent, explicit in self._explicit_values(problem).items():
            if is_number(fluent) and fluent not in self._partial and fluent not in self.numbers:
                continue
            name = self._names.of("fluent", fluent.name)
            for arguments, value in self._with_default(problem, fluent, explicit):
                self._check_time()
                if fluent in self.numbers:
                    yield listed("=", listed(name, *arguments), numeral(value.constant_value()))
                elif is_number(fluent):
                    # All that matters is that it has a value.
                    yield listed("=", listed(name, *arguments), "0")
                elif value.is_object_exp():
                    yield listed(name, *arguments, *self._named([value.object()]))
                elif value.is_true():
                    yield listed(name, *arguments)

    def _explicit_values(self, problem: Problem) -> dict[Fluent, dict[_Arguments, FNode]]:
        values: dict[Fluent, dict[_Arguments, FNode]] = {it: {} for it in problem.fluents}
        for atom, value in problem.explicit_initial_values.items():
            self._check_time()
            if not (value.is_constant() and all(it.is_object_exp() for it in atom.args)):
                raise InputError(f"the initial value `{atom} := {value}` is not made of constants")
            if atom.fluent() not in values:
                raise InputError(f"`{atom}` has an initial value, and its fluent was not added")
            values[atom.fluent()][self._named(it.object() for it in atom.args)] = value
        return values

    def _with_default(
        self, problem: Problem, fluent: Fluent, explicit: dict[_Arguments, FNode]
    ) -> Iterable[tuple[_Arguments, FNode]]:
        """The fluent's initial values. A default is spelled out unless it is false."""
        default = problem.fluents_defaults.get(fluent)
        ranges = [self._named(problem.objects(it.type)) for it in fluent.signature]
        size = math.prod(map(len, ranges))
        if default is None and fluent.type.is_user_type() and len(explicit) < size:
            raise InputError(f"`{fluent.name}` lacks an initial value for some arguments")
        if default is None or default.is_false():
            return explicit.items()
        if size > _MOST_DEFAULT_ATOMS:
            raise InputError(f"the default value of `{fluent.name}` makes {size} true atoms")
        return ((it, explicit.get(it, default)) for it in itertools.product(*ranges))
