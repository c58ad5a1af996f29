#!/usr/bin/env python3
"""A Downward Lab experiment that runs a suite from `qplus suite write`, locally or on Slurm.

Each Lab run is one planner on one task. qplus holds the planner to its limits and checks its
answer. The steps are Lab's usual ones, and a last that writes qplus's own CSV and report.

Example:
    scripts/lab_experiment.py --suite bench --planner builtin --planner prp --all
"""

import argparse
import json
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from downward.reports.absolute import AbsoluteReport
from lab.environments import LocalEnvironment, SlurmEnvironment
from lab.experiment import ARGPARSER, Experiment
from lab.parser import Parser
from lab.reports import Attribute, geometric_mean

PLANNERS = ["builtin", "mynd", "fond-sat", "prp", "paladinus"]
FORMAT = ("qplus-suite", 1)
# What qplus may need beside the planner, to compile the task and to check the answer.
SPARE_SECONDS = 300
SPARE_MEGABYTES = 512
# Slurm's default MaxArraySize, less one. Lab groups the runs if there are more.
MAX_SLURM_TASKS = 1000
# The variables that reach the runs, beside all whose names start with QPLUS.
FOLDERS = {"JAVA_HOME", "PYENV_ROOT"} | {
    f"QPLUS_{planner.upper().replace('-', '_')}" for planner in PLANNERS
}
PATH_LISTS = {"PATH", "CLASSPATH", "LD_LIBRARY_PATH", "PYTHONPATH"}
JAVA_OPTIONS = {"JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"}
PASSED_ON = FOLDERS | PATH_LISTS | JAVA_OPTIONS | {"PYENV_VERSION"}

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
    add("--processes", type=int, help="local runs at a time (default: one for each core)")
    add("--partition", help="submit to this Slurm partition, and run nothing locally")
    add("--qos", help="Slurm's quality of service (default: the site's own)")
    add("--email", help="where Slurm says that the last step has ended")
    add("--setup", default="", help="shell commands before each Slurm job, such as `module load`")
    add("--sbatch", action="append", default=[], help="repeatable: --sbatch=--account=NAME")
    arguments: argparse.Namespace = ARGPARSER.parse_args()
    return arguments


def fail(message: str) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(2)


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


def settle_variables() -> dict[str, str]:
    """The variables that a run needs. Their paths are made absolute, also in this process's
    environment, since Lab starts each run in a folder of its own."""
    names = sorted(name for name in os.environ if name.startswith("QPLUS") or name in PASSED_ON)
    for name in names:
        value = os.environ[name]
        if name in PATH_LISTS and value:
            entries = value.split(os.pathsep)
            os.environ[name] = os.pathsep.join(str(Path(entry).absolute()) for entry in entries)
        # A program's name with no folder is looked for on PATH, and stays as it is.
        elif (name in FOLDERS and value) or (name.startswith("QPLUS") and os.sep in value):
            os.environ[name] = str(Path(value).absolute())
    return {name: os.environ[name] for name in names}


