"""One run of the planning benchmark: a learner on a domain, or a planner on a problem.

A run leaves one record, and only once it has ended. So a benchmark can be stopped at any time.
"""

import contextlib
import json
import math
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from planning_sets import Domain

SYSTEMS = ["run", "plan", "search", "lama", "enhsp"]
# A process that overruns its own limit on time by so many seconds is killed.
GRACE = 5
# What an exit code means, for qplus and for Fast Downward.
QPLUS_CODES = {1: "no plan", 2: "refused", 3: "limit"}
LAMA_CODES = {10: "no plan", 11: "no plan"} | dict.fromkeys([12, 20, 21, 22, 23, 24], "limit")


@dataclass(frozen=True)
class Limits:
    seconds: float
    megabytes: int
    learning_seconds: float


@dataclass(frozen=True)
class Record:
    # "solved", or "learned"; else why not.
    status: str
    seconds: float = 0
    peak_bytes: int = 0
    steps: int | None = None
    cost: float | None = None
    message: str = ""


@dataclass(frozen=True)
class Ended:
    code: int
    seconds: float
    peak_bytes: int
    message: str


def execute(command: Sequence[object], folder: Path, seconds: float) -> Ended:
    """Runs a program in the folder, and kills it and its children after so many seconds."""
    with (folder / "log").open("w+", errors="replace") as log:
        start = time.perf_counter()
        words = [str(it) for it in command]
        process = subprocess.Popen(words, stdout=log, stderr=log, cwd=folder, process_group=0)

        def kill() -> None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

        timer = threading.Timer(seconds, kill)
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        finally:
            timer.cancel()
            kill()
        elapsed, process.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        log.seek(0)
        lines = log.read().strip().splitlines()
    message = next((it for it in lines if it.startswith("error")), lines[-1] if lines else "")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Ended(process.returncode, elapsed, peak, message[:300])


@dataclass(frozen=True)
class Runner:
    results: Path
    qplus: Path
    lama: Path | None
    enhsp: Path | None
    # A folder of `NAME.features`, in place of learning.
    features: Path | None
    limits: Limits

    def path(self, system: str, domain: str, test: str) -> Path:
        return self.results / system / domain / f"{test}.json"

    def read(self, system: str, domain: str, test: str = "policy") -> Record | None:
        path = self.path(system, domain, test)
        return Record(**json.loads(path.read_text())) if path.is_file() else None

    def ensure(self, system: str, domain: Domain, test: str = "policy") -> Record:
        """The record of a run, which is made if there is none."""
        if known := self.read(system, domain.name, test):
            return known
        path = self.path(system, domain.name, test)
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            if system == "learn":
                record = self.learn(domain, Path(scratch))
            else:
                record = self.solve(system, domain, domain.tests[test], Path(scratch))
        path.with_suffix(".part").write_text(json.dumps(asdict(record)) + "\n")
        path.with_suffix(".part").replace(path)
        return record

    def policy(self, domain: Domain) -> Path:
        learned = self.results / "learn" / domain.name / "policy.features"
        return self.features / f"{domain.name}.features" if self.features else learned

    def learn(self, domain: Domain, folder: Path) -> Record:
        """A partial policy is kept too, since `plan` can use it."""
        if not domain.training:
            return Record("no training set")
        seconds, file = self.limits.learning_seconds, folder / "policy.features"
        command = [self.qplus, "learn", domain.file, domain.training, "--skip-unsolvable"]
        ended = execute([*command, "--time-limit", seconds, "-o", file], folder, seconds + GRACE)
        status = "learned" if ended.code == 0 else "not learned"
        if best := next(iter(sorted(folder.glob("policy*.features*"))), None):
            shutil.copy(best, self.policy(domain))
            status = "learned" if ended.code == 0 else "partial"
        return Record(status, ended.seconds, ended.peak_bytes, message=ended.message)

    def solve(self, system: str, domain: Domain, problem: Path, folder: Path) -> Record:
        plan, policy, limits = folder / "sas_plan", self.policy(domain), self.limits
        command: list[object]
        if system == "lama":
            command = [sys.executable, self.lama, "--alias", "lama-first", "--plan-file", plan]
            command += ["--overall-time-limit", math.ceil(limits.seconds) + 1]
            command += ["--overall-memory-limit", f"{limits.megabytes}M", domain.file, problem]
        elif system == "enhsp":
            command = ["java", f"-Xmx{limits.megabytes}m", "-XX:ActiveProcessorCount=1", "-jar"]
            command += [self.enhsp, "-planner", "sat-hmrphj"]
            command += ["-o", domain.file, "-f", problem, "-sp", plan]
        elif system == "run" and not policy.is_file():
            return Record("no policy")
        else:
            command = [self.qplus, "run" if system == "run" else "plan", domain.file, problem]
            command += [policy] if system != "search" and policy.is_file() else []
            command += ["--no-check"] if system == "run" else []
            command += ["--time-limit", limits.seconds, "--memory-limit", f"{limits.megabytes}M"]
            command += ["--threads=1", "-o", plan]
        ended = execute(command, folder, limits.seconds)
        codes = LAMA_CODES if system == "lama" else QPLUS_CODES
        if ended.code or ended.seconds > limits.seconds:
            is_late = ended.seconds >= limits.seconds
            status = "limit" if is_late else codes.get(ended.code, f"exit code {ended.code}")
            return Record(status, ended.seconds, ended.peak_bytes, message=ended.message)
        # ENHSP ends well without a plan too.
        if not plan.is_file():
            return Record("no plan", ended.seconds, ended.peak_bytes, message=ended.message)
        files = [str(domain.file), str(problem), "--plan", str(plan)]
        judged = subprocess.run(
            [self.qplus, "validate", *files, "--json"], capture_output=True, text=True
        )
        if judged.returncode:
            message = judged.stdout + judged.stderr
            return Record("invalid", ended.seconds, ended.peak_bytes, message=message)
        verdict = json.loads(judged.stdout)
        return Record("solved", ended.seconds, ended.peak_bytes, verdict["steps"], verdict["cost"])
