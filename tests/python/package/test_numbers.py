"""Numeric fluents and durative actions, in the engine, the commands and the controller."""

from fractions import Fraction
from pathlib import Path

import pytest
import qplus
from qplus.up import QplusEngine
from test_engine_cases import AT, CLEAN, CUP, ME, ROOM, washing
from unified_planning import shortcuts as up
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.engines import SequentialPlanValidator, TimeTriggeredPlanValidator
from unified_planning.engines import ValidationResultStatus as Validity

ROBOT = Path(__file__).parents[3] / "domains/robot"


def with_fuel(amount):
    def change(problem):
        left = problem.add_fluent("fuel", up.RealType(), default_initial_value=amount)
        problem.action("walk").add_precondition(left >= Fraction(1, 3))
        problem.action("walk").add_decrease_effect(left, Fraction(1, 3))

    return change


def with_at_most(count):
    def change(problem):
        steps = problem.add_fluent("steps", up.IntType(0, count), default_initial_value=0)
        problem.action("walk").add_increase_effect(steps, 1)

    return change


@pytest.mark.parametrize(
    ("enough", "short"),
    [(with_fuel(1), with_fuel(Fraction(99, 100))), (with_at_most(3), with_at_most(2))],
)
def test_fractions_are_exact_and_the_bounds_of_a_type_hold(enough, short):
    problem = washing(3, enough)
    plan = QplusEngine().solve(problem).plan
    assert SequentialPlanValidator().validate(problem, plan).status == Validity.VALID
    assert QplusEngine().solve(washing(3, short)).status == Status.UNSOLVABLE_PROVEN


def test_durative_actions_give_a_timed_plan():
    def soak(problem):
        walk = problem.action("walk")
        problem.clear_actions()
        action = up.DurativeAction("soak", c=CUP, r=ROOM)
        action.set_fixed_duration(Fraction(5, 2))
        action.add_condition(up.StartTiming(), AT(action.c, action.r))
        throughout = up.ClosedTimeInterval(up.StartTiming(), up.EndTiming())
        action.add_condition(throughout, ME(action.r))
        action.add_effect(up.EndTiming(), CLEAN(action.c), True)
        problem.add_actions([walk, action])

    problem = washing(2, soak)
    plan = QplusEngine().solve(problem).plan
    durations = [duration for _, step, duration in plan.timed_actions if step.action.name == "soak"]
    assert durations == [Fraction(5, 2)] * 2
    assert TimeTriggeredPlanValidator().validate(problem, plan).status == Validity.VALID


def test_a_controller_reads_and_takes_values():
    files = ROBOT / "domain.pddl", ROBOT / "rooms-4.pddl", ROBOT / "sweep.features"
    controller = qplus.Controller(*files)
    controller.update(values={("battery",): 2.5})
    assert controller.values[("battery",)] == Fraction(5, 2)
    with pytest.raises(qplus.Error):
        controller.update(values={("battery",): 3, ("no-such",): 1})
    assert controller.values[("battery",)] == Fraction(5, 2)
