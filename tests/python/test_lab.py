"""The Downward Lab experiment runs a suite, locally and through a stand-in for Slurm."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).resolve().parents[2] / "scripts/lab_experiment.py"
VERDICTS = {"nested-2": "solved", "nested-3": "solved", "nested-2-broken": "unsolvable"}

# Runs each task of a job at once, in the order of submission.
SBATCH = """#!/bin/bash
job=${@: -1}
tasks=$(sed -n 's/^#SBATCH --array=1-//p' "$job")
for task in $(seq "$tasks"); do SLURM_ARRAY_TASK_ID=$task bash "$job" >&2 || exit; done
echo Submitted batch job 1
"""


@pytest.fixture
def suite(tmp_path):
    families = ["--family", "nested:2,3", "--family", "nested-broken:2"]
    folder = tmp_path / "bench"
    subprocess.run([os.environ["QPLUS"], "suite", "write", *families, "-o", folder], check=True)
    return folder


def experiment(suite, *arguments, **variables):
    variables = {**os.environ, "QPLUS": os.path.abspath(os.environ["QPLUS"]), **variables}
    command = [sys.executable, SCRIPT, "--suite", suite.name, *arguments]
    return subprocess.run(
        command, cwd=suite.parent, env=variables, stdin=subprocess.DEVNULL, timeout=300, check=False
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


def test_local(suite):
    assert experiment(suite, "--all") == 0
    assert_complete(suite)


def test_slurm(suite, tmp_path):
    (tmp_path / "sbatch").write_text(SBATCH)
    (tmp_path / "sbatch").chmod(0o755)
    path = f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
    options = ["--partition", "start", "--sbatch=--account=me", "--run-memory-limit", "1000"]
    assert experiment(suite, *options, "--all", PATH=path) == 0
    assert_complete(suite)
    job = next((suite / "lab-grid-steps").glob("*-start")).read_text()
    for option in ["--partition=start", "--account=me", "--array=1-3", "--mem-per-cpu=1512M"]:
        assert f"#SBATCH {option}\n" in job


def test_a_planner_that_is_missing_is_an_error_and_no_coverage(suite):
    steps = ["build", "start", "parse", "fetch"]
    experiment(suite, "--planner", "prp", *steps, QPLUS_PRP=str(suite))
    assert [run["coverage"] for run in runs(suite)] == [0, 0, 0]
    assert all(run["unexplained_errors"] for run in runs(suite))


def test_a_folder_that_is_no_suite_is_refused(tmp_path):
    assert experiment(tmp_path / "nothing", "--all") == 2
