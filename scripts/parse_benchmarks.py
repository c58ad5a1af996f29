#!/usr/bin/env python3
"""Parses and type-checks every domain and problem of benchmark collections.

Prints each cause for which problems are refused, with their number and one place.

Example:
    scripts/parse_benchmarks.py ~/downward-benchmarks ~/ipc2023-learning/benchmarks
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

DEFINED = re.compile(rb"^[^;\n]*\(\s*define\s*\(\s*domain\s+([^\s()]+)", re.MULTILINE)
NAMED = re.compile(rb"\(\s*:domain\s+([^\s()]+)")
FIRST_ERROR = re.compile(r"^error: (.*)(?:\n *--> (.*):(\d+):\d+$)?", re.MULTILINE)


@dataclass
class Outcome:
    read: int = 0
    refused: Counter[str] = field(default_factory=Counter)
    places: dict[str, str] = field(default_factory=dict)


def benchmarks(folder: Path) -> Iterator[Path]:
    """The topmost folders that have PDDL files of their own, or a folder of domain files."""
    if any(folder.glob("*.pddl")) or any(folder.glob("domains/*.pddl")):
        yield folder
        return
    for inner in sorted(folder.iterdir()):
        if inner.is_dir() and not inner.name.startswith("."):
            yield from benchmarks(inner)


def parse(qplus: str, folder: Path) -> subprocess.CompletedProcess[str]:
    command = [qplus, "parse", "--json", "."]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def parse_some(qplus: str, folder: Path, files: list[Path]) -> subprocess.CompletedProcess[str]:
    """Parses a folder as if it held only these files."""
    with tempfile.TemporaryDirectory() as mirror:
        for file in files:
            link = mirror / file.relative_to(folder)
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(file.resolve())
        return parse(qplus, Path(mirror))


def number(file: Path) -> str:
    return "".join(filter(str.isdigit, file.stem))


def by_domain_name(folder: Path) -> list[tuple[list[Path], list[Path]]]:
    """Problems with the domains of their name and number, so a broken one spoils no others."""
    domains: dict[bytes, list[Path]] = {}
    problems: dict[bytes, list[Path]] = {}
    for file in sorted(filter(Path.is_file, folder.glob("**/*.pddl"))):
        text = file.read_bytes().lower()
        defined = DEFINED.search(text)
        found = defined or NAMED.search(text)
        (domains if defined else problems).setdefault(found[1] if found else b"", []).append(file)
    every = [file for files in domains.values() for file in files]

    def candidates(name: bytes) -> list[Path]:
        if name in domains:
            return domains[name]
        folders = {file.parent.name for file in problems[name]}
        return [file for file in every if any(it.startswith(file.stem) for it in folders)] or every

    batches: dict[tuple[Path, ...], list[Path]] = {}
    for name, files in problems.items():
        named = candidates(name)
        numbered = [domain for domain in named if "domain" in domain.stem]
        for file in files:
            own = [domain for domain in numbered if number(domain) == number(file) != ""]
            batches.setdefault(tuple(own or named), []).append(file)
    return [(list(own), files) for own, files in batches.items()]


def judge(qplus: str, folder: Path) -> Outcome:
    """A folder that fails is halved until each refusal has its own problems."""
    whole = parse(qplus, folder)
    if whole.returncode == 0:
        return Outcome(read=json.loads(whole.stdout)["problems"])
    outcome, batches = Outcome(), by_domain_name(folder)
    while batches:
        domains, problems = batches.pop()
        result = parse_some(qplus, folder, domains + problems)
        if result.returncode == 0:
            outcome.read += json.loads(result.stdout)["problems"]
            continue
        error = FIRST_ERROR.search(result.stderr)
        cause, file, line = error.groups() if error else (f"exit code {result.returncode}", "", "")
        place = folder / (file or "")
        if len(problems) <= 1 or domains == [place]:
            outcome.refused[cause] += len(problems)
            outcome.places.setdefault(cause, f"{place}:{line}" if file else str(place))
        else:
            half = len(problems) // 2
            batches += [(domains, problems[half:]), (domains, problems[:half])]
    return outcome


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("clones", type=Path, nargs="+", help="a collection, in any layout")
    parser.add_argument("--qplus", default="qplus", help="the binary")
    options = parser.parse_args()
    qplus = str(Path(options.qplus).resolve()) if "/" in options.qplus else options.qplus
    folders = [folder for clone in options.clones for folder in benchmarks(clone)]
    failures = read = refused = 0
    for folder in folders:
        outcome = judge(qplus, folder)
        for cause, count in outcome.refused.items():
            print(f"{outcome.places[cause]}: {count} refused: {cause}", flush=True)
        failures += bool(outcome.refused)
        read += outcome.read
        refused += outcome.refused.total()
    print(f"{read} problems read and {refused} refused")
    print(f"{failures} of {len(folders)} folders failed")
    sys.exit(1 if failures or not folders else 0)


if __name__ == "__main__":
    main()
