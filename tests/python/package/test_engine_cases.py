"""What the engine does with each kind of model, option and limit that the library's users write."""

import time
from datetime import timedelta

import pytest
import qplus
from qplus._up_model import Model
from qplus.up import QplusEngine
from test_engine import assert_solves, solve
from unified_planning import shortcuts as up
from unified_planning.engines import LogLevel
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.model.htn import HierarchicalProblem

CUP, ROOM = up.UserType("Cup"), up.UserType("Room")
ME, AT, CLEAN = up.Fluent("me", r=ROOM), up.Fluent("at", c=CUP, r=ROOM), up.Fluent("clean", c=CUP)
POLICY = """(define (abstraction wash) (:domain wash)
  (:numeric dirty (count (?c - cup) (not (clean ?c))))
  (:boolean here (exists (?c - cup ?r - room) (and (me ?r) (at ?c ?r) (not (clean ?c)))))
  (:rule wash :precondition (> dirty 0) :effect (and (decrease dirty) (any here)))
  (:rule walk :precondition (not here) :effect here))
"""


def washing(count, change=None):
    """A dirty cup in each room but the first."""
    problem = up.Problem("wash")
    for fluent in [ME, AT, CLEAN]:
        problem.add_fluent(fluent, default_initial_value=False)
    walk = up.InstantaneousAction("walk", a=ROOM, b=ROOM)
    walk.add_precondition(ME(walk.a))
    walk.add_effect(ME(walk.a), False)
    walk.add_effect(ME(walk.b), True)
    wash = up.InstantaneousAction("wash", c=CUP, r=ROOM)
    wash.add_precondition(up.And(ME(wash.r), AT(wash.c, wash.r)))
    wash.add_effect(CLEAN(wash.c), True)
    problem.add_actions([walk, wash])
    problem.set_initial_value(ME(problem.add_object("start", ROOM)), True)
    for at in range(count):
        add_cup(problem, f"c{at}", CUP)
    if change:
        change(problem)
    return problem


def add_cup(problem, name, kind):
    cup, room = problem.add_object(name, kind), problem.add_object(f"room of {name}", ROOM)
    problem.set_initial_value(AT(cup, room), True)
    problem.add_goal(CLEAN(cup))


def a_mug(problem):
    add_cup(problem, "mug0", up.UserType("Mug", CUP))


def a_boolean_assignment(problem):
    odd = problem.add_fluent("odd", default_initial_value=False)
    problem.action("walk").add_effect(odd, up.Not(odd))


def a_cost_expression(problem):
    far = problem.add_fluent("far", up.IntType(), a=ROOM, b=ROOM, default_initial_value=2)
    walk = problem.action("walk")
    problem.add_quality_metric(up.MinimizeActionCosts({walk: 2 * far(walk.a, walk.b) + 1}, 1))


def costs_that_are_partly_undefined(problem):
    """One can only walk to the first room and from it."""
    far = problem.add_fluent("far", up.RealType(), a=ROOM, b=ROOM)
    walk, start = problem.action("walk"), problem.object("start")
    for room in problem.objects(ROOM):
        problem.set_initial_value(far(start, room), 1.5)
        problem.set_initial_value(far(room, start), 2)
    problem.add_quality_metric(up.MinimizeActionCosts({walk: far(walk.a, walk.b) / 2}, 1))


def a_number_that_adds_up_costs(problem):
    spent = problem.add_fluent("total-cost", up.IntType())
    problem.set_initial_value(spent, 0)
    wash = problem.action("wash")
    wash.add_increase_effect(spent, 2, up.Not(CLEAN(wash.c)))
    problem.add_quality_metric(up.MinimizeExpressionOnFinalState(spent))


def a_default_that_is_true(problem):
    """Every room is open, but for one that is of no use."""
    is_open = problem.add_fluent("open", r=ROOM, default_initial_value=True)
    problem.set_initial_value(is_open(problem.add_object("cellar", ROOM)), False)
    problem.action("walk").add_precondition(is_open(problem.action("walk").b))


