"""Finding the domains of a benchmark set, with their training and test problems.

A set is a folder with a folder for each domain, which has `domain.pddl`. Its problems are in
`training` or `train` and in `testing`, `test` or `instances`; or its `generate.py SIZE SEED` prints
them; or the tests lie beside the domain, as Autoscale's do.
"""

import itertools
import json
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path

TRAINING_SIZES, TRAINING_SEEDS = range(1, 6), range(4)
TEST_SIZES = [10, 20, 50, 100, 200]


@dataclass(frozen=True)
class Domain:
    name: str
    file: Path
    training: Path | None
    # By a name that is unique in the domain, such as `easy-p01`.
    tests: dict[str, Path]
    # The least known cost of some tests, as IPC 2023 lists it in `solutions/upper_bounds.json`.
    best: dict[str, float]


def generated(generator: Path, folder: Path, cases: list[tuple[int, int]]) -> Path:
    """The folder, with a problem for each size and seed."""
    folder.mkdir(parents=True, exist_ok=True)
    for size, seed in cases:
        if not (path := folder / f"p{size:03}-{seed}.pddl").is_file():
            command = [sys.executable, str(generator), str(size), str(seed)]
            path.write_bytes(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return folder


def read_domain(folder: Path, training: Path | None, made: Path) -> Domain:
    """`training` may have a folder of this domain's name. Generated problems go below `made`."""

    def first(*folders: Path | None) -> Path | None:
        return next((it for it in folders if it and it.is_dir()), None)

    train = first(training and training / folder.name, folder / "training", folder / "train")
    test = first(folder / "testing", folder / "test", folder / "instances")
    if not test and (generator := folder / "generate.py").is_file():
        cases = [*itertools.product(TRAINING_SIZES, TRAINING_SEEDS)]
        train = train or generated(generator, made / folder.name / "train", cases)
        test = generated(generator, made / folder.name / "test", [(it, 0) for it in TEST_SIZES])
    paths = test.rglob("*.pddl") if test else folder.glob("*.pddl")
    tests = {
        "-".join(it.relative_to(test or folder).with_suffix("").parts): it
        for it in sorted(paths)
        if it.name != "domain.pddl"
    }
    file = folder.parent / "solutions/upper_bounds.json"
    bounds = json.loads(file.read_text()) if file.is_file() else {}
    known = {folder.parent / path: cost for path, cost in bounds.items()}
    best = {name: known[path] for name, path in tests.items() if path in known}
    return Domain(folder.name, folder / "domain.pddl", train, tests, best)


def sample(domain: Domain, size: int) -> Domain:
    """With so many tests, each from the middle of an equal part of them all."""
    names = list(domain.tests)
    if size < len(names):
        names = [names[(2 * part + 1) * len(names) // (2 * size)] for part in range(size)]
    return replace(domain, tests={it: domain.tests[it] for it in names})
