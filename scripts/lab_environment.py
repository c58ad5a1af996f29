"""Where the runs of a Downward Lab experiment are done: on this machine, or on Slurm."""

import argparse
import math
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from lab.environments import LocalEnvironment, SlurmEnvironment

PLANNERS = ["builtin", "mynd", "fond-sat", "prp", "paladinus"]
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


class Load(NamedTuple):
    """The number of runs, and the limits of each."""

    runs: int
    seconds: float
    megabytes: int


def add_environment_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--processes", type=int, help="local runs at a time (default: one for each core)")
    add("--partition", help="submit to this Slurm partition, and run nothing locally")
    add("--qos", help="Slurm's quality of service (default: the site's own)")
    add("--email", help="where Slurm says that the last step has ended")
    add("--setup", default="", help="shell commands before each Slurm job, such as `module load`")
    add("--sbatch", action="append", default=[], help="repeatable: --sbatch=--account=NAME")


def fail(message: str) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(2)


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

    def __init__(
        self, arguments: argparse.Namespace, variables: dict[str, str], load: Load
    ) -> None:
        seconds = (load.seconds + SPARE_SECONDS) * math.ceil(load.runs / MAX_SLURM_TASKS)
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
            memory_per_cpu=f"{load.megabytes + SPARE_MEGABYTES}M",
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


def make_environment(arguments: argparse.Namespace, load: Load) -> Any:
    variables = settle_variables()
    if arguments.partition is None:
        return LocalEnvironment(processes=arguments.processes)
    return Slurm(arguments, variables, load)


def options_only(words: Sequence[str], steps: Sequence[str]) -> list[str]:
    """The command line without its steps. Every option but --all takes one value."""
    kept, remaining = [], iter(words)
    for word in remaining:
        if word not in steps and not "--all".startswith(word):
            kept += [word] if "=" in word else [word, next(remaining)]
    return kept


def escaped(words: Sequence[object]) -> list[str]:
    """Lab takes braces for the names of resources."""
    return [str(word).replace("{", "{{").replace("}", "}}") for word in words]