def names_that_differ_in_case(problem):
    for name in ["C0", "c 0", "c_0", "and", "0"]:
        add_cup(problem, name, CUP)


def a_goal_that_a_loop_has_nested(problem):
    goal = up.TRUE()
    for cup in [*problem.objects(CUP)] * 600:
        goal = up.And(goal, CLEAN(cup))
    problem.clear_goals()
    problem.add_goal(goal)


def two_metrics(problem):
    problem.add_quality_metric(up.MinimizeActionCosts({}, default=2))
    problem.add_quality_metric(up.MinimizeSequentialPlanLength())


@pytest.mark.parametrize(
    "change",
    [
        a_mug,
        a_boolean_assignment,
        a_cost_expression,
        a_number_that_adds_up_costs,
        a_default_that_is_true,
        names_that_differ_in_case,
    ],
)
def test_a_feature_file_solves_a_problem_with(change):
    problem = washing(3, change)
    assert QplusEngine.supports(problem.kind) or change is a_number_that_adds_up_costs
    assert_solves(solve(problem, features=POLICY), problem)


@pytest.mark.parametrize("change", [a_boolean_assignment, a_cost_expression])
def test_it_learns_from_problems_with(change):
    problem = washing(5, change)
    assert_solves(solve(problem, training=[washing(it, change) for it in (1, 2, 3)]), problem)


@pytest.mark.parametrize("change", [two_metrics, a_goal_that_a_loop_has_nested])
def test_it_solves_what_is_too_much_for_the_librarys_validator(change):
    assert_solves(solve(washing(2, change), features=POLICY), washing(2))


def test_a_step_whose_cost_is_undefined_is_not_taken():
    *training, problem = (washing(it, costs_that_are_partly_undefined) for it in (1, 2, 3, 5))
    result = solve(problem, training=training)
    walks = [str(it) for it in result.plan.actions if it.action.name == "walk"]
    assert len(walks) == 9 and all("start" in it for it in walks)
    assert_solves(result, washing(5))


def test_a_subtype_may_be_in_only_some_problems():
    engine = QplusEngine(training=[washing(1), washing(1, a_mug), washing(3)])
    for problem in [washing(5), washing(5, a_mug)]:
        assert_solves(engine.solve(problem), problem)


def test_a_feature_file_may_name_a_type_that_the_problem_has_no_use_for():
    mugs = "(:boolean mugs (exists (?m - mug) (clean ?m))) (:rule wash"
    problem = washing(2)
    result = solve(problem, features=POLICY.replace("(:rule wash", mugs))
    assert_solves(result, problem)
    assert result.log_messages[1].level == LogLevel.WARNING
    assert "the type `mug`" in result.log_messages[1].message


def test_a_type_named_object_is_not_above_the_others():
    def packing(count):
        thing, box, problem = up.UserType("object"), up.UserType("box"), up.Problem("pack")
        used = problem.add_fluent("used", x=thing, default_initial_value=False)
        full = problem.add_fluent("full", b=box, default_initial_value=False)
        fill = up.InstantaneousAction("fill", x=thing, b=box)
        fill.add_precondition(up.And(up.Not(used(fill.x)), up.Not(full(fill.b))))
        fill.add_effect(used(fill.x), True)
        fill.add_effect(full(fill.b), True)
        problem.add_action(fill)
        for at in range(count):
            problem.add_goal(full(problem.add_object(f"b{at}", box)))
            problem.add_object(f"x{at}", thing)
        return problem

    problem = packing(5)
    assert_solves(solve(problem, training=map(packing, [1, 2, 3])), problem)


def test_only_the_true_atoms_are_written():
    _, text = Model([washing(300)], lambda: None).texts("wash", ["p.pddl"])
    assert text.content.count("(at ") == 300


