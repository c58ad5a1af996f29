"""Tests of the installed Python package. `QPLUS` names the program that cargo has built."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]

# A shell starts a background job with Ctrl-C ignored, and every child would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def away(tmp_path, monkeypatch):
    """Each test runs in a folder of its own, outside the checkout, with links to the inputs."""
    for name in ["domains", "fixtures"]:
        (tmp_path / name).symlink_to(ROOT / name)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NO_COLOR", "1")


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent == Path(__file__).parent:
            item.add_marker(pytest.mark.filterwarnings("ignore::qplus.QplusWarning"))


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def program():
    """Runs a command line of the program that cargo has built."""

    def run(line):
        words = [os.environ["QPLUS"], *line.split()]
        return subprocess.run(words, capture_output=True, text=True)

    return run


@pytest.fixture
def script():
    """Starts an interpreter of its own on some code."""
    started = []

    def start(code, **options):
        words, pipe = [sys.executable, "-c", f"import qplus\n{code}"], subprocess.PIPE
        started.append(subprocess.Popen(words, stdout=pipe, stderr=pipe, text=True, **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def eventually(condition):
    """Whether the condition comes true within a generous wait."""
    return any(condition() or time.sleep(0.01) for _ in range(6000))


class Stalling:
    """A stand-in for a planner or a solver. It waits for a child of its own, whose id it notes."""

    def __init__(self, folder):
        self.folder = folder
        (folder / "tmp").mkdir(parents=True)

    def write(self, name, text=None):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        stall = f"sleep 300 & echo $! >> '{self.folder}/stalled'; wait"
        path.write_text(f"#!/bin/sh\n{text or ''}\n{stall}\n")
        path.chmod(0o755)
        return str(path)

    def children(self):
        path = self.folder / "stalled"
        return path.read_text().split() if path.exists() else []

    def is_running(self):
        def state(child):
            words = ["ps", "-o", "stat=", "-p", child]
            return subprocess.run(words, capture_output=True, text=True).stdout.strip()

        return any(state(child)[:1] not in ("", "Z") for child in self.children())

    def starts(self):
        return eventually(self.is_running)

    def leaves_nothing(self):
        files = self.folder / "tmp"
        return self.children() and eventually(lambda: not (self.is_running() or os.listdir(files)))


@pytest.fixture
def stalling(tmp_path, monkeypatch):
    """PRP is installed, and never answers."""
    stand_in = Stalling(tmp_path / "stand-in")
    for name in ["prp", "preprocess/preprocess", "search/downward-release"]:
        stand_in.write(f"prp/src/{name}")
    for name in ["bash", "time", "gtime", "gawk"]:
        stand_in.write(f"bin/{name}", "exit")
    python = stand_in.write("python", 'echo 3 11 "$0"; exit')
    monkeypatch.setenv("PATH", f"{stand_in.folder}/bin", prepend=os.pathsep)
    monkeypatch.setenv("QPLUS_PYTHON", python)
    monkeypatch.setenv("QPLUS_PRP", f"{stand_in.folder}/prp")
    monkeypatch.setenv("TMPDIR", f"{stand_in.folder}/tmp")
    return stand_in
