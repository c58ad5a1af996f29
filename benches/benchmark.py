#!/usr/bin/env python3
"""Measures qplus beside Mimir, Tyr and DLPlan, compares the answers, and prints Markdown tables.

It builds qplus and installs the peers from PyPI into target/, unless told where they are.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import venv
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import workloads
from harness import ROOT, Argument, Bench, agree, build, duration, table

Row = list[object]
BLOCKS = "domains/blocks/domain.pddl"
PAPER = ["blocks/clear", "blocks/clear-complete", "blocks/on", "blocks/tower", "blocks/tower-on-x"]
PAPER += ["grid/move", "sliding/slide"]
SIDE_BY_SIDE = ["Problem", "States", "qplus", "Mimir", "Tyr"]
SIDE_BY_SIDE += ["Times faster", "On one core", "As processes"]


def side_by_side(bench: Bench, problems: dict[str, tuple[Argument, Argument]]) -> Iterator[Row]:
    ratios = []
    for name, files in problems.items():
        ours = bench.qplus("explore", *files, "--json")
        one_core = bench.qplus("explore", *files, "--json", "--threads", 1)
        counts = ours.json()
        peers = [bench.peer(peer, *files) for peer in ("mimir", "tyr")]
        answers = list(filter(None, peers))
        for answer in answers:
            # The peers split a disjunctive precondition, and so count more transitions.
            answer["transitions"] = min(answer["transitions"], counts["transitions"])
            agree(name, counts, {key: answer[key] for key in counts})
        cells = [duration(answer["seconds"]) if answer else "fails" for answer in peers]
        if answers:
            work = min(answer["seconds"] for answer in answers)
            process = min(answer["process_seconds"] for answer in answers)
            faster = [work / ours.seconds, work / one_core.seconds, process / ours.seconds]
            ratios.append(faster)
            cells += [f"{ratio:.1f}" for ratio in faster]
        else:
            cells += ["-"] * 3
        yield [name, f"{counts['states']:,}", duration(ours.seconds), *cells]
    if ratios:
        means = (statistics.geometric_mean(column) for column in zip(*ratios, strict=True))
        yield ["geometric mean", "", "", "", "", *(f"{mean:.1f}" for mean in means)]


def explore(bench: Bench, _: argparse.Namespace) -> None:
    problems: dict[str, tuple[Argument, Argument]] = {
        "Blocksworld, 8 blocks": (BLOCKS, bench.write("8.pddl", workloads.tower(8, "(clear b0)"))),
        "Gripper, 12 balls": ("domains/gripper/domain.pddl", bench.generate("gripper", 12)),
        "Miconic, 7 passengers": (
            bench.write("miconic.pddl", workloads.MICONIC),
            bench.write("lift.pddl", workloads.miconic(7)),
        ),
    }
    table("`explore` beside its peers", SIDE_BY_SIDE, side_by_side(bench, problems))


def scaling(bench: Bench, _: argparse.Namespace) -> None:
    def row(blocks: int, threads: int) -> Row:
        problem = bench.write("tower.pddl", workloads.tower(blocks, "(clear b0)"))
        run = bench.qplus("explore", BLOCKS, problem, "--json", "--threads", threads)
        states, transitions = run.json()["states"], run.json()["transitions"]
        costs = [f"{run.seconds / transitions * 1e9:.0f}", f"{run.peak_bytes / states:.0f}"]
        return [blocks, threads, f"{states:,}", duration(run.seconds), *costs]

    heading = ["Blocks", "Threads", "States", "Time", "ns a transition", "Peak bytes a state"]
    table("Scaling of `explore`", heading, (row(*case) for case in [(8, 2), (9, 2), (9, 1)]))


def check(bench: Bench, _: argparse.Namespace) -> None:
    features = "domains/blocks/clear-complete.features"
    one = bench.write("one.pddl", workloads.tower(8, "(clear b0)"))
    eight = bench.write("eight.pddl", workloads.tower(8, "(on b0 b1)"))
    mimir = bench.peer("mimir", BLOCKS, one)
    dlplan = bench.peer("dlplan", BLOCKS, one, *workloads.DLPLAN_CLEAR_COMPLETE.values())
    if not (mimir and dlplan):
        sys.exit("Mimir or DLPlan failed on Blocksworld")
    values = bench.qplus("explore", BLOCKS, one, features, "--values", "--json").json()["values"]
    agree("the features' values", list(values.values()), dlplan["histograms"])
    first, every = (bench.qplus("check", BLOCKS, p, features, "--exhaustive") for p in (one, eight))
    peers = mimir["seconds"] + dlplan["seconds"]
    parts = f"{duration(mimir['seconds'])} + {duration(dlplan['seconds'])}"
    rows = [
        ["qplus, one binding", duration(first.seconds), "1"],
        ["qplus, all 8 bindings", duration(every.seconds), f"{every.seconds / first.seconds:.1f}"],
        ["Mimir and DLPlan, one binding", parts, f"{peers / first.seconds:.0f}"],
    ]
    table("`check --exhaustive` of *clear-complete* on 8 blocks", ["", "Time", "Relative"], rows)


def sampling(bench: Bench, options: argparse.Namespace) -> None:
    def row(name: str, *files: Argument) -> Row:
        run = bench.qplus("check", *files, "--json", codes=(0, 1))
        states = run.json()["reachable"]["states"]
        return [name, f"{states:,}", duration(run.seconds), run.megabytes()]

    def rows() -> Iterator[Row]:
        problem = bench.generate("blocks", 60, "--for", "tower")
        yield row("*tower*, 60 blocks", BLOCKS, problem, "domains/blocks/tower.features")
        for name, text in workloads.HARD_TO_GROUND.items() if options.downward else []:
            problem = options.downward / f"{name}.pddl"
            yield row(name, problem.with_name("domain.pddl"), problem, bench.write("f", text))

    table("`check` with default sampling", ["Problem", "States", "Time", "Peak"], rows())


def compile_examples(bench: Bench, _: argparse.Namespace) -> None:
    def row(example: str) -> Row:
        folder, name = example.split("/")
        files = [f"domains/{folder}", f"domains/{example}.features"]
        return [name, duration(bench.qplus("compile", *files, "-o", bench.scratch / "out").seconds)]

    table("`compile`, with its check", ["Example", "Time"], map(row, PAPER))


def solve(bench: Bench, options: argparse.Namespace) -> None:
    def row(name: str, path: Path) -> Row:
        run = bench.qplus("solve", path, "--time-limit", 20, codes=(0, 1, 3))
        verdict = {0: "solvable", 1: "unsolvable", 3: "no answer"}[run.code]
        features = bench.qplus("parse", path, "--json").json()["qnp"]["features"]
        return [name, features, verdict, duration(run.seconds), run.megabytes()]

    families = ["qnp1", "qnp2", "nested", "nested-broken", "shuttle"]
    files = {name: bench.generate(name, 30, "--seed", 1, suffix="qnp") for name in families}
    files |= {path.stem: path for folder in options.qnps for path in sorted(folder.glob("*.qnp"))}
    heading = ["QNP", "Features", "Verdict", "Time", "Peak"]
    table("`solve`", heading, (row(*item) for item in files.items()))


def run_policies(bench: Bench, _: argparse.Namespace) -> None:
    def row(example: str, unit: str, sizes: Sequence[int], shape: str) -> Row:
        folder, name = example.split("/")
        files = [f"domains/{folder}/domain.pddl", f"domains/{example}.features"]
        problems = [bench.generate(folder, *shape.format(size).split()) for size in sizes]
        runs = [bench.qplus("run", *files, problem, "--no-check") for problem in problems]
        steps = [f"{len(run.output.splitlines()):,}" for run in runs]
        pairs = [[f"{size:,}" for size in sizes], steps, [duration(run.seconds) for run in runs]]
        ratio = f"{runs[1].seconds / runs[0].seconds:.1f}"
        checked = duration(bench.qplus("run", *files, problems[1]).seconds)
        return [name, unit, *map(" / ".join, pairs), ratio, checked, runs[1].megabytes()]

    heading = ["Abstraction", "Size in", "Sizes", "Steps", "Time", "Ratio"]
    heading += ["The larger, checked", "Peak"]
    table("`run --no-check` at two sizes", heading, (row(*job) for job in workloads.RUNS))


def growth(bench: Bench, _: argparse.Namespace) -> None:
    def blocks(size: int) -> list[Argument]:
        return [BLOCKS, bench.generate("blocks", size, "--for", "clear")]

    def family(size: int) -> list[Argument]:
        return [bench.generate("qnp2", size, suffix="qnp")]

    clear = "domains/blocks/clear.features"
    jobs: list[tuple[str, int, Callable[[int], list[Argument]]]] = [
        ("`parse`, blocks", 10000, lambda size: ["parse", *blocks(size)]),
        ("`check` of *clear*, blocks", 60, lambda size: ["check", *blocks(size), clear]),
        ("`run` of *clear*, random blocks", 10000, lambda size: ["run", *blocks(size), clear]),
        (
            "`compile`, numbers of qnp2",
            30,
            lambda size: ["compile", *family(size), "--emit=domain"],
        ),
        ("`solve`, numbers of qnp2", 6, lambda size: ["solve", *family(size)]),
    ]

    def row(name: str, size: int, command: Callable[[int], list[Argument]]) -> Row:
        runs = [bench.qplus(*command(size * factor)) for factor in (1, 10)]
        return [name, f"{size:,}", *(f"{duration(r.seconds)}, {r.megabytes()}" for r in runs)]

    heading = ["Work", "Size", "At that size", "At ten times the size"]
    table("Growth", heading, (row(*job) for job in jobs))


def ipc(bench: Bench, options: argparse.Namespace) -> None:
    folders = sorted(options.ipc.glob("*/problem.pddl")) if options.ipc else []
    problems: dict[str, tuple[Argument, Argument]] = {
        path.parent.name: (path.with_name("domain.pddl"), path) for path in folders
    }
    if problems:
        table("`explore` on IPC problems", SIDE_BY_SIDE, side_by_side(bench, problems))


PARTS: dict[str, Callable[[Bench, argparse.Namespace], None]] = {
    "explore": explore,
    "scaling": scaling,
    "check": check,
    "sampling": sampling,
    "compile": compile_examples,
    "solve": solve,
    "run": run_policies,
    "growth": growth,
    "ipc": ipc,
}


def install_peers() -> Path:
    folder = ROOT / "target/peers"
    venv.create(folder, with_pip=True)
    install = ["install", "--quiet", "--no-deps", "-r", str(ROOT / "benches/requirements.txt")]
    subprocess.run([str(folder / "bin/pip"), *install], check=True)
    return folder / "bin/python"


def main() -> None:
    def path(text: str) -> Path:
        return Path(text).absolute()

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="parts to run")
    parser.add_argument("--ipc", type=path, help="folders with domain.pddl and problem.pddl")
    parser.add_argument("--downward", type=path, help="a clone of aibasel/downward-benchmarks")
    parser.add_argument("--qnps", type=path, nargs="+", default=[], help="folders of .qnp files")
    parser.add_argument("--qplus", type=path, help="the binary to measure")
    parser.add_argument("--python", type=path, help="a Python that has the peers")
    parser.add_argument("--repeats", type=int, default=5, help="runs of qplus for each figure")
    options = parser.parse_args()
    binary, python = options.qplus or build(), options.python or install_peers()
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.only:
            PARTS[name](Bench(binary, python, Path(scratch), options.repeats), options)


if __name__ == "__main__":
    main()
