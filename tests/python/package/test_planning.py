"""`plan`, `validate`, and the controller."""

import math
import os
from pathlib import Path

import pytest
import qplus

FERRY, POLICY = "domains/ferry", "domains/ipc2023/ferry.features"
GAPS = """(define (abstraction gaps) (:domain ferry)
  (:numeric unmet (count (?c - car ?l - location) (and (in-goal (at ?c ?l)) (not (at ?c ?l)))))
  (:ranking (decrease unmet)))"""


def finish(controller):
    steps = []
    while (action := controller.action()) is not None:
        assert action == controller.action() and action in controller.applicable()
        controller.apply(action)
        steps.append(action)
    return steps


def test_a_plan_is_valid_in_every_form():
    found = qplus.plan(FERRY, GAPS, output="sas_plan")
    assert found and found.searched > 0 and found.cost == found.steps
    assert Path("sas_plan").read_text() == str(found)
    for plan in [found, found.plan, str(found), "sas_plan", qplus.run(FERRY, POLICY)]:
        assert qplus.validate(FERRY, plan=plan).valid
    verdict = qplus.validate(FERRY, plan=found.plan[1:])
    assert not verdict and verdict.failure.step == 1
    assert qplus.validate(FERRY, plan=[]).failure.step is None


def test_no_plan_is_a_result_and_several_problems_give_outcomes():
    text = Path(FERRY, "three-cars.pddl").read_text()
    never = text.replace("(at van island)", "(at van island) (on van)")
    assert not qplus.plan(f"{FERRY}/domain.pddl", never)
    assert qplus.plan(f"{FERRY}/domain.pddl", text, never).solved == 1


def test_a_sketch_runs_at_its_width():
    inputs = "domains/gripper", "fixtures/dlplan/gripper-sketch.txt"
    assert qplus.check(inputs, width=2) and not qplus.check(inputs, width=1)
    assert qplus.run(inputs, width=2).steps == 15


@pytest.mark.parametrize("policy", [POLICY, GAPS, []])
def test_a_controller_makes_a_plan(policy):
    assert qplus.validate(FERRY, plan=finish(qplus.Controller(policy, FERRY)))


def test_a_controller_follows_what_others_do():
    controller = qplus.Controller(FERRY, POLICY)
    assert controller.features.undelivered == 3
    controller.update(add=[("at", "van", "island")], delete=["(AT van mainland)"])
    assert controller.features.undelivered == 2 and ("at", "van", "island") in controller.state
    controller.apply("(sail cape island)")
    assert not any("van" in step.arguments for step in finish(controller))
    controller.update(add=[("at", "bus", "cape")], delete=[("at", "bus", "mainland")])
    assert [it.name for it in finish(controller)][-1] == "debark"


def test_a_fault_leaves_the_state_as_it_was():
    controller = qplus.Controller(FERRY, POLICY)
    before = controller.state, controller.action()
    good = ("at", "van", "island")
    for bad in [("at", "van"), ("at", "van", "moon"), ("near",), ("at", "cape", "van"), (), (1,)]:
        with pytest.raises(qplus.InputError):
            controller.update(add=[good], delete=[bad])
    for action in ["(board van mainland)", "(fly van)", qplus.Action("sail", ("cape",))]:
        with pytest.raises(qplus.InputError):
            controller.apply(action)
    assert (controller.state, controller.action()) == before


def test_without_search_a_gap_is_an_error_and_with_it_a_dead_end():
    with pytest.raises(qplus.PolicyError, match="unmet = 3"):
        qplus.Controller(FERRY, GAPS, search=False).action()
    controller = qplus.Controller(FERRY, GAPS)
    with pytest.raises(qplus.PolicyError):
        controller.action(search=False)
    controller.update(delete=[("at-ferry", "cape")])
    with pytest.raises(qplus.UnsolvableError):
        controller.action()


def test_the_world_may_change_what_no_action_does():
    made = qplus.generate("rewards", 3, walls=0)
    controller = qplus.Controller(made.domain, made, made.features)
    roads = [it for it in controller.state if it[0] == "adjacent"]
    controller.update(delete=roads)
    assert math.inf in controller.features.values()
    controller.update(add=roads)
    assert finish(controller)


def test_a_controller_says_that_it_does_not_survive_a_fork(monkeypatch):
    controller = qplus.Controller(FERRY, POLICY)
    monkeypatch.setattr(os, "getpid", lambda: -1)
    with pytest.raises(qplus.InputError, match="fork"):
        controller.action()