class Slurm(SlurmEnvironment):  # type: ignore[misc]
    """Lab's environment for Slurm, without its assumptions about the site."""

    MAX_TASKS = MAX_SLURM_TASKS

    def __init__(self, arguments: argparse.Namespace, variables: dict[str, str], runs: int) -> None:
        seconds = (arguments.run_time_limit + SPARE_SECONDS) * math.ceil(runs / MAX_SLURM_TASKS)
        # A job is a login shell, whose profile may overwrite what Slurm exports. Debian's does.
        exports = [
            f"export {name}={shlex.quote(value)}" + (':"$PATH"' if name == "PATH" else "")
            for name, value in variables.items()
        ]
        super().__init__(
            partition=arguments.partition,
            qos=arguments.qos,
            email=arguments.email,
            time_limit_per_task=str(math.ceil(seconds / 60)),
            memory_per_cpu=f"{arguments.run_memory_limit + SPARE_MEGABYTES}M",
            export=list(variables),
            setup="\n".join([*exports, arguments.setup]),
            extra_options="\n".join(f"#SBATCH {option}" for option in arguments.sbatch),
        )
        self.options = shlex.join(options_only(sys.argv[1:], arguments.steps))

    def _get_job_header(self, step: Any, is_last: bool) -> str:
        header: str = super()._get_job_header(step, is_last)
        if self.qos is None:
            header = header.replace("#SBATCH --qos=None\n", "")
        # Slurm splits a directive at spaces, which a path may have.
        return re.sub(r"(?m)^(#SBATCH --(?:job-name|output|error)=)(.* .*)$", r'\1"\2"', header)

    def _get_step_job_body(self, step: Any) -> str:
        # Lab would call this script with the step's name alone.
        return f"{super()._get_step_job_body(step).rstrip()} {self.options}\n"

    def _submit_job(self, job_file: Path, dependency: Any = None) -> Any:
        try:
            return super()._submit_job(job_file, dependency)
        except (OSError, subprocess.CalledProcessError) as error:
            fail(f"cannot submit {job_file}: {error}")


def make_environment(arguments: argparse.Namespace, runs: int) -> Any:
    variables = settle_variables()
    if arguments.partition is None:
        return LocalEnvironment(processes=arguments.processes)
    return Slurm(arguments, variables, runs)


def options_only(words: Sequence[str], steps: Sequence[str]) -> list[str]:
    """The command line without its steps. Every option but --all takes one value."""
    kept, remaining = [], iter(words)
    for word in remaining:
        if word not in steps and not "--all".startswith(word):
            kept += [word] if "=" in word else [word, next(remaining)]
    return kept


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
    # Lab takes braces for the names of resources.
    words = [word.replace("{", "{{").replace("}", "}}") for word in command + options]
    run.add_command("solve", [*words, "--threads=1", "--json", "--quiet"])
    domain = task["family"] or "single"
    names = {"domain": domain, "problem": task["id"], "algorithm": planner}
    facts = {key: task[key] for key in ("expected", "size", "seed", "ground_actions")}
    for key, value in {"id": [planner, domain, task["id"]], **names, **facts, **limits}.items():
        run.set_property(key, value)


def make_report() -> Any:
    attributes = [
        Attribute("coverage", absolute=True, min_wins=False),
        Attribute("total_time", function=geometric_mean, digits=3),
        "rules",
        "error",
    ]
    report = AbsoluteReport(attributes=attributes)
    report.INFO_ATTRIBUTES = ["time_limit", "memory_limit"]
    report.ERROR_ATTRIBUTES = ["domain", "problem", "algorithm", "unexplained_errors", "error"]
    return report


def main() -> None:
    arguments = parse_arguments()
    suite, qplus = arguments.suite.resolve(), find_program(arguments.qplus)
    tasks, planners = read_tasks(suite), list(dict.fromkeys(arguments.planner or ["builtin"]))
    folder = (arguments.output or suite / "lab").resolve()
    experiment = Experiment(str(folder), make_environment(arguments, len(tasks) * len(planners)))

    # Outside Lab's folder, which `build` empties: a second experiment does only what is missing.
    place = [str(suite), "--results", f"{folder}-results"]
    limits = {"time_limit": arguments.run_time_limit, "memory_limit": arguments.run_memory_limit}
    for task in tasks:
        for planner in planners:
            add_run(experiment, [qplus, "suite", "run", *place], task, planner, limits)
    parser = Parser()
    parser.add_function(parse_result)
    experiment.add_parser(parser)

    experiment.add_step("build", experiment.build)
    experiment.add_step("start", experiment.start_runs)
    experiment.add_step("parse", experiment.parse)
    experiment.add_fetcher(name="fetch", merge=True)
    experiment.add_report(make_report(), name="report", outfile="report.html")
    experiment.add_step("qplus-report", subprocess.check_call, [qplus, "suite", "report", *place])
    experiment.run_steps()


if __name__ == "__main__":
    main()
