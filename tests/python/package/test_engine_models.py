"""The PDDL that the engine makes has the states and transitions of the library's own simulator."""

import contextlib
import itertools
import os
import random

import pytest
import qplus
from qplus._up_model import Model
from unified_planning import shortcuts as up
from unified_planning.engines import UPSequentialSimulator
from unified_planning.exceptions import UPConflictingEffectsException, UPInvalidActionError

# Names that PDDL cannot spell, that it reserves, or that it cannot tell apart.
NAMES = [
    *["a", "A", "a_0", "a b", "a_b", "a-b", "1", "?x", "-", "é", "(", ";", "=", "Object", "and"],
    *["at", "either", "total-cost", "number", "when", "assign", "oneof", "count", "closure"],
]


class RandomProblem:
    """A tiny problem, with every construct that the engine takes."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.names = iter(self.random.sample(NAMES, len(NAMES)))
        self.problem = up.Problem()
        first = up.UserType(self.random.choice(["object", next(self.names)]))
        self.types = [first, up.UserType(next(self.names), first), up.UserType(next(self.names))]
        for kind in [*self.types, self.pick(self.types)]:
            self.problem.add_object(next(self.names), kind)
        self.booleans = [self.fluent(up.BoolType(), arity) for arity in (0, 1, 1)]
        self.functions = [self.fluent(self.pick(self.types), arity) for arity in (0, 1)]
        self.problem.add_actions([self.action() for _ in range(3)])
        self.problem.add_goal(self.formula([], 2))

    def pick(self, items):
        return self.random.choice([*items])

    def constant(self, kind):
        return self.pick([True, False] if kind.is_bool_type() else self.problem.objects(kind))

    def fluent(self, kind, arity):
        signature = {f"x{at}": self.pick(self.types) for at in range(arity)}
        fluent = up.Fluent(next(self.names), kind, **signature)
        self.problem.add_fluent(fluent, default_initial_value=self.constant(kind))
        self.problem.set_initial_value(
            fluent(*map(self.constant, signature.values())), self.constant(kind)
        )
        return fluent

    def term(self, kind, scope, is_nested=True):
        functions = [it for it in self.functions if kind.is_compatible(it.type)]
        if is_nested and functions and self.random.random() < 0.3:
            return self.applied(self.pick(functions), scope, is_nested=False)
        return self.pick(
            [self.constant(kind), *(it for it in scope if kind.is_compatible(it.type))]
        )

    def applied(self, fluent, scope, is_nested=True):
        return fluent(*(self.term(it.type, scope, is_nested) for it in fluent.signature))

    def variable(self, scope):
        return up.Variable(["v", "V", "v 2", "v_2", "w"][len(scope)], self.pick(self.types))

    def formula(self, scope, depth):
        form = self.pick(["atom", "equals", "not", "binary", "quantifier"][: 5 if depth else 2])
        if form == "atom":
            return self.applied(self.pick(self.booleans), scope)
        if form == "equals":
            kind = self.pick(self.types)
            return up.Equals(self.term(kind, scope), self.term(kind, scope))
        if form == "not":
            return up.Not(self.formula(scope, depth - 1))
        if form == "binary":
            connective = self.pick([up.And, up.Or, up.Implies, up.Iff])
            return connective(self.formula(scope, depth - 1), self.formula(scope, depth - 1))
        bound = self.variable(scope)
        return self.pick([up.Exists, up.Forall])(self.formula([*scope, bound], depth - 1), bound)

    def action(self):
        parameters = {name: self.pick(self.types) for name in ["p", "P"][: self.pick(range(3))]}
        action = up.InstantaneousAction(next(self.names), **parameters)
        action.add_precondition(up.Or(*(self.formula(action.parameters, 2) for _ in range(2))))
        fluents = self.random.choices(self.booleans + self.functions, k=3)
        for fluent in fluents:
            self.add_effect(action, fluent, is_alone=fluents.count(fluent) == 1)
        return action

    def add_effect(self, action, fluent, is_alone):
        scope, bound = [*action.parameters], []
        if fluent.arity and self.random.random() < 0.4:
            bound = [up.Variable("each", fluent.signature[0].type)]
        target = fluent(*bound) if bound else self.applied(fluent, scope, is_nested=False)
        if fluent.type.is_bool_type():
            value = self.pick([True, False, self.formula(scope + bound, 1)])
        else:
            value = self.term(fluent.type, scope + bound, is_nested=is_alone)
        condition = self.pick([True, self.formula(scope + bound, 1)])
        with contextlib.suppress(UPConflictingEffectsException):
            action.add_effect(target, value, condition, forall=bound)


def simulated(problem):
    """The numbers of states, transitions and goal states."""
    simulator, atoms = UPSequentialSimulator(problem), [*problem.initial_values]
    steps = [
        (action, arguments)
        for action in problem.actions
        for arguments in itertools.product(*(problem.objects(it.type) for it in action.parameters))
    ]

    def successor(state, action, arguments):
        # That is raised for a precondition that simplifies to false.
        with contextlib.suppress(UPInvalidActionError):
            return simulator.apply(state, action, arguments)

    stack, seen, transitions, goals = [simulator.get_initial_state()], set(), 0, 0
    while stack:
        state = stack.pop()
        if (values := tuple(map(state.get_value, atoms))) not in seen:
            seen.add(values)
            successors = [successor(state, *step) for step in steps]
            successors = [it for it in successors if it is not None]
            stack += successors
            transitions += len(successors)
            goals += simulator.is_goal(state)
    return len(seen), transitions, goals


def explored(problem):
    counts = qplus.explore(Model([problem], lambda: None).texts("d", ["p.pddl"]))
    return counts.states, counts.transitions, counts.goal_states


@pytest.mark.parametrize("seed", range(int(os.environ.get("QPLUS_CASES", 40))))
def test_a_random_problem_has_the_simulators_state_space(seed):
    problem = RandomProblem(seed).problem
    assert explored(problem) == simulated(problem), problem
