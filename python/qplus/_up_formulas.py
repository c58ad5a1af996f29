"""unified-planning's conditions and actions, in PDDL.

A fluent whose value is an object is a predicate with the value as its last argument: `in(x) == r`
is `(in ?x ?r)`, and `lit(in(x))` is `(exists (?v) (and (in ?x ?v) (lit ?v)))`.

A number that is part of a state is a function, and its bounds are conditions of the actions that
change it. Of any other, all that matters is where it has a value. An action applies only if the
numbers in its cost do, which PDDL says by adding them to `total-cost`.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from unified_planning.model import Action, DurativeAction, Effect, Fluent, FNode, Object, Type

from ._errors import InputError
from ._up_names import Names, spelled
from ._up_numbers import is_bounded, is_number, numeral

# The PDDL variable of each parameter and variable that is visible.
_Scope: TypeAlias = Mapping[Any, str]

# A bound is written once for each set of effects that may meet in one fluent.
_MOST_BOUNDED_EFFECTS = 5


def listed(*words: str) -> str:
    """An s-expression."""
    return f"({' '.join(words)})"


@dataclass
class _Binding:
    """Typed variables, and conditions on them."""

    variables: list[str] = field(default_factory=list)
    conditions: list[str] = field(default_factory=list)

    def __add__(self, other: "_Binding") -> "_Binding":
        return _Binding(self.variables + other.variables, self.conditions + other.conditions)

    def given(self, *conditions: str) -> "_Binding":
        return self + _Binding([], [*conditions])

    def exists(self, *more: str) -> str:
        parts = [*self.conditions, *more]
        body = parts[0] if len(parts) == 1 else listed("and", *parts)
        return listed("exists", listed(*self.variables), body) if self.variables else body

    def effect(self, change: str) -> str:
        if self.conditions:
            change = listed("when", listed("and", *self.conditions), change)
        return listed("forall", listed(*self.variables), change) if self.variables else change


class _Assignment(NamedTuple):
    """Of an object to a fluent, or the update of a number."""

    binding: _Binding
    arguments: list[str]
    value: str


class Formulas:
    """Writes the formulas of one action or goal, and notes the objects that they name."""

    def __init__(
        self,
        names: Names,
        type_name: Callable[[Type], str],
        numbers: set[Fluent],
        partial: Iterable[Fluent],
        check_time: Callable[[], object],
    ) -> None:
        """`numbers` are part of a state, and those in `partial` may lack a value."""
        self.doubts: list[str] = []
        self._numbers = numbers
        self.objects: dict[str, Object] = {}
        self._names, self._type_name, self._check_time = names, type_name, check_time
        self._partial = set(partial)
        self._variables: set[str] = set()

    def goal(self, goals: Iterable[FNode]) -> str:
        return listed("and", *self._joined(goals, FNode.is_and, {}))

    def action(self, action: Action, costs: Iterable[FNode]) -> str:
        """`costs` has the action's cost in each metric."""
        parameters = _Binding()
        scope = self._bind(action.parameters, parameters, {})
        if isinstance(action, DurativeAction):
            keyword, key = (
                ":durative-action",
                f":duration {self._duration(action, scope)}\n  :condition",
            )
            needs, effects = self._timed_parts(action, scope)
            ends = (text for it in costs for text in self._needs_values(it, _Binding(), scope))
            effects += (listed("at start", it) for it in ends)
        else:
            keyword, key = ":action", ":precondition"
            needs = [*self._joined(action.preconditions, FNode.is_and, scope)]
            needs += self._allows(action.effects, scope)
            effects = [text for it in action.effects for text in self._effect(it, scope)]
            effects += (text for it in costs for text in self._needs_values(it, _Binding(), scope))
        return (
            f"({keyword} {self._names.of('action', action.name)}"
            f"\n  :parameters {listed(*parameters.variables)}"
            f"\n  {key} {listed('and', *needs)}"
            f"\n  :effect {listed('and', *effects)})"
        )

    def _duration(self, action: DurativeAction, scope: _Scope) -> str:
        duration, binding = action.duration, _Binding()
        least, most = (self._number(it, binding, scope) for it in (duration.lower, duration.upper))
        if binding.variables or duration.is_left_open() or duration.is_right_open():
            raise InputError(f"the duration of `{action.name}` is open, or reads an object fluent")
        return listed("and", listed(">= ?duration", least), listed("<= ?duration", most))

    def _timed_parts(self, action: DurativeAction, scope: _Scope) -> tuple[list[str], list[str]]:
        """Its conditions and its effects, which are all at its start or its end, or in between."""
        needs, effects = list[str](), list[str]()
        for interval, conditions in action.conditions.items():
            first, last = interval.lower.is_from_start(), interval.upper.is_from_end()
            times = {
                "at start": first and not interval.is_left_open(),
                "over all": first and last,
                "at end": last and not interval.is_right_open(),
            }
            for time in filter(times.__getitem__, times):
                needs += (listed(time, it) for it in self._joined(conditions, FNode.is_and, scope))
        for timing, own in action.effects.items():
            time = "at start" if timing.is_from_start() else "at end"
            needs += (listed(time, it) for it in self._allows(own, scope))
            effects += (listed(time, text) for it in own for text in self._effect(it, scope))
        return needs, effects

    def _allows(self, effects: Sequence[Effect], scope: _Scope) -> Iterator[str]:
        """The conditions under which effects that happen together have a meaning."""
        yield from self._no_conflicts(effects, scope)
        for fluent in dict.fromkeys(it.fluent.fluent() for it in effects):
            own = [it for it in effects if it.fluent.fluent() == fluent]
            if is_number(fluent) and sum(it.is_assignment() for it in own) > 1:
                self.doubts.append(f"no action may assign twice to one fluent of `{fluent.name}`")
            if is_number(fluent) and is_bounded(fluent):
                yield from self._within_bounds(fluent, own, scope)

    def _variable(self, name: str, kind: Type, binding: _Binding) -> str:
        stem = spelled("variable", name)
        words = itertools.chain([stem], (f"{stem}_{it}" for it in itertools.count()))
        word = next(it for it in words if it not in self._variables)
        self._variables.add(word)
        binding.variables.append(f"?{word} - {self._type_name(kind)}")
        return f"?{word}"

    def _bind(self, items: Iterable[Any], binding: _Binding, scope: _Scope) -> _Scope:
        return {**scope, **{it: self._variable(it.name, it.type, binding) for it in items}}

    def _term(self, node: FNode, binding: _Binding, scope: _Scope) -> str:
        """The value of a fluent is a new variable of the binding."""
        if node.is_object_exp():
            name = self._names.of("object", node.object().name)
            self.objects[name] = node.object()
            return name
        if node.is_fluent_exp():
            value = self._variable("value", node.type, binding)
            binding.conditions.append(self._atom(node, binding, scope, value))
            return value
        item = node.parameter() if node.is_parameter_exp() else node.variable()
        if item not in scope:
            raise InputError(f"`{node}` is neither a parameter nor a bound variable")
        return scope[item]

    def _atom(self, node: FNode, binding: _Binding, scope: _Scope, *value: str) -> str:
        arguments = [self._term(it, binding, scope) for it in node.args]
        return listed(self._names.of("fluent", node.fluent().name), *arguments, *value)

    def _joined(
        self, nodes: Iterable[FNode], is_same: Callable[[FNode], bool], scope: _Scope
    ) -> Iterator[str]:
        """The operands of an `and` or an `or`, which a loop may have nested to any depth."""
        stack = [*nodes][::-1]
        while stack:
            if is_same(node := stack.pop()):
                stack += reversed(node.args)
            else:
                yield self._formula(node, scope)

    def _formula(self, node: FNode, scope: _Scope) -> str:
        self._check_time()
        binding = _Binding()
        if node.is_fluent_exp():
            return binding.exists(self._atom(node, binding, scope))
        if node.is_bool_constant():
            return "(and)" if node.is_true() else "(or)"
        if node.is_and():
            return listed("and", *self._joined(node.args, FNode.is_and, scope))
        if node.is_or():
            return listed("or", *self._joined(node.args, FNode.is_or, scope))
        if node.is_not() or node.is_implies():
            operands = (self._formula(it, scope) for it in node.args)
            return listed("not" if node.is_not() else "imply", *operands)
        if node.is_iff():
            left, right = (self._formula(it, scope) for it in node.args)
            return listed("and", listed("imply", left, right), listed("imply", right, left))
        if node.is_exists() or node.is_forall():
            body = self._formula(node.arg(0), self._bind(node.variables(), binding, scope))
            return listed(
                "exists" if node.is_exists() else "forall", listed(*binding.variables), body
            )
        if node.is_equals() and node.arg(0).type.is_user_type():
            return binding.exists(self._equality(node, binding, scope))
        if (simple := node.simplify()).is_bool_constant():
            return self._formula(simple, scope)
        if node.is_equals() or node.is_le() or node.is_lt():
            sign = "=" if node.is_equals() else "<=" if node.is_le() else "<"
            sides = [self._number(it, binding, scope) for it in node.args]
            return binding.exists(listed(sign, *sides))
        raise InputError(f"the condition `{node}` is not supported")

    def _number(self, node: FNode, binding: _Binding, scope: _Scope) -> str:
        if node.is_int_constant() or node.is_real_constant():
            return numeral(node.constant_value())
        if node.is_fluent_exp():
            return self._atom(node, binding, scope)
        signs = {
            "+": node.is_plus(),
            "-": node.is_minus(),
            "*": node.is_times(),
            "/": node.is_div(),
        }
        for sign in filter(signs.__getitem__, signs):
            return listed(sign, *(self._number(it, binding, scope) for it in node.args))
        raise InputError(f"the number `{node}` is not supported")

    def _equality(self, node: FNode, binding: _Binding, scope: _Scope) -> str:
        for one, other in itertools.permutations(node.args):
            if one.is_fluent_exp() and one.type.is_compatible(other.type):
                return self._atom(one, binding, scope, self._term(other, binding, scope))
        return listed("=", *(self._term(it, binding, scope) for it in node.args))

    def _enter(self, effect: Effect, scope: _Scope) -> tuple[_Binding, _Scope]:
        """Binds the variables of the effect's `forall`, under its condition."""
        binding = _Binding()
        scope = self._bind(effect.forall, binding, scope)
        if effect.is_conditional():
            binding.conditions.append(self._formula(effect.condition, scope))
        return binding, scope

    def _effect(self, effect: Effect, outer: _Scope) -> Iterator[str]:
        fluent = effect.fluent.fluent()
        if fluent.type.is_user_type():
            name = self._names.of("fluent", fluent.name)
            binding, arguments, value = self._assignment(effect, outer)
            yield binding.effect(listed(name, *arguments, value))
            # Where the old value is the new one, adding wins over deleting.
            old = listed(name, *arguments, self._variable("old", fluent.type, binding))
            yield binding.given(old).effect(listed("not", old))
            return
        if fluent in self._numbers:
            binding, arguments, value = self._assignment(effect, outer)
            word = "assign" if effect.is_assignment() else "increase"
            target = listed(self._names.of("fluent", fluent.name), *arguments)
            yield binding.effect(listed(word, target, value))
            return
        binding, scope = self._enter(effect, outer)
        if is_number(fluent):
            for number in effect.fluent, effect.value:
                yield from self._needs_values(number, binding, scope)
            return
        atom = self._atom(effect.fluent, binding, scope)
        if effect.value.is_bool_constant():
            yield binding.effect(atom if effect.value.is_true() else listed("not", atom))
            return
        value = self._formula(effect.value, scope)
        yield binding.given(value).effect(atom)
        yield binding.given(listed("not", value)).effect(listed("not", atom))

    def _assignment(self, effect: Effect, outer: _Scope) -> _Assignment:
        binding, scope = self._enter(effect, outer)
        arguments = [self._term(it, binding, scope) for it in effect.fluent.args]
        if not is_number(effect.fluent.fluent()):
            return _Assignment(binding, arguments, self._term(effect.value, binding, scope))
        amount = self._number(effect.value, binding, scope)
        return _Assignment(
            binding, arguments, listed("-", amount) if effect.is_decrease() else amount
        )

    def _within_bounds(self, fluent: Fluent, effects: list[Effect], scope: _Scope) -> Iterator[str]:
        """An action does not apply where it would take a number out of its type."""
        for effect in effects:
            named = {it.variable() for it in effect.fluent.args if it.is_variable_exp()}
            if len(effects) > _MOST_BOUNDED_EFFECTS or not named.issuperset(effect.forall):
                raise InputError(f"too many effects may add up in the bounded `{fluent.name}`")
        name, kind = self._names.of("fluent", fluent.name), fluent.type
        for effect in effects:
            others = [it for it in effects if it is not effect and not it.is_assignment()]
            others = [] if effect.is_assignment() else others
            for meets in itertools.product([True, False], repeat=len(others)):
                binding, arguments, amount = self._assignment(effect, scope)
                parts = [amount] if effect.is_assignment() else [listed(name, *arguments), amount]
                for other, does in zip(others, meets, strict=True):
                    own, places, more = self._assignment(other, scope)
                    own = own.given(
                        *(listed("=", *it) for it in zip(arguments, places, strict=True))
                    )
                    binding = binding + own if does else binding.given(listed("not", own.exists()))
                    parts += [more] if does else []
                for sign, bound in ("<", kind.lower_bound), (">", kind.upper_bound):
                    if bound is not None:
                        is_out = listed(sign, listed("+", *parts), numeral(bound))
                        yield listed("not", binding.exists(is_out))

    def _no_conflicts(self, effects: Iterable[Effect], scope: _Scope) -> Iterator[str]:
        """An action does not apply where it would give one fluent two objects."""
        assignments = [it for it in effects if it.fluent.type.is_user_type()]
        for first, second in itertools.combinations_with_replacement(assignments, 2):
            is_same_fluent = first.fluent.fluent() == second.fluent.fluent()
            is_copied = first.value.is_fluent_exp() or second.value.is_fluent_exp()
            if is_same_fluent and first is not second and is_copied:
                # The library tells such values apart by their spelling, and not in the state.
                raise InputError(f"the effects `{first}` and `{second}` may conflict")
            if is_same_fluent and (first is not second or first.is_forall()):
                one, other = self._assignment(first, scope), self._assignment(second, scope)
                same = (listed("=", *it) for it in zip(one.arguments, other.arguments, strict=True))
                differ = listed("not", listed("=", one.value, other.value))
                yield listed("not", (one.binding + other.binding).exists(*same, differ))

    def _needs_values(self, number: FNode, outer: _Binding, scope: _Scope) -> Iterator[str]:
        """Effects that keep the action from applying where the number is undefined."""
        stack = [number]
        while stack:
            node = stack.pop()
            if not node.is_fluent_exp():
                stack += node.args
            elif node.fluent() in self._partial:
                binding = outer + _Binding()
                cost = self._atom(node, binding, scope)
                yield binding.effect(listed("increase", "(total-cost)", cost))
