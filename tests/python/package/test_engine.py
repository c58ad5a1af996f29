"""The engine solves unified-planning's problems, and that library's validator accepts the plans."""

import io
from pathlib import Path

import pytest
import qplus
import qplus.up
from unified_planning import shortcuts as up
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.engines import SequentialPlanValidator, ValidationResultStatus
from unified_planning.exceptions import UPNoSuitableEngineAvailableException
from unified_planning.io import PDDLReader
from unified_planning.plans import SequentialPlan

FERRY = "domains/ferry/ferry.features"


def ferry():
    files = "domains/ferry/domain.pddl", "domains/ferry/three-cars.pddl"
    return PDDLReader().parse_problem(*files)


def generated(kind, *sizes, **shape):
    made = qplus.generate(kind, *sizes, **shape)
    return [PDDLReader().parse_problem_string(made.domain, it.text) for it in made.problems]


def lamps(count):
    """Built in code, with names that are no PDDL, a hierarchy, a constant, costs and ADL."""
    thing = up.UserType("Thing")
    lamp, room = up.UserType("Desk Lamp", thing), up.UserType("Room", thing)
    lit, at = up.Fluent("is Lit", l=lamp), up.Fluent("at", r=room)
    cellar, hall = up.Object("The Cellar", room), up.Object("Hall", room)
    go, light = up.InstantaneousAction("Go To", to=room), up.InstantaneousAction("Light", l=lamp)
    other = up.Variable("other", room)
    go.add_effect(at(other), False, up.Not(up.Equals(other, go.to)), forall=[other])
    go.add_effect(at(go.to), True)
    light.add_precondition(at(cellar))
    light.add_effect(lit(light.l), True)
    problem = up.Problem(f"{count} lamps")
    for fluent in [lit, at]:
        problem.add_fluent(fluent, default_initial_value=False)
    problem.add_actions([go, light])
    problem.add_objects([cellar, hall, *(up.Object(f"#{it}", lamp) for it in range(count))])
    problem.set_initial_value(at(hall), True)
    for it in problem.objects(lamp):
        problem.add_goal(lit(it))
    problem.add_quality_metric(up.MinimizeActionCosts({go: 3, light: 1}))
    return problem


def solve(problem, timeout=None, **params):
    with up.OneshotPlanner(name="qplus", params=params) as planner:
        return planner.solve(problem, timeout=timeout)


def assert_solves(result, problem):
    assert result.status == Status.SOLVED_SATISFICING, result.log_messages
    validate = SequentialPlanValidator().validate
    assert validate(problem, result.plan).status == ValidationResultStatus.VALID
    result.plan.actions.pop()
    assert validate(problem, result.plan).status == ValidationResultStatus.INVALID


@pytest.mark.parametrize("form", [str, Path, lambda path: Path(path).read_text().upper()])
def test_a_feature_file_solves_a_problem_without_a_warning(form, recwarn):
    problem = ferry()
    assert_solves(solve(problem, features=form(FERRY)), problem)
    assert [it for it in recwarn if it.category is qplus.QplusWarning] == []


def test_a_dlplan_policy_solves_an_untyped_problem():
    (problem,) = generated("gripper", 6)
    assert_solves(solve(problem, features="fixtures/dlplan/gripper-named.txt"), problem)


def test_a_feature_file_with_parameters():
    (problem,) = generated("blocks", 9, for_="on")
    assert_solves(solve(problem, features="domains/blocks/on.features"), problem)


def test_it_learns_once_from_the_librarys_problems():
    with up.OneshotPlanner(name="qplus", params={"training": generated("gripper", "1..3")}) as it:
        first, second = generated("gripper", 8, 15)
        assert_solves(it.solve(first), first)
        learned = it.learned
        assert_solves(it.solve(second), second)
        assert it.learned is learned and learned.found


def test_it_learns_from_pddl():
    (problem,) = generated("gripper", 9)
    assert_solves(solve(problem, training="domains/gripper"), problem)


