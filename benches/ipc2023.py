#!/usr/bin/env python3
"""Runs policies on the tests of the IPC 2023 learning track, and prints a Markdown table.

Each problem gets one `qplus run`, and counts as solved only if VAL accepts the plan.
The exit code is 1 if VAL rejects one.
"""

import argparse
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path

from harness import ROOT, Argument, build, duration, measure, table

LEVELS = ["easy", "medium", "hard"]

# Test problems solved, of 90: by any planner of the competition, with 30 minutes for each,
# and by WL-GOOSE in its best setting for the domain, with 60 seconds.
PUBLISHED = {
    "blocksworld": (64, 66),
    "childsnack": (54, 47),
    "ferry": (79, 66),
    "floortile": (35, 3),
    "miconic": (90, 87),
    "rovers": (85, 45),
    "satellite": (90, 51),
    "sokoban": (48, 33),
    "spanner": (63, 64),
    "transport": (78, 50),
}

FAILURES = {1: "the policy fails", 2: "bad input, or outside the class", 3: "a limit was reached"}
INVALID = "VAL rejects the plan"


@dataclass(frozen=True)
class Result:
    problem: str
    failure: str | None
    seconds: float
    cpu_seconds: float
    peak_bytes: int
    steps: int
    best_known: int | None


def is_valid(validator: Path, domain: Path, problem: Path, plan: str) -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "plan")
        file.write_text(plan)
        done = subprocess.run([validator, domain, problem, file], capture_output=True, text=True)
    return done.returncode == 0 and "Plan valid" in done.stdout


def solve(options: argparse.Namespace, policy: Path, name: str, best: int | None) -> Result:
    problem, domain = options.clone / name, options.clone / policy.stem / "domain.pddl"
    limits: list[Argument] = ["--time-limit", options.time_limit]
    limits += ["--memory-limit", options.memory_limit]
    limits += [] if options.seed is None else ["--seed", options.seed]
    run = measure([options.qplus, "run", domain, problem, policy, *limits], codes=range(-64, 256))
    failure = FAILURES.get(run.code, f"exit code {run.code}") if run.code else None
    if not failure and not is_valid(options.validator, domain, problem, run.output):
        failure = INVALID
    if failure:
        print(f"{name}: {failure}", file=sys.stderr)
    steps = len(run.output.splitlines())
    return Result(name, failure, run.seconds, run.cpu_seconds, run.peak_bytes, steps, best)


def solve_domain(options: argparse.Namespace, domain: str) -> list[Result]:
    best = json.loads((options.clone / "solutions/upper_bounds.json").read_text())
    tests = options.clone / domain / "testing"
    paths = [path for level in options.levels for path in sorted((tests / level).glob("*.pddl"))]
    names = [path.relative_to(options.clone).as_posix() for path in paths]
    policy = options.features / f"{domain}.features"
    if not policy.is_file():
        return [Result(name, "no policy", 0, 0, 0, 0, best.get(name)) for name in names]
    with ThreadPoolExecutor(options.jobs) as pool:
        return list(pool.map(lambda name: solve(options, policy, name, best.get(name)), names))


def row(name: str, results: Sequence[Result], published: Sequence[int]) -> list[object]:
    """Time, memory and length are those of the solved problems."""
    solved = [result for result in results if not result.failure]
    counts = [name, f"{len(solved)} of {len(results)}", *published]
    if not solved:
        return [*counts, "-", "-", "-", "-"]
    times = [duration(fold(result.seconds for result in solved)) for fold in (sum, max)]
    peak = max(result.peak_bytes for result in solved)
    ratios = [it.steps / it.best_known for it in solved if it.steps and it.best_known]
    length = f"{statistics.geometric_mean(ratios):.2f}" if ratios else "-"
    return [*counts, *times, f"{peak / 2**20:.0f} MB", length]


def parse_arguments() -> argparse.Namespace:
    def path(text: str) -> Path:
        return Path(text).absolute()

    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("clone", type=path, help="a clone of ipc2023-learning/benchmarks")
    add("--features", type=path, default=ROOT / "domains/ipc2023", help="a folder of NAME.features")
    add("--only", nargs="+", choices=PUBLISHED, default=list(PUBLISHED), help="domains to run")
    add("--levels", nargs="+", choices=LEVELS, default=LEVELS, help="the tests to run")
    add("--validator", help="VAL's program; by default Validate or validate on the PATH")
    add("--time-limit", default="20", help="for each problem, as qplus takes it")
    add("--memory-limit", default="1G", help="for each problem, as qplus takes it")
    add("--seed", type=int, help="choose at random among the allowed steps")
    add("--jobs", type=int, default=1, help="problems at a time")
    add("--json", type=path, help="write each problem's result to this file")
    add("--qplus", type=path, help="the binary to measure; by default it is built")
    options = parser.parse_args()
    if not (options.clone / "solutions/upper_bounds.json").is_file():
        parser.error(f"{options.clone} is no clone of ipc2023-learning/benchmarks")
    if not any((options.features / f"{name}.features").is_file() for name in options.only):
        parser.error(f"{options.features} has no feature file named after one of the domains")
    names = [options.validator] if options.validator else ["Validate", "validate"]
    options.validator = next(filter(None, map(shutil.which, names)), None)
    if not options.validator:
        parser.error("build Validate from KCL-Planning/VAL, and put it on the PATH or name it")
    options.qplus = options.qplus or build()
    return options


def main() -> None:
    options = parse_arguments()
    results: list[Result] = []

    def rows() -> Iterator[list[object]]:
        for domain in options.only:
            own = solve_domain(options, domain)
            results.extend(own)
            yield row(domain, own, PUBLISHED[domain])
        totals = zip(*(PUBLISHED[domain] for domain in options.only), strict=True)
        yield row("all", results, [sum(column) for column in totals])

    heading = ["Domain", "Solved", "IPC 2023, 30 min", "WL-GOOSE, 60 s"]
    heading += ["Total time", "Slowest", "Peak", "Length over best known"]
    table("The tests of the IPC 2023 learning track", heading, rows())
    if options.json:
        options.json.write_text(json.dumps([asdict(result) for result in results], indent=1) + "\n")
    sys.exit(any(result.failure == INVALID for result in results))


if __name__ == "__main__":
    main()
