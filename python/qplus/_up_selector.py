"""A controller in the terms of unified-planning."""

from collections.abc import Mapping
from fractions import Fraction

from unified_planning.model import FNode
from unified_planning.plans import ActionInstance

from ._controller import Atom, Controller
from ._errors import InputError
from ._up_model import Model
from ._up_numbers import is_number


class Selector:
    """It takes each action that it gives to be done, and an observation to correct that."""

    def __init__(self, model: Model, controller: Controller) -> None:
        self._model, self._controller = model, controller

    def next_action(self) -> ActionInstance | None:
        """`None` at the goal."""
        action = self._controller.action()
        if action is None:
            return None
        self._controller.apply(action)
        return self._model.action(action.name, *action.arguments)

    def observe(self, observation: Mapping[FNode, FNode]) -> None:
        """The values of numbers that only make up costs are not kept."""
        add, delete, values = list[Atom](), list[Atom](), dict[Atom, Fraction]()
        for fluent, value in observation.items():
            is_ground = fluent.is_fluent_exp() and all(it.is_object_exp() for it in fluent.args)
            if not (is_ground and value.is_constant() and fluent.type.is_compatible(value.type)):
                raise InputError(f"`{fluent} := {value}` does not give a ground fluent a value")
            if fluent.fluent() in self._model.numbers:
                values[self._model.atom(fluent)] = Fraction(value.constant_value())
            elif not is_number(fluent.fluent()):
                for atom, is_true in self._model.atoms(fluent, value):
                    (add if is_true else delete).append(atom)
        self._controller.update(add, delete, values)