def test_it_learns_from_problems_that_were_built_in_code():
    problem = lamps(12)
    assert_solves(solve(problem, training=map(lamps, [1, 2, 3])), problem)


def test_failures_are_statuses_with_their_reasons():
    problem = ferry()
    stuck = "(define (abstraction stuck) (:domain ferry) (:boolean e (empty-ferry))"
    stuck += " (:rule board :precondition e :effect (not e)))"
    for params, status, reason in [
        ({"features": FERRY, "timeout": 0}, Status.TIMEOUT, "time limit"),
        ({"features": FERRY, "max_steps": 2}, Status.UNSOLVABLE_INCOMPLETELY, "max_steps"),
        ({"features": stuck, "search": False}, Status.UNSOLVABLE_INCOMPLETELY, "stuck"),
        ({"features": "domains/blocks/on.features"}, Status.UNSUPPORTED_PROBLEM, "unknown"),
    ]:
        result = solve(problem, **params)
        assert (result.status, result.plan) == (status, None)
        assert reason in result.log_messages[0].message


def test_it_writes_to_the_output_stream():
    stream = io.StringIO()
    result = qplus.up.QplusEngine(FERRY).solve(ferry(), output_stream=stream)
    assert stream.getvalue() == f"A plan of {len(result.plan.actions)} steps.\n"


def test_it_searches_where_there_is_no_policy_or_no_step():
    problem = ferry()
    stuck = "(define (abstraction stuck) (:boolean e (empty-ferry)) (:ranking (not e)))"
    assert_solves(solve(problem), problem)
    assert_solves(solve(problem, features=stuck), problem)
    problem.add_goal(problem.fluent("on")(problem.object("van")))
    assert solve(problem).status == Status.UNSOLVABLE_PROVEN


def test_it_selects_actions_in_a_world_that_changes():
    problem = ferry()
    at, van = problem.fluent("at"), problem.object("van")
    selector = qplus.up.QplusEngine(FERRY, problem=problem)
    moved = {at(van, problem.object("mainland")): False, at(van, problem.object("cape")): True}
    selector.update({atom: up.Bool(value) for atom, value in moved.items()})
    with pytest.raises(qplus.InputError, match="ground fluent"):
        selector.update({up.Bool(True): up.Bool(True)})
    plan = SequentialPlan(list(iter(selector.get_action, None)))
    validate = SequentialPlanValidator().validate
    assert validate(problem, plan).status == ValidationResultStatus.INVALID
    for atom, value in moved.items():
        problem.set_initial_value(atom, value)
    assert validate(problem, plan).status == ValidationResultStatus.VALID


def test_it_needs_a_policy_to_run_and_is_never_chosen_unasked():
    with pytest.raises(qplus.InputError, match="`features` or `training`"):
        up.OneshotPlanner(name="qplus", params={"search": False})
    with pytest.raises(qplus.InputError, match="cannot read gone"):
        up.OneshotPlanner(name="qplus", params={"features": "gone"})
    with pytest.raises(UPNoSuitableEngineAvailableException):
        up.OneshotPlanner(problem_kind=ferry().kind)


def test_numbers_are_supported_and_timed_effects_are_not():
    problem = ferry()
    assert qplus.up.QplusEngine.supports(problem.kind)
    problem.add_fluent(up.Fluent("fuel", up.IntType()), default_initial_value=1)
    problem.add_goal(up.Equals(problem.fluent("fuel"), 1))
    assert qplus.up.QplusEngine.supports(problem.kind)
    problem.add_timed_effect(up.GlobalStartTiming(5), problem.fluent("fuel"), 0)
    assert not qplus.up.QplusEngine.supports(problem.kind)


def test_the_module_needs_no_extra(script):
    process = script("import sys; sys.modules['unified_planning'] = None; import qplus.up")
    assert "install the extra qplus[up]" in process.communicate()[1]
