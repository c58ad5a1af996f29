#!/usr/bin/env python3
"""Learns, plans, validates and tabulates a benchmark set, beside LAMA's first iteration.

The systems are `run` (the policy alone), `plan` (the policy and search), `search` (`plan` with no
policy), `lama`, and for numeric sets `enhsp`. Each run has one core. A second call does only the
runs that are missing. The exit code is 1 if a plan is invalid.
"""

import argparse
import csv
import importlib.util
import json
import statistics
import sys
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, fields
from pathlib import Path

from harness import build, duration, table
from planning_plot import plot_coverage
from planning_runs import SYSTEMS, Limits, Record, Runner
from planning_sets import Domain, read_domain, sample


def add_arguments(parser: argparse.ArgumentParser) -> None:
    def path(text: str) -> Path:
        return Path(text).absolute()

    add = parser.add_argument
    add("--set", type=path, required=True, help="a folder with a folder for each domain")
    add("--results", type=path, required=True, help="the folder for records and policies")
    add("--training", type=path, help="a folder with a folder of problems for each domain")
    add("--features", type=path, help="a folder of NAME.features, in place of learning")
    add("--system", action="append", choices=SYSTEMS, help="repeatable (default: all but enhsp)")
    add("--only", action="append", help="a domain; repeatable (default: all)")
    add("--sample", type=int, help="so many tests of each domain, evenly spread")
    add("--time-limit", type=float, default=60, help="seconds for a test (default: 60)")
    add("--memory-limit", type=int, default=4096, help="megabytes for a test (default: 4096)")
    add("--learning-time", type=float, default=300, help="seconds for a domain (default: 300)")
    add("--lama", type=path, help="fast-downward.py (default: that of up-fast-downward)")
    add("--enhsp", type=path, help="enhsp.jar (default: that of up-enhsp)")
    add("--qplus", type=path, help="the binary to measure (default: it is built)")


def find_peer(name: str, module: str, path: str) -> Path:
    package = importlib.util.find_spec(module)
    if not (package and package.origin):
        sys.exit(
            f"error: {name.upper()} needs `pip install {module.replace('_', '-')}`, or --{name}"
        )
    return Path(package.origin).parent / path


def prepare(options: argparse.Namespace) -> tuple[Runner, list[Domain], list[str]]:
    """The runner, the domains and the systems. Records under other limits must not be mixed in."""
    systems = list(dict.fromkeys(options.system or SYSTEMS[:-1]))
    folders = {it.parent.name: it.parent for it in sorted(options.set.glob("*/domain.pddl"))}
    for name in options.only or folders or ["*"]:
        if name not in folders:
            sys.exit(f"error: {options.set} has no {name}/domain.pddl")
    if options.sample is not None and options.sample < 1:
        sys.exit("error: --sample needs at least 1")
    limits = Limits(options.time_limit, options.memory_limit, options.learning_time)
    settings = asdict(limits) | {"set": str(options.set), "features": str(options.features)}
    file = options.results / "settings.json"
    if not file.is_file():
        options.results.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(settings) + "\n")
    if json.loads(file.read_text()) != settings:
        sys.exit(f"error: the results were made with other settings: see {file}")
    made = options.results / "problems"
    domains = [read_domain(folders[it], options.training, made) for it in options.only or folders]
    domains = [sample(it, options.sample or len(it.tests)) for it in domains]
    lama, enhsp = options.lama, options.enhsp
    if "lama" in systems and not lama:
        lama = find_peer("lama", "up_fast_downward", "downward/fast-downward.py")
    if "enhsp" in systems and not enhsp:
        enhsp = find_peer("enhsp", "up_enhsp", "ENHSP/enhsp.jar")
    qplus = options.qplus or build()
    runner = Runner(options.results, qplus, lama, enhsp, options.features, limits)
    return runner, domains, systems


def needs_learning(runner: Runner, systems: Sequence[str]) -> bool:
    return not runner.features and not {"run", "plan"}.isdisjoint(systems)


