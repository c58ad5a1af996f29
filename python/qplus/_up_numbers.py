"""Which of unified-planning's numbers are part of a state, and how a number is written."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from unified_planning.model import Action, DurativeAction, Effect, Fluent, FNode, Problem


def is_number(fluent: Fluent) -> bool:
    return bool(fluent.type.is_int_type() or fluent.type.is_real_type())


def is_bounded(fluent: Fluent) -> bool:
    return (fluent.type.lower_bound, fluent.type.upper_bound) != (None, None)


def numeral(value: int | Fraction) -> str:
    """Exactly, as PDDL has it."""
    exact = Fraction(value)
    return str(exact) if exact.denominator == 1 else f"(/ {exact.numerator} {exact.denominator})"


def _numbers_in(nodes: Iterable[FNode]) -> Iterator[Fluent]:
    stack, seen = [*nodes], set[FNode]()
    while stack:
        if (node := stack.pop()) not in seen:
            seen.add(node)
            stack += node.args
            if node.is_fluent_exp() and is_number(node.fluent()):
                yield node.fluent()


def _parts(action: Action) -> tuple[list[FNode], list[Effect]]:
    """What it reads whatever its effects are, and those."""
    if not isinstance(action, DurativeAction):
        return [*action.preconditions], [*action.effects]
    conditions = [it for own in action.conditions.values() for it in own]
    effects = [it for own in action.effects.values() for it in own]
    return [*conditions, action.duration.lower, action.duration.upper], effects


def numbers_of_states(problems: Iterable[Problem]) -> set[Fluent]:
    """Those that a condition reads, or that are bounded or assigned, and all that goes into them.

    Any other only adds up a cost.
    """
    read, updates = list[FNode](), list[Effect]()
    for problem in problems:
        read += problem.goals
        for conditions, effects in map(_parts, problem.actions):
            read += [*conditions, *(it.condition for it in effects)]
            read += (it.value for it in effects if it.fluent.type.is_bool_type())
            updates += (it for it in effects if is_number(it.fluent.fluent()))
    read += (it.fluent for it in updates if it.is_assignment() or is_bounded(it.fluent.fluent()))
    numbers = {*_numbers_in(read)}
    while True:
        amounts = (it.value for it in updates if it.fluent.fluent() in numbers)
        if not (further := {*_numbers_in(amounts)} - numbers):
            return numbers
        numbers |= further
