"""PyPI's `dlplan` and qplus read each other's policy files, and allow the same steps in Gripper."""

import itertools
import os
import re
import subprocess
from pathlib import Path

import pytest
from dlplan import core, policy

ROOT = Path(__file__).resolve().parents[2]
GRIPPER, FIXTURES = ROOT / "domains/gripper", ROOT / "fixtures/dlplan"
ROOMS, HANDS, BALLS = ["hall", "garden"], ["left", "right"], ["b1", "b2", "b3", "b4"]
START = ("hall", ("hall",) * len(BALLS))


def qplus(*arguments):
    command = [os.environ["QPLUS"], *arguments, GRIPPER]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def successors(state):
    """A state is the robot's room, and each ball's room or hand."""
    room, places = state
    steps = {f"(move {room} {other})": (other, places) for other in ROOMS}
    for (index, ball), hand in itertools.product(enumerate(BALLS), HANDS):
        before, after = places[:index], places[index + 1 :]
        if places[index] == hand:
            steps[f"(drop {ball} {room} {hand})"] = (room, (*before, room, *after))
        elif places[index] == room and hand not in places:
            steps[f"(pick {ball} {room} {hand})"] = (room, (*before, hand, *after))
    return steps


class Gripper:
    """The problem `four-balls`, as DLPlan sees it."""

    def __init__(self):
        vocabulary = core.VocabularyInfo()
        for name, arity in [("at-robby", 1), ("free", 1), ("at", 2), ("carry", 2), ("at_g", 2)]:
            vocabulary.add_predicate(name, arity, name == "at_g")
        self.instance = core.InstanceInfo(0, vocabulary)
        for ball in BALLS:
            self.instance.add_static_atom("at_g", [ball, "garden"])
        self.elements = core.SyntacticElementFactory(vocabulary)
        found, self.atoms = [START], {}
        for state in found:
            found += {other for other in successors(state).values() if other not in found}
        self.states = {state: self.convert(number, state) for number, state in enumerate(found)}

    def convert(self, number, state):
        room, places = state
        atoms = [("at-robby", room)] + [("free", hand) for hand in HANDS if hand not in places]
        for ball, place in zip(BALLS, places, strict=True):
            atoms.append(("at" if place in ROOMS else "carry", ball, place))
        for atom in atoms:
            if atom not in self.atoms:
                self.atoms[atom] = self.instance.add_atom(atom[0], list(atom[1:])).get_index()
        return core.State(number, self.instance, [self.atoms[atom] for atom in atoms])

    def parse(self, text):
        return policy.PolicyFactory(self.elements).parse_policy(text)

    def allowed(self, text):
        parsed = self.parse(text)
        return {
            (state, action)
            for state, converted in self.states.items()
            for action, other in successors(state).items()
            if parsed.evaluate(converted, self.states[other]) is not None
        }


@pytest.fixture(scope="module")
def gripper():
    return Gripper()


def assert_runs_within(allowed, file):
    for seed in range(5):
        state = START
        for action in qplus("run", file, "--seed", str(seed)).splitlines():
            assert (state, action) in allowed
            state = successors(state)[action]
        assert set(state[1]) == {"garden"}


def as_counts(text):
    """DLPlan 0.3.29 parses `:concepts` but does not define them, so it gets their counts."""
    text = re.sub(r'"(c_[^"]*)"', r'"n_count(\1)"', text).replace(")\n(:concepts", "")
    return re.sub(r"(:[ce])_c_", r"\1_n_", text)


def test_what_dlplan_writes_is_run(gripper, tmp_path):
    text = str(gripper.parse((FIXTURES / "gripper-named.txt").read_text()))
    (tmp_path / "policy").write_text(text)
    assert_runs_within(gripper.allowed(text), tmp_path / "policy")


@pytest.mark.parametrize("spelling", ["named", "positions", "numbered", "inline", "concepts"])
def test_dlplan_allows_the_same_steps_in_what_we_write(gripper, spelling):
    file = FIXTURES / f"gripper-{spelling}.txt"
    # DLPlan 0.3.29 no longer reads the three older spellings of `named`.
    named = (FIXTURES / "gripper-named.txt").read_text()
    allowed = gripper.allowed(as_counts(file.read_text()) if spelling == "concepts" else named)
    assert gripper.allowed(qplus("compile", file, "--emit", "dlplan")) == allowed
    assert_runs_within(allowed, file)


def test_dlplan_allows_the_steps_of_a_solution(gripper):
    file = FIXTURES / "gripper-actions.features"
    assert_runs_within(gripper.allowed(qplus("compile", file, "--emit", "dlplan")), file)