def records(runner: Runner, system: str, domains: Sequence[Domain]) -> dict[str, Record]:
    """Those that there are, by domain and test."""
    found = {
        (it.name, test): runner.read(system, it.name, test) for it in domains for test in it.tests
    }
    return {f"{name}/{test}": record for (name, test), record in found.items() if record}


def cost_ratio(own: dict[str, Record], others: Mapping[str, float | None]) -> str:
    """The geometric mean over the tests for which both have a cost."""
    costs = [(it.cost, others.get(test)) for test, it in own.items()]
    ratios = [ours / theirs for ours, theirs in costs if ours and theirs]
    return f"{statistics.geometric_mean(ratios):.2f}" if ratios else ""


def summary(runner: Runner, system: str, domains: Sequence[Domain]) -> list[object]:
    """Time and memory are of the solved tests."""
    own, lama = records(runner, system, domains), records(runner, "lama", domains)
    best = {f"{it.name}/{test}": cost for it in domains for test, cost in it.best.items()}
    solved = [it for it in own.values() if it.status == "solved"]
    return [
        f"{len(solved)} of {len(own)}",
        duration(sum(it.seconds for it in solved)) if solved else "",
        duration(max(it.seconds for it in solved)) if solved else "",
        f"{max(it.peak_bytes for it in solved) / 2**20:.0f} MB" if solved else "",
        cost_ratio(own, {test: it.cost for test, it in lama.items()}),
        cost_ratio(own, best),
    ]


def report(runner: Runner, domains: Sequence[Domain], systems: Sequence[str]) -> bool:
    """Prints the tables, and writes a row for each run. Gives whether all plans are valid."""
    groups = [(it.name, [it]) for it in domains] + [("all", list(domains))]
    if needs_learning(runner, systems):
        learned = ((it.name, runner.read("learn", it.name)) for it in domains)
        rows = ([name, it.status, duration(it.seconds)] for name, it in learned if it)
        table("learn", ["Domain", "Outcome", "Time"], rows)
    heading = ["Domain", "Solved", "Total time", "Slowest", "Peak"]
    heading += ["Cost over LAMA's", "Over the best known"]
    for system in systems:
        table(system, heading, ([name, *summary(runner, system, own)] for name, own in groups))

    every = [(system, *it) for system in systems for it in records(runner, system, domains).items()]
    with (runner.results / "results.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["system", "domain", "problem", *(it.name for it in fields(Record))])
        writer.writerows(
            [system, *test.split("/"), *asdict(it).values()] for system, test, it in every
        )
    times = {it: list(records(runner, it, domains).values()) for it in systems}
    plot_coverage(times, runner.limits.seconds, runner.results / "coverage.svg")
    return all(record.status != "invalid" for _, _, record in every)


def runs(domains: Sequence[Domain], systems: Sequence[str]) -> Iterator[tuple[str, Domain, str]]:
    """The systems of a test follow each other, so they meet the same load."""
    return ((system, it, test) for it in domains for test in it.tests for system in systems)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_arguments(parser)
    parser.add_argument("--jobs", type=int, default=1, help="tests at a time (default: 1)")
    parser.add_argument("--report", action="store_true", help="only tabulate what there is")
    parser.add_argument("--one", nargs=2, metavar=("SYSTEM", "TEST"), help=argparse.SUPPRESS)
    options = parser.parse_args()
    runner, domains, systems = prepare(options)
    if options.one:
        system, test = options.one
        print(json.dumps(asdict(runner.ensure(system, domains[0], test))))
        return

    def do(system: str, domain: Domain, test: str) -> None:
        record = runner.ensure(system, domain, test)
        line = f"{domain.name} {test} {system}: {record.status}, {duration(record.seconds)}"
        print(line, file=sys.stderr, flush=True)

    if not options.report:
        for domain in domains if needs_learning(runner, systems) else []:
            do("learn", domain, "policy")
        with ThreadPoolExecutor(options.jobs) as pool:
            list(pool.map(lambda run: do(*run), runs(domains, systems)))
    sys.exit(0 if report(runner, domains, systems) else 1)


if __name__ == "__main__":
    main()
