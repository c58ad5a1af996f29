"""The Downward Lab experiment runs a suite, locally and through a stand-in for Slurm."""

import csv
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).resolve().parents[2] / "scripts/lab_experiment.py"
VERDICTS = {"nested-2": "solved", "nested-3": "solved", "nested-2-broken": "unsolvable"}

# Runs each task of a job at once, in the order of submission. As in Slurm, a job gets only the
# exported variables and starts in a login shell, and as at some sites, no QOS is known.
SBATCH = """#!/bin/bash
job=${@: -1}
if grep '^#SBATCH --qos' "$job" >&2; then exit 1; fi
exported=()
for name in ${2//,/ }; do exported+=("$name=${!name}"); done
for task in $(seq "$(sed -n 's/^#SBATCH --array=1-//p' "$job")"); do
    env -i "${exported[@]}" SLURM_ARRAY_TASK_ID=$task /bin/bash -l "$job" >&2 || exit
done
echo Submitted batch job 1
"""
# Paths as a user would give them in the folder that holds the suite.
RELATIVE = {
    "QPLUS_PRP": "prp",
    "QPLUS_PYTHON": "venv/bin/python",
    "JAVA_HOME": "my jdk",
    "CLASSPATH": "lib/a,b.jar",
    "PYENV_ROOT": "pyenv",
}


def write_program(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)


def write_suite(folder):
    families = ["--family", "nested:2,3", "--family", "nested-broken:2"]
    subprocess.run([os.environ["QPLUS"], "suite", "write", *families, "-o", folder], check=True)
    return folder


@pytest.fixture
def suite(tmp_path):
    return write_suite(tmp_path / "bench")


def experiment(suite, *arguments, within=(), **variables):
    """Runs the script beside the suite, with a qplus that notes the environment of each run."""
    note = f'[ "$2" != run ] || env > {shlex.quote(str(suite.parent / "seen"))}.$$'
    qplus = shlex.quote(os.path.abspath(os.environ["QPLUS"]))
    write_program(suite.parent / "bin/qplus", f'#!/bin/sh\n{note}\nexec {qplus} "$@"\n')
    path = f"bin{os.pathsep}{os.environ['PATH']}"
    variables = {**os.environ, "QPLUS": "bin/qplus", "PATH": path, **RELATIVE, **variables}
    command = [*within, sys.executable, SCRIPT, "--suite", suite.name, *arguments]
    return subprocess.run(
        command, cwd=suite.parent, env=variables, stdin=subprocess.DEVNULL, timeout=600, check=False
    ).returncode


def runs(suite):
    return json.loads((suite / "lab-eval/properties").read_text()).values()


def assert_complete(suite):
    assert {run["problem"]: run["error"] for run in runs(suite)} == VERDICTS
    assert all(run["coverage"] == 1 and run["total_time"] > 0 for run in runs(suite))
    assert not any(run.get("unexplained_errors") for run in runs(suite))
    assert "coverage" in (suite / "lab-eval/report.html").read_text()
    with (suite / "lab-results/results.csv").open(newline="") as file:
        assert {row["task"]: row["status"] for row in csv.DictReader(file)} == VERDICTS
    notes = list(suite.parent.glob("seen.*"))
    assert len(notes) == len(VERDICTS)
    for note in notes:
        seen = dict(line.partition("=")[::2] for line in note.read_text().splitlines())
        assert {name: seen[name] for name in RELATIVE} == {
            name: str(suite.parent / path) for name, path in RELATIVE.items()
        }
        assert str(suite.parent / "bin") in seen["PATH"].split(os.pathsep)


def test_local(suite):
    assert experiment(suite, "--all") == 0
    assert_complete(suite)


def test_slurm(suite):
    write_program(suite.parent / "bin/sbatch", SBATCH)
    options = ["--partition", "start", "--sbatch=--account=me", "--run-memory-limit", "1000"]
    assert experiment(suite, *options, "--all") == 0
    assert_complete(suite)
    job = next((suite / "lab-grid-steps").glob("*-start")).read_text()
    for option in ["--partition=start", "--account=me", "--array=1-3", "--mem-per-cpu=1512M"]:
        assert f"#SBATCH {option}\n" in job


def test_a_quality_of_service_is_asked_for_and_its_refusal_is_an_error(suite):
    write_program(suite.parent / "bin/sbatch", SBATCH)
    assert experiment(suite, "--partition", "p", "--qos", "long", "--all") == 2
    assert "#SBATCH --qos=long\n" in next((suite / "lab-grid-steps").glob("*-build")).read_text()


def test_a_planner_that_is_missing_is_an_error_and_no_coverage(suite):
    steps = ["build", "start", "parse", "fetch"]
    experiment(suite, "--planner", "prp", *steps, QPLUS_PRP=str(suite))
    assert [run["coverage"] for run in runs(suite)] == [0, 0, 0]
    assert all(run["unexplained_errors"] for run in runs(suite))


def test_a_folder_that_is_no_suite_is_refused(tmp_path):
    assert experiment(tmp_path / "nothing", "--all") == 2
