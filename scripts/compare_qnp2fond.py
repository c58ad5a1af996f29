#!/usr/bin/env python3
"""Compare the translations of qplus and qnp2fond: ground actions, and the time planners take.

Each planner is run by its own command line on each translator's default output, one run at a time.
The planners are those whose folders are in QPLUS_MYND, QPLUS_FOND_SAT, QPLUS_PRP and
QPLUS_PALADINUS. qplus checks every policy for its own output. Prints a Markdown table.

Example:
    scripts/compare_qnp2fond.py --qnp2fond ~/qnp2fond/src/qnp2fond --python python3.7 examples/*.qnp
"""

import argparse
import contextlib
import itertools
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PLANNERS = {
    "MyND": "QPLUS_MYND",
    "FOND-SAT": "QPLUS_FOND_SAT",
    "PRP": "QPLUS_PRP",
    "Paladinus": "QPLUS_PALADINUS",
}
SUCCESS = re.compile(r"Strong cyclic plan found|Solved with \d+ states|Policy successfully found")
UNSOLVABLE = re.compile(r"No strong cyclic plan found|No policy could be found|No solution -- ab")
ANSWER = {
    "MyND": "policy.txt",
    "FOND-SAT": "log",
    "PRP": "policy.out",
    "Paladinus": "policy.txt",
}
FILES = ["domain.pddl", "problem.pddl"]

Expr = list[Any]
Atom = tuple[str, ...]


def parse(path: Path) -> Expr:
    stack: list[Expr] = [[]]
    for token in re.findall(r"[()]|[^\s()]+", re.sub(r";.*", "", path.read_text().lower())):
        if token == "(":
            stack.append([])
        else:
            item = stack.pop() if token == ")" else token
            stack[-1].append(item)
    definition: Expr = stack[0][0]
    return definition


def section(definition: Expr, name: str) -> Expr:
    return [item for part in definition[1:] if part[0] == name for item in part[1:]]


def typed(words: Expr) -> Iterator[tuple[str, str]]:
    for at, word in enumerate(words):
        if word != "-" and (at == 0 or words[at - 1] != "-"):
            yield (
                word,
                words[words.index("-", at) + 1] if "-" in words[at:] else "object",
            )


def positive_atoms(formula: Expr, binding: dict[str, str]) -> set[Atom]:
    if not formula or formula[0] == "not":
        return set()
    if formula[0] in ("and", "oneof"):
        return {atom for part in formula[1:] for atom in positive_atoms(part, binding)}
    words: list[str] = formula
    return {tuple(binding.get(word, word) for word in words)}


def ground_actions(folder: Path) -> int:
    """The ground actions that are reachable when deletes and negative preconditions are ignored."""
    domain, problem = (parse(folder / name) for name in FILES)
    objects = [
        *typed(section(domain, ":constants")),
        *typed(section(problem, ":objects")),
    ]
    waiting = []
    for action in (part for part in domain[1:] if part[0] == ":action"):
        parts = dict(zip(action[2::2], action[3::2], strict=True))
        parameters = dict(typed(parts.get(":parameters", [])))
        ranges = [[o for o, t in objects if kind in (t, "object")] for kind in parameters.values()]
        for values in itertools.product(*ranges):
            binding = dict(zip(parameters, values, strict=True))
            needs = positive_atoms(parts.get(":precondition", []), binding)
            waiting.append((needs, positive_atoms(parts[":effect"], binding)))
    reached = positive_atoms(["and", *section(problem, ":init")], {})
    while True:
        usable = [adds for needs, adds in waiting if needs <= reached]
        if reached.issuperset(itertools.chain(*usable)):
            return len(usable)
        reached.update(*usable)


def class_path(home: Path) -> str:
    places = [*sorted(home.glob("target/*.jar"), reverse=True), home / "target/classes"]
    places += [Path("/usr/share/java", name) for name in ("args4j.jar", "commons-io.jar")]
    return os.pathsep.join(str(place) for place in places if place.exists())


def commands(planner: str, python: str, limit: int) -> list[list[str]]:
    home = Path(os.environ[PLANNERS[planner]]).resolve()
    # The limit that counts is the outer one.
    seconds = str(limit + 5)
    if planner == "FOND-SAT":
        options = ["--show-policy", "--time_limit", seconds, "--name-tmp", "run"]
        return [[sys.executable, "-u", str(home / "src/main.py"), *FILES, *options]]
    if planner == "PRP":
        return [
            [
                str(home / "src/prp"),
                *FILES,
                "--jic-limit",
                seconds,
                "--dump-policy",
                "2",
            ]
        ]
    main, search, export = {
        "MyND": ("mynd.MyNDPlanner", "LAOSTAR", "-exportPlan"),
        "Paladinus": ("paladinus.PaladinusPlanner", "ITERATIVE_DFS", "-exportPolicy"),
    }[planner]
    options = [
        "-search",
        search,
        "-heuristic",
        "FF",
        "-timeout",
        seconds,
        export,
        "policy.txt",
    ]
    return [
        [python, str(home / "translator-fond/translate.py"), *FILES],
        ["java", "-cp", class_path(home), main, *options, "output.sas"],
    ]


