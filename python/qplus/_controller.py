"""Following a policy a step at a time."""

import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias, Unpack

from . import _errors, _native
from ._call import plain, tell, unexpected
from ._inputs import Input, PolicyInput, native_inputs, native_policy
from ._objects import Action
from ._options import PlanOptions
from ._results import Record

Atom: TypeAlias = tuple[str, ...]


class Controller:
    """Follows a policy one step at a time, in a world that others may change.

    It starts in the initial state of the one problem among the inputs, which are those of `plan`.
    A step costs what changed, and not the size of the problem. A call that raises leaves the state
    as it was.

    policy: as for `plan`.
    search: whether `action` searches where the policy has no step.
    options: see `PlanOptions`. The limits on time and memory hold for each search apart.
    """

    def __init__(
        self,
        *inputs: Input,
        policy: PolicyInput | None = None,
        search: bool = True,
        **options: Unpack[PlanOptions],
    ) -> None:
        known = PlanOptions.__annotations__.keys() - {"progress"}
        for name in options.keys() - known:
            raise TypeError(unexpected("Controller", name, [*known, "policy", "search"]))
        keywords = {name: plain(value) for name, value in options.items()}
        self._search, self._quiet = search, keywords.pop("quiet", False)
        keywords |= {"inputs": native_inputs(inputs), "policy": native_policy(policy)}
        try:
            self._own = _native.Controller(keywords)
        except ValueError as error:
            raise _errors.InputError(str(error)) from None
        self._process = os.getpid()
        self._reply(self._own.start())

    def action(self, *, search: bool | None = None) -> Action | None:
        """The next action, or `None` at the goal. It gives the same until the state changes.

        Where the policy has no step it searches, and raises `UnsolvableError` if the goal is out of
        reach. With `search=False`, here or in the constructor, it raises `PolicyError` instead.
        """
        found = self._reply(self._native.action(self._search if search is None else search))
        return None if found is None else Action(found[0], tuple(found[1]))

    def apply(self, action: Action | Sequence[str] | str) -> None:
        """Takes in that an action was done, which may be any that is applicable.

        It is an `Action`, a tuple such as `("sail", "l1", "l2")`, or a string, `"(sail l1 l2)"`.
        """
        words = [action.name, *action.arguments] if isinstance(action, Action) else action
        self._reply(self._native.apply(_split(words)))

    def update(
        self,
        add: Iterable[Sequence[str] | str] = (),
        delete: Iterable[Sequence[str] | str] = (),
        values: Mapping[Any, int | float | Fraction | Decimal | str] | None = None,
    ) -> None:
        """Takes in what else has happened. An atom that is in both lists is true afterwards.

        An atom is a tuple such as `("at", "c1", "l2")`, or a string, `"(at c1 l2)"`. It may be of
        any predicate that is not derived. `values` sets numeric fluents, which are written like
        atoms: `{("fuel", "truck"): 2.5}`. A float stands for the decimal that it prints as.
        """
        if isinstance(add, str) or isinstance(delete, str):
            raise TypeError("`add` and `delete` are lists of atoms")
        numbers = [(_split(fluent), str(value)) for fluent, value in (values or {}).items()]
        self._reply(self._native.update([*map(_split, add)], [*map(_split, delete)], numbers))

    def applicable(self) -> list[Action]:
        """The actions that `apply` takes."""
        return [Action(name, tuple(rest)) for name, rest in self._reply(self._native.applicable())]

    @property
    def state(self) -> set[Atom]:
        """The true atoms of all predicates that are not derived, in lower case."""
        state = self._reply(self._native.state())
        return {(name, *rest) for name, rest, value in state if value is None}

    @property
    def values(self) -> dict[Atom, Fraction]:
        """The numeric fluents that an action, the goal or a feature reads, with their values."""
        state = self._reply(self._native.state())
        return {(name, *rest): Fraction(value) for name, rest, value in state if value is not None}

    @property
    def features(self) -> Record:
        """The value of each feature. A distance with no path is `math.inf`."""
        values = self._reply(self._native.features())
        return Record({name: math.inf if it == "inf" else it for name, it in values.items()})

    @property
    def _native(self) -> "_Native":
        if os.getpid() != self._process:
            raise _errors.InputError("a controller does not survive a fork: make a new one")
        return self._own

    def _reply(self, events: list[tuple[str, str]]) -> Any:
        for kind, text in events:
            if kind == "result":
                return json.loads(text)
            if kind == "error":
                raise _errors.exception(json.loads(text))
            if kind != "progress" and not self._quiet:
                tell(kind, json.loads(text))
        raise _errors.InternalError("internal error: the work ended with no result")


_Native: TypeAlias = _native.Controller


def _split(item: Sequence[str] | str) -> tuple[str, list[str]]:
    words = (
        item.strip().removeprefix("(").removesuffix(")").split() if isinstance(item, str) else item
    )
    if not isinstance(words, Sequence) or not words or not all(isinstance(it, str) for it in words):
        raise _errors.InputError(f"expected a name and its arguments, as strings, not {item!r}")
    return words[0], list(words[1:])