def test_the_options_that_messages_advise_are_taken():
    training, problem = [washing(it) for it in (1, 2, 3)], washing(4)
    training[0].set_initial_value(ME(training[0].object("start")), False)
    options = {"max_selected": 9, "max_complexity": 7, "max_pool": 900, "effort": 0.5}
    result = solve(problem, training=training, skip_unsolvable=True, no_check=True, **options)
    assert_solves(result, problem)

    # From the first room, no step washes a cup.
    unsound = POLICY.replace(
        "(:rule walk :precondition (not here)", "(:rule walk :precondition here"
    )
    assert_solves(solve(problem, features=unsound, allow_unsound=True), problem)
    result = solve(problem, features=unsound, search=False)
    assert "`allow_unsound=True`" in result.log_messages[0].message
    result = solve(problem, features=unsound, search=False, allow_unsound=True)
    assert "after 0 steps" in result.log_messages[0].message
    with pytest.raises(TypeError, match="Did you mean 'skip_unsolvable'"):
        QplusEngine(POLICY, skip_unsolveable=True)


def test_an_object_is_bound_by_the_librarys_name():
    own = POLICY.replace(
        "(:numeric", "(:parameters ?x - cup) (:instance-goal (clean ?x)) (:numeric"
    )
    result = solve(washing(1, names_that_differ_in_case), features=own, bind={"x": "c 0"})
    assert result.plan.actions[-1].actual_parameters[0].object().name == "c 0"
    assert ":instance-goal" in result.log_messages[1].message


@pytest.mark.parametrize(
    ("timeout", "time_limit"), [(600, 0), (0, 600), (600, "0ms"), (None, timedelta()), (-1, None)]
)
def test_the_smaller_limit_on_time_holds(timeout, time_limit):
    result = solve(washing(2), timeout, features=POLICY, time_limit=time_limit)
    assert (result.status, result.plan) == (Status.TIMEOUT, None)


def test_learning_and_running_share_the_time(monkeypatch):
    limits = []

    def noting(function):
        def call(*inputs, **options):
            limits.append(options["time_limit"])
            return function(*inputs, **options)

        return call

    for name in ["learn", "plan"]:
        monkeypatch.setattr(qplus._commands, name, noting(getattr(qplus, name)))
    start = time.monotonic()
    solve(washing(3), float("inf"), training=[washing(1), washing(2)], time_limit="10m")
    assert 600 > limits[0] > limits[1] > 600 - (time.monotonic() - start)


def a_swap(problem):
    home = problem.add_fluent("home", ROOM, r=ROOM, default_initial_value=problem.object("start"))
    walk = problem.action("walk")
    walk.add_effect(home(walk.a), home(walk.b))
    walk.add_effect(home(walk.b), home(walk.a))


def a_deep_goal(problem):
    goal = ME(problem.object("start"))
    for _ in range(2000):
        goal = up.Implies(goal, CLEAN(problem.object("c0")))
    problem.add_goal(goal)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (a_swap, "may conflict"),
        (a_deep_goal, "nested too deeply"),
        (
            lambda it: it.add_timed_effect(up.GlobalStartTiming(5), ME(it.object("start")), False),
            "TIMED_EFFECTS",
        ),
        (lambda it: it.add_state_invariant(ME(it.object("start"))), "STATE_INVARIANTS"),
        (
            lambda it: it.add_action(up.InstantaneousAction("set", n=up.IntType(0, 3))),
            "BOUNDED_INT",
        ),
        (lambda it: it.add_fluent("holder", ROOM), "lacks an initial value"),
    ],
)
def test_what_pddl_cannot_say_here_is_unsupported(change, reason):
    for engine, problem in [
        (QplusEngine(POLICY), washing(2, change)),
        (QplusEngine(training=[washing(1, change)]), washing(2)),
    ]:
        result = engine.solve(problem)
        assert (result.status, result.plan) == (Status.UNSUPPORTED_PROBLEM, None)
        assert reason in result.log_messages[0].message


def test_no_exception_escapes():
    assert QplusEngine(POLICY).solve(HierarchicalProblem()).status == Status.UNSUPPORTED_PROBLEM
    assert QplusEngine(POLICY).solve(None).status == Status.INTERNAL_ERROR
    for name, value in [("time_limit", "soon"), ("max_steps", "many"), ("threads", 0)]:
        result = solve(washing(1), features=POLICY, **{name: value})
        assert result.plan is None and f"`{name}`" in result.log_messages[0].message
