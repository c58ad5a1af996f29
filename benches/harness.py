"""Starting processes for the benchmark, timing them, and printing tables."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
Argument = str | Path | int


@dataclass(frozen=True)
class Measurement:
    seconds: float
    cpu_seconds: float
    peak_bytes: int
    code: int
    output: str

    def json(self) -> Any:
        return json.loads(self.output)

    def megabytes(self) -> str:
        return f"{self.peak_bytes / 2**20:.0f} MB"


def measure(command: Sequence[Argument], codes: Sequence[int] = (0,)) -> Measurement:
    """Runs a whole process once. An unexpected exit code ends the benchmark."""
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(words, stdout=output, stderr=errors, cwd=ROOT)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode not in codes:
            sys.exit(f"{' '.join(words)} ended with {process.returncode}:\n{errors.read()}")
        unit = 1 if sys.platform == "darwin" else 1024
        cpu, peak = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit
        return Measurement(seconds, cpu, peak, process.returncode, output.read())


@dataclass(frozen=True)
class Bench:
    binary: Path
    python: Path
    scratch: Path
    repeats: int

    def qplus(self, *arguments: Argument, codes: Sequence[int] = (0,)) -> Measurement:
        """The run of median time. One that takes over three seconds is not repeated."""
        runs = [measure([self.binary, *arguments], codes)]
        while len(runs) < self.repeats and runs[0].seconds < 3:
            runs.append(measure([self.binary, *arguments], codes))
        median = statistics.median_low(run.seconds for run in runs)
        return next(run for run in runs if run.seconds == median)

    def peer(self, name: str, *arguments: Argument) -> Any:
        """The peer's answer, or None if it cannot read or solve the problem."""
        command = [self.python, ROOT / "benches/peers.py", name, *arguments]
        run = measure(command, codes=range(-64, 256))
        return run.json() | {"process_seconds": run.seconds} if run.code == 0 else None

    def write(self, name: str, text: str) -> Path:
        path = self.scratch / name
        path.write_text(text)
        return path

    def generate(self, *arguments: Argument, suffix: str = "pddl") -> Path:
        name = "-".join(str(argument).strip("-") for argument in arguments)
        return self.write(f"{name}.{suffix}", measure([self.binary, "generate", *arguments]).output)


def build() -> Path:
    command = ["cargo", "build", "--release", "--locked", "--target-dir", "target"]
    subprocess.run(command, cwd=ROOT, check=True)
    return ROOT / "target/release/qplus"


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def table(title: str, heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(heading)} |\n|{'---|' * len(heading)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(str(cell) for cell in row)} |", flush=True)


def agree(what: str, ours: object, theirs: object) -> None:
    if ours != theirs:
        sys.exit(f"the answers differ on {what}: qplus has {ours}, the peer {theirs}")
