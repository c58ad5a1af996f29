#!/usr/bin/env python3
"""The planning benchmark as a Downward Lab experiment, on this machine or on Slurm.

It shares its records with planning.py. Where policies are to be learned, that stage comes first:
    benches/planning_lab.py --set SET --results DIR --stage learn --partition short --all
    benches/planning_lab.py --set SET --results DIR --stage test --partition short --all
"""

import json
import sys
from pathlib import Path
from typing import Any

from lab.experiment import ARGPARSER, Experiment
from lab.reports import Attribute, geometric_mean
from planning import add_arguments, needs_learning, prepare, report, runs

BENCHES = Path(__file__).resolve().parent
sys.path.append(str(BENCHES.parent / "scripts"))
import lab_environment  # noqa: E402
from lab_steps import add_steps  # noqa: E402

# The options of planning.py that a single run needs.
SHARED = ["set", "results", "training", "features", "time_limit", "memory_limit", "learning_time"]


def parse_record(log: str, properties: dict[str, Any]) -> None:
    record: dict[str, Any] = json.loads(log) if log.strip() else {"status": "no record"}
    properties["error"] = record["status"]
    properties["coverage"] = int(record["status"] in ("solved", "learned"))
    if properties["coverage"]:
        properties |= {"total_time": record["seconds"], "memory": record["peak_bytes"] // 1024}
        properties |= {"cost": record["cost"]} if record["cost"] is not None else {}
    if record["status"] in ("invalid", "no record"):
        properties.setdefault("unexplained_errors", []).append(record["status"])


def main() -> None:
    ARGPARSER.description = __doc__
    add_arguments(ARGPARSER)
    lab_environment.add_environment_arguments(ARGPARSER)
    ARGPARSER.add_argument("--stage", choices=["learn", "test"], default="test")
    options = ARGPARSER.parse_args()
    runner, domains, systems = prepare(options)
    if options.stage == "learn":
        chosen, seconds = [("learn", it, "policy") for it in domains], options.learning_time
    elif needs_learning(runner, systems) and not all(
        runner.read("learn", it.name) for it in domains
    ):
        lab_environment.fail("the policies are not learned yet: begin with --stage learn")
    else:
        chosen, seconds = list(runs(domains, systems)), options.time_limit

    load = lab_environment.Load(len(chosen), seconds, options.memory_limit)
    environment = lab_environment.make_environment(options, load)
    experiment = Experiment(str(options.results / f"lab-{options.stage}"), environment)
    given = {it: getattr(options, it) for it in SHARED} | {
        "qplus": runner.qplus,
        "lama": runner.lama,
        "enhsp": runner.enhsp,
    }
    command = [sys.executable, str(BENCHES / "planning.py")]
    command += [f"--{name.replace('_', '-')}={it}" for name, it in given.items() if it is not None]
    command += [f"--system={it}" for it in systems]
    for system, domain, test in chosen:
        run = experiment.add_run()
        words = [*command, "--only", domain.name, "--one", system, test]
        run.add_command("run", lab_environment.escaped(words))
        names = {"algorithm": system, "domain": domain.name, "problem": test}
        for key, value in {"id": list(names.values()), **names}.items():
            run.set_property(key, value)

    means = [Attribute(it, function=geometric_mean) for it in ("total_time", "memory", "cost")]
    add_steps(experiment, parse_record, means)
    # A step fails if it gives a true value.
    experiment.add_step("tables", lambda: not report(runner, domains, systems))
    experiment.run_steps()


if __name__ == "__main__":
    main()
