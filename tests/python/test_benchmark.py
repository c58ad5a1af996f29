"""The planning benchmark learns, plans, validates and resumes, alone and in Downward Lab."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

BENCHES = Path(__file__).resolve().parents[2] / "benches"
SYSTEMS = ["--system=run", "--system=plan", "--system=search"]


@pytest.fixture
def folder(tmp_path):
    for part, sizes in [("train", "2..4"), ("test", "6..9")]:
        place = tmp_path / "set/gripper" / part
        subprocess.run([os.environ["QPLUS"], "generate", "gripper", sizes, "-o", place], check=True)
        (place / "domain.pddl").rename(place.parent / "domain.pddl")
    return tmp_path


def benchmark(folder, *arguments, script="planning.py"):
    command = [sys.executable, BENCHES / script, "--set=set", "--results=out", *arguments]
    command.append(f"--qplus={os.path.abspath(os.environ['QPLUS'])}")
    return subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)


def statuses(folder):
    with (folder / "out/results.csv").open(newline="") as file:
        return [row["status"] for row in csv.DictReader(file)]


def test_a_sample_is_extended_to_the_whole(folder):
    assert b"| all | 2 of 2 |" in benchmark(folder, *SYSTEMS, "--sample=2").stdout
    made = {it: it.stat().st_mtime_ns for it in folder.glob("out/*/*/*.json")}
    assert len(made) == 7
    assert benchmark(folder, *SYSTEMS, "--jobs=2").returncode == 0
    assert statuses(folder) == ["solved"] * 12
    assert "solved, of 4" in (folder / "out/coverage.svg").read_text()
    assert {it: it.stat().st_mtime_ns for it in made} == made
    assert benchmark(folder, *SYSTEMS, "--time-limit=1").returncode == 1


def test_a_wrong_plan_is_not_counted(folder):
    (folder / "liar.py").write_text("open('sas_plan', 'w').write('(move rooma roomb)')")
    assert benchmark(folder, "--system=lama", "--lama=liar.py", "--sample=1").returncode == 1
    assert statuses(folder) == ["invalid"]


def test_lab_learns_and_then_tests(folder):
    def lab(stage):
        arguments = [*SYSTEMS, "--sample=1", f"--stage={stage}", "--all"]
        return benchmark(folder, *arguments, script="planning_lab.py").returncode

    assert [lab("test"), lab("learn"), lab("test")] == [2, 0, 0]
    runs = json.loads((folder / "out/lab-test-eval/properties").read_text()).values()
    assert [run["coverage"] for run in runs] == [1, 1, 1]
    assert statuses(folder) == ["solved"] * 3
