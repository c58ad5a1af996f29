"""The parts of a result as objects, beside the strings that its JSON has."""

import enum
import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, Self, TypeAlias

Value: TypeAlias = bool | int | float


class Action(NamedTuple):
    """An action of the domain with its objects. `str` gives a line of a plan: `(unstack c b)`."""

    name: str
    arguments: tuple[str, ...]

    def __str__(self) -> str:
        return f"({' '.join([self.name, *self.arguments])})"


class Atom(tuple[str, ...]):
    """A predicate with its objects: `Atom(["on", "c", "b"])`. `str` gives `(on c b)`.

    It equals the tuple of these words, so a `Controller` takes it, and has it in its `state`.
    """

    __slots__ = ()

    @property
    def predicate(self) -> str:
        """The first word."""
        return self[0]

    @property
    def arguments(self) -> tuple[str, ...]:
        """The other words."""
        return self[1:]

    def __str__(self) -> str:
        return f"({' '.join(self)})"

    def __repr__(self) -> str:
        return f"Atom({list(self)})"


class Literal(NamedTuple):
    """That a feature is true or positive, or is not. `str` gives `p`, `!p`, `n>0` or `n=0`."""

    feature: str
    value: bool
    is_numeric: bool

    def __str__(self) -> str:
        if self.is_numeric:
            return self.feature + (">0" if self.value else "=0")
        return self.feature if self.value else f"!{self.feature}"

    def holds(self, values: Mapping[str, Value]) -> bool:
        """Whether it is true where the features have these values."""
        return (values[self.feature] > 0) == self.value


class Change(enum.StrEnum):
    """How a feature's value moves in a step. Each equals its string."""

    KEEP = "keep"
    SET = "set"
    CLEAR = "clear"
    INCREASE = "increase"
    DECREASE = "decrease"
    NO_HIGHER = "no-higher"
    NO_LOWER = "no-lower"
    ANY = "any"


class Effect(NamedTuple):
    """What becomes of one feature. A feature that no effect of a rule names keeps its value."""

    feature: str
    change: Change

    def __str__(self) -> str:
        return f"{self.change} {self.feature}"


class Rule(NamedTuple):
    """A rule or an abstract action. One with `or` is a `Rule` for each part, all of one name."""

    name: str
    precondition: tuple[Literal, ...]
    effects: tuple[Effect, ...]

    def __str__(self) -> str:
        effects = ", ".join(map(str, self.effects)) or "no change"
        return f"{self.name}: {conjunction(self.precondition)} -> {effects}"


class PolicyEntry(NamedTuple):
    """A line of a policy's table: where the `condition` holds, take this abstract `action`."""

    condition: tuple[Literal, ...]
    action: str

    def __str__(self) -> str:
        return f"if {conjunction(self.condition)} then {self.action}"

    @classmethod
    def _of_json(cls, entry: Mapping[str, Any]) -> Self:
        condition = (
            Literal(name, test in (True, ">0"), isinstance(test, str))
            for name, test in entry["if"].items()
        )
        return cls(tuple(condition), entry["then"])


def conjunction(literals: Iterable[Literal]) -> str:
    return " ".join(map(str, literals)) or "true"


def rule(name: str, literals: Iterable[Any], effects: Iterable[Any]) -> Rule:
    """From the plain data of the compiled part."""
    changes = (Effect(feature, Change(word)) for feature, word in effects)
    return Rule(name, tuple(map(Literal._make, literals)), tuple(changes))


def _words(text: str) -> list[str]:
    return text[text.index("(") + 1 : text.rindex(")")].split(" ")


def atoms(texts: Iterable[str]) -> frozenset[Atom]:
    return frozenset(Atom(_words(text)) for text in texts if not text.startswith("(= "))


def fluents(texts: Iterable[str]) -> dict[Atom, Fraction]:
    """From those that read `(= (fuel truck) 2.5)` or `(= (fuel truck) (/ 1 3))`."""
    pairs = (text[3:-1].partition(") ") for text in texts if text.startswith("(= "))
    return {
        Atom(_words(f"{fluent})")): Fraction(number.strip("(/ )").replace(" ", "/"))
        for fluent, _, number in pairs
    }


def actions(texts: Iterable[str]) -> list[Action]:
    return [Action(name, tuple(rest)) for name, *rest in map(_words, texts)]


def value(printed: Value | str) -> Value:
    """JSON has no infinity, and its keys are strings."""
    if not isinstance(printed, str):
        return printed
    words: dict[str, Value] = {"inf": math.inf, "true": True, "false": False}
    return words[printed] if printed in words else int(printed)