def run_within(steps: list[list[str]], folder: Path, limit: int) -> float | None:
    """Wall seconds of all steps, whose output goes to the file `log`; None past the limit."""
    start = time.monotonic()
    with (folder / "log").open("w") as log:
        for step in steps:
            child = subprocess.Popen(step, cwd=folder, stdout=log, stderr=log, process_group=0)
            try:
                child.wait(start + limit - time.monotonic())
            except subprocess.TimeoutExpired:
                return None
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(child.pid, signal.SIGKILL)
                child.wait()
    return time.monotonic() - start


@dataclass
class Measurement:
    actions: int
    #: For each planner, its time if it gave a policy, and otherwise what happened.
    runs: list[float | str]


def plan(planner: str, source: Path, check: list[str], args: argparse.Namespace) -> float | str:
    folder = shutil.copytree(source, source.with_name(planner))
    seconds = run_within(commands(planner, args.python, args.time_limit), folder, args.time_limit)
    log = (folder / "log").read_text(errors="replace")
    if seconds is None:
        return "-"
    if not SUCCESS.search(log):
        return "no" if UNSOLVABLE.search(log) or "not strong cyclic" in log else "failed"
    if not check:
        return seconds
    verdict = subprocess.run([*check, folder / ANSWER[planner]], check=False, capture_output=True)
    return "wrong" if verdict.returncode else seconds


def measure(
    translator: str, qnp: Path, planners: list[str], args: argparse.Namespace
) -> Measurement:
    with tempfile.TemporaryDirectory() as scratch:
        folder, check = Path(scratch, "pddl"), []
        folder.mkdir()
        if translator == "qplus":
            command = [args.qplus, "compile", str(qnp), "-o", str(folder)]
            subprocess.run(command, check=True, capture_output=True)
            check = [args.qplus, "verify", str(qnp), "--policy"]
        else:
            subprocess.run([args.qnp2fond, qnp, folder / "q"], check=True, capture_output=True)
            for old, new in zip(["q_d.pddl", "q_p.pddl"], FILES, strict=True):
                (folder / old).rename(folder / new)
        runs = [plan(planner, folder, check, args) for planner in planners]
        return Measurement(ground_actions(folder), runs)


def print_row(name: str, columns: list[list[int | float | str]]) -> None:
    """One list for each translator. Their entries share a cell."""
    texts = [[f"{it:.2f}" if isinstance(it, float) else str(it) for it in c] for c in columns]
    cells = (" / ".join(cell) for cell in zip(*texts, strict=True))
    print("|", " | ".join([name, *cells]), "|", flush=True)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("qnps", nargs="+", type=Path, metavar="QNP")
    parser.add_argument("--qplus", default=os.environ.get("QPLUS", "qplus"), help="the program")
    parser.add_argument("--qnp2fond", help="the program; without it only qplus is measured")
    parser.add_argument(
        "--python",
        default=sys.executable,
        help="for MyND's translator, which needs 2.7 or 3.7",
    )
    parser.add_argument("--time-limit", type=int, default=20, help="seconds a run (default: 20)")
    return parser.parse_args()


def main() -> None:
    args = arguments()
    planners = [name for name, variable in PLANNERS.items() if os.environ.get(variable)]
    translators = ["qplus", "qnp2fond"] if args.qnp2fond else ["qplus"]
    print(f"Cells: {' / '.join(translators)}. Times in seconds; - is over {args.time_limit}.\n")
    print_row("QNP", [["Ground actions", *planners]])
    print_row("---", [["---:"] * (len(planners) + 1)])
    totals = [[0] * (len(planners) + 1) for _ in translators]
    for qnp in args.qnps:
        results = [measure(translator, qnp, planners, args) for translator in translators]
        print_row(qnp.stem, [[result.actions, *result.runs] for result in results])
        for total, result in zip(totals, results, strict=True):
            counts = [result.actions, *(isinstance(run, float) for run in result.runs)]
            total[:] = [sum(pair) for pair in zip(total, counts, strict=True)]
    print_row("Total, and policies found", [[*total] for total in totals])


if __name__ == "__main__":
    main()
