#!/usr/bin/env python3
"""A Downward Lab experiment that runs a suite from `qplus suite write`, locally or on Slurm.

Each Lab run is one planner on one task. qplus holds the planner to its limits and checks its
answer. The steps are Lab's usual ones, and a last that writes qplus's own CSV and report.

Example:
    scripts/lab_experiment.py --suite bench --planner builtin --planner prp --all
"""

import argparse
import json
import os
import shutil
import subprocess
from pathlib import Path
from typing import Any

from lab.experiment import ARGPARSER, Experiment
from lab.reports import Attribute, geometric_mean
from lab_environment import (
    PLANNERS,
    Load,
    add_environment_arguments,
    escaped,
    fail,
    make_environment,
)
from lab_steps import add_steps

FORMAT = ("qplus-suite", 1)

Properties = dict[str, Any]


def parse_arguments() -> argparse.Namespace:
    ARGPARSER.description = __doc__
    add = ARGPARSER.add_argument
    add("--suite", type=Path, required=True, help="the folder that `qplus suite write` made")
    add("--planner", action="append", choices=PLANNERS, help="repeatable (default: builtin)")
    add("--run-time-limit", type=float, default=60, help="seconds of one run (default: 60)")
    add("--run-memory-limit", type=int, default=4096, help="megabytes of one run (default: 4096)")
    add("--output", type=Path, help="Lab's experiment folder (default: SUITE/lab)")
    add("--qplus", default=os.environ.get("QPLUS", "qplus"), help="the program (default: $QPLUS)")
    add_environment_arguments(ARGPARSER)
    arguments: argparse.Namespace = ARGPARSER.parse_args()
    return arguments


def read_tasks(suite: Path) -> list[Properties]:
    path = suite / "manifest.json"
    try:
        manifest = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        fail(f"cannot read {path}: {error}")
    if (
        not isinstance(manifest, dict)
        or (manifest.get("format"), manifest.get("version")) != FORMAT
    ):
        fail(f"{path} is not the manifest of a suite of version {FORMAT[1]}")
    return list(manifest["tasks"])


def find_program(name: str) -> str:
    if path := shutil.which(name):
        return os.path.abspath(path)
    fail(f"cannot find {name}; name the program with --qplus")


def parse_result(log: str, properties: Properties) -> None:
    """Turns the JSON of `qplus suite run` into Lab's attributes."""
    try:
        (run,) = json.loads(log)["runs"]
    except ValueError:
        run = {"status": "no-result", "detail": "qplus gave no result"}
    properties["error"] = run["status"]
    properties["coverage"] = int(run["status"] in ("solved", "unsolvable"))
    if properties["coverage"]:
        properties["total_time"] = run["seconds"]
    if run.get("rules") is not None:
        properties["rules"] = run["rules"]
    if run["detail"]:
        properties.setdefault("unexplained_errors", []).append(run["detail"])


def add_run(
    experiment: Any, command: list[str], task: Properties, planner: str, limits: Properties
) -> None:
    run = experiment.add_run()
    # The limits are left to qplus: Lab's would bound virtual memory, in which Java cannot start.
    options = [f"--run-{name.replace('_', '-')}={value}" for name, value in limits.items()]
    options += ["--only", task["id"], "--planner", planner, "--no-report"]
    run.add_command("solve", escaped([*command, *options, "--threads=1", "--json", "--quiet"]))
    domain = task["family"] or "single"
    names = {"domain": domain, "problem": task["id"], "algorithm": planner}
    facts = {key: task[key] for key in ("expected", "size", "seed", "ground_actions")}
    for key, value in {"id": [planner, domain, task["id"]], **names, **facts, **limits}.items():
        run.set_property(key, value)


def main() -> None:
    arguments = parse_arguments()
    suite, qplus = arguments.suite.resolve(), find_program(arguments.qplus)
    tasks, planners = read_tasks(suite), list(dict.fromkeys(arguments.planner or ["builtin"]))
    folder = (arguments.output or suite / "lab").resolve()
    load = Load(len(tasks) * len(planners), arguments.run_time_limit, arguments.run_memory_limit)
    experiment = Experiment(str(folder), make_environment(arguments, load))

    # Outside Lab's folder, which `build` empties: a second experiment does only what is missing.
    place = [str(suite), "--results", f"{folder}-results"]
    limits = {"time_limit": arguments.run_time_limit, "memory_limit": arguments.run_memory_limit}
    for task in tasks:
        for planner in planners:
            add_run(experiment, [qplus, "suite", "run", *place], task, planner, limits)

    seconds = Attribute("total_time", function=geometric_mean, digits=3)
    add_steps(experiment, parse_result, [seconds, "rules"], list(limits))
    experiment.add_step("qplus-report", subprocess.check_call, [qplus, "suite", "report", *place])
    experiment.run_steps()


if __name__ == "__main__":
    main()
