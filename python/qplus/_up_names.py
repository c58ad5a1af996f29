"""PDDL names for the types, objects, fluents and actions of unified-planning's problems.

They are the names that the library itself gives when it exports a problem, so that one feature file
serves the engine and the exported files alike.
"""

import copy
import re
from collections import Counter
from collections.abc import Iterable
from typing import Literal, Self, TypeAlias

from unified_planning.model import Problem

Kind: TypeAlias = Literal["type", "object", "fluent", "action", "variable"]

_PREFIX = {"type": "x", "object": "o", "fluent": "f", "action": "a", "variable": "x"}
_KEYWORDS = re.compile(
    r"""define|domain|problem|requirements|types|constants|predicates|action|parameters|precondition
    |effect|derived|objects|init|goal|metric|minimize|maximize|total-time|total-cost|time|number
    |either|and|or|not|imply|exists|forall|when|increase|decrease|scale-up|scale-down
    |strips|typing|equality|fluents|adl|contingent|durative-actions|derived-predicates
    |(negative|disjunctive|existential|universal|quantified)-preconditions
    |(conditional|continuous)-effects|timed-initial-(literals|effects)""",
    re.VERBOSE,
)


def spelled(kind: Kind, name: str) -> str:
    """The nearest name that PDDL allows. Another item may have it too."""
    word = re.sub(r"[^a-z0-9_-]", "_", name.lower())
    if not word[:1].isalpha():
        word = f"{_PREFIX[kind]}_{word}"
    is_reserved = _KEYWORDS.fullmatch(word) or (kind, word) == ("type", "object")
    # In a typed list, a dash at the end of a name would announce its type.
    return f"{word}_" if is_reserved or word.endswith("-") else word


class Names:
    """Gives each item a name of its own, which it keeps from one problem to the next."""

    def __init__(self) -> None:
        self._given: dict[tuple[Kind, str], str] = {}
        self._taken: set[str] = set()
        # No item is renamed to what another is called already.
        self._originals: set[str] = set()
        self._suffixes: Counter[str] = Counter()

    def extended(self, problems: Iterable[Problem]) -> Self:
        """A copy that is ready for the items of these problems too."""
        names = copy.deepcopy(self)
        for it in problems:
            items = [*it.user_types, *it.all_objects, *it.fluents, *it.actions]
            names._originals.update(item.name for item in items)
        return names

    def of(self, kind: Kind, name: str) -> str:
        """PDDL's name for the item that the library calls so."""
        if (kind, name) not in self._given:
            word = stem = spelled(kind, name)
            while word in self._taken or (word != name and word in self._originals):
                word = f"{stem}_{self._suffixes[stem]}"
                self._suffixes[stem] += 1
            self._given[kind, name] = word
            self._taken.add(word)
        return self._given[kind, name]
