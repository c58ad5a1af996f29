"""PyPI's `unified-planning`, a validator that is not ours, accepts the plans of `run`."""

import os
import subprocess
from pathlib import Path

import pytest
from unified_planning.engines import SequentialPlanValidator, ValidationResultStatus
from unified_planning.io import PDDLReader

DOMAINS = Path(__file__).resolve().parents[2] / "domains"
SIZES = {
    "clear": "25",
    "clear-complete": "25",
    "on": "25",
    "tower": "12",
    "tower-on-x": "12",
    "h-star": "5",
    "move": "9x6",
    "slide": "4x3",
    "gripper": "9",
    "rewards": "6x5",
    "delivery": "5x4",
}
NO_GENERATOR = {"autoscale", "ferry", "ipc2023", "robot"}
FEATURE_FILES = sorted(
    path for path in DOMAINS.glob("*/*.features") if path.parent.name not in NO_GENERATOR
)


def qplus(*arguments):
    command = [os.environ["QPLUS"], *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def is_valid(domain, problem, plan):
    reader = PDDLReader()
    task = reader.parse_problem(str(domain), str(problem))
    result = SequentialPlanValidator().validate(task, reader.parse_plan_string(task, plan))
    return result.status == ValidationResultStatus.VALID


def test_every_feature_file_is_found():
    assert {path.stem for path in FEATURE_FILES} == set(SIZES)


@pytest.mark.parametrize("options", [[], ["--seed", "1", "--trace"]], ids=["first", "random"])
@pytest.mark.parametrize("features", FEATURE_FILES, ids=lambda path: path.stem)
def test_plans_for_generated_problems(tmp_path, features, options):
    domain, problem = features.with_name("domain.pddl"), tmp_path / "problem.pddl"
    kind = [features.parent.name, SIZES[features.stem], "--for", features.stem]
    qplus("generate", *kind, *options[:2], "-o", problem)
    plan = qplus("run", domain, features, problem, *options)
    assert is_valid(domain, problem, plan)
    # A run ends at the first goal, so the validator must refuse the plan without its last step.
    steps = [line for line in plan.splitlines() if line.startswith("(")]
    assert not is_valid(domain, problem, "\n".join(steps[:-1]))


@pytest.mark.parametrize("name", ["grid", "sliding", "gripper", "rewards", "delivery", "ferry"])
def test_plans_for_the_bundled_problems(name):
    folder = DOMAINS / name
    (features,) = folder.glob("*.features")
    (problem,) = (path for path in folder.glob("*.pddl") if path.stem != "domain")
    assert is_valid(folder / "domain.pddl", problem, qplus("run", folder, features))
