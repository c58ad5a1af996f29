"""The parts of results as objects, a learned file as the policy, and batches."""

import csv
import io
import math
import pickle
from pathlib import Path

import pytest
import qplus
from qplus import Action, Atom, Change, Effect, Literal, PolicyEntry, Rule

BLOCKS, CLEAR = "domains/blocks", "domains/blocks/clear.features"
FERRY, CARS = "domains/ferry", "domains/ferry/ferry.features"
# No block is on itself, so `far` has no path.
FAR = """(define (abstraction far) (:domain blocks)
  (:boolean H (exists (?b) (holding ?b)))
  (:numeric far (distance (?a) (?b) :from (clear ?a) :step (on ?a ?b) :to (on ?a ?a)))
  (:rule pick :precondition (and (not H) (> far 0)) :effect H))"""


def test_steps_are_actions_that_a_controller_takes():
    done = qplus.run(BLOCKS, CLEAR, bind={"x": "a"})
    assert done.actions[0] == Action("unstack", ("c", "b"))
    assert [str(it) for it in done.actions] == done.plan
    controller = qplus.Controller(BLOCKS)
    for action in qplus.plan(BLOCKS).actions:
        controller.apply(action)
    assert controller.action() is None


def test_a_failure_has_atoms_and_infinite_values_beside_its_strings():
    stuck = qplus.run(BLOCKS, FAR, no_check=True, trace=True)
    assert stuck.failure.features == {"H": True, "far": "inf"}
    assert stuck.failure.feature_values == {"H": True, "far": math.inf}
    assert stuck.trace[0].feature_values == {"H": False, "far": math.inf}
    assert {str(it) for it in stuck.failure.atoms} == set(stuck.failure.state)
    (held,) = (it for it in stuck.failure.atoms if it.predicate == "holding")
    assert held.arguments == stuck.actions[0].arguments[:1]
    controller = qplus.Controller(BLOCKS)
    controller.apply(stuck.actions[0])
    assert stuck.failure.atoms == controller.state
    assert pickle.loads(pickle.dumps(held)) == held == Atom(["holding", *held.arguments])
    assert not hasattr(stuck.trace[0], "atoms")


def test_a_counterexample_and_a_histogram_have_them_too():
    example = qplus.check(BLOCKS, FAR).counterexamples[0]
    assert [str(it) for it in example.actions] == example.path != []
    (rule,) = qplus.parse(BLOCKS, FAR).rules
    assert [it.holds(example.feature_values) for it in rule.precondition] == [False, True]
    histograms = qplus.explore(BLOCKS, FAR, values=True).histograms
    assert histograms == {"H": {False: 501, True: 365}, "far": {math.inf: 866}}


def test_rules_and_a_policys_entries_are_objects():
    solution = qplus.solve(BLOCKS, CLEAR)
    condition = (Literal("H", False, False), Literal("n", True, True))
    effects = (Effect("H", Change.SET), Effect("n", Change.DECREASE))
    assert solution.rules[0] == Rule("pick-above-x", condition, effects)
    assert str(solution.rules[0]) == "pick-above-x: !H n>0 -> set H, decrease n"
    assert solution.policy.entries[0] == PolicyEntry(condition, "pick-above-x")
    assert qplus.parse(BLOCKS).rules == []


def test_a_learned_file_is_a_policy():
    learned = qplus.learn("domains/gripper", output="learned.features")
    assert [it.name for it in learned.rules] == learned.actions
    usual = qplus.run("domains/gripper", learned)
    for policy in [learned, learned.text, "learned.features", Path("learned.features")]:
        assert qplus.run("domains/gripper", policy=policy) == usual
    assert qplus.run("domains/gripper", learned, policy=learned) == usual
    assert qplus.plan("domains/gripper", policy=learned).searched == 0
    assert qplus.verify("domains/gripper", policy=learned).verified
    controller = qplus.Controller("domains/gripper", policy=learned, search=False)
    assert controller.action() == usual.actions[0]
    with pytest.raises(qplus.InputError, match="features of its own"):
        qplus.run("domains/gripper", "domains/gripper/gripper.features", policy=learned)


@pytest.mark.parametrize("function", [qplus.run, qplus.plan])
def test_a_list_of_one_problem_gives_what_a_list_of_two_does(function):
    made = qplus.generate("gripper", 2, 3)
    both = function(made.domain, made.features, made.problems)
    alone = function(made.domain, made.features, made.problems[:1], batch=True)
    assert isinstance(alone, qplus.Outcomes) and alone.problems == both.problems[:1]


def test_the_memory_in_the_csv_is_not_the_interpreters():
    ballast = b"x" * (300 << 20)
    outcomes = qplus.run(FERRY, CARS, csv=True)
    (row,) = csv.DictReader(io.StringIO(str(outcomes)))
    assert (row["status"], int(row["cost"])) == ("solved", outcomes.problems[0].steps)
    assert 0 < int(row["memory"]) < len(ballast)
