"""The command in the wheel is the program that cargo builds."""

import importlib.metadata
import json
import resource
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
import qplus

COMMAND = str(Path(sysconfig.get_path("scripts")) / "qplus")
RELAY = "fixtures/contested/relay.qnp"


def command(line, **options):
    return subprocess.run([COMMAND, *line.split()], capture_output=True, text=True, **options)


@pytest.mark.parametrize(
    "line, code",
    [
        ("--version", 0),
        ("--help", 0),
        ("run --help", 0),
        ("completions bash", 0),
        ("compile domains/blocks domains/blocks/tower.features --emit domain", 0),
        ("learn domains/gripper", 0),
        ("solve fixtures/released/0.1.0/broken.qnp", 1),
        ("", 2),
        ("solve --nonsense", 2),
        ("parse gone.pddl", 2),
        ("explore domains/blocks --max-states 5", 3),
        ("explore domains/blocks --time-limit 0", 3),
    ],
)
def test_output_and_exit_code_are_the_same(program, line, code):
    ours, cargos = command(line), program(line)
    assert (ours.stdout, ours.stderr) == (cargos.stdout, cargos.stderr)
    assert ours.returncode == cargos.returncode == code


def test_there_is_one_version():
    ran = subprocess.run([sys.executable, "-m", "qplus", "-V"], capture_output=True, text=True)
    assert ran.stdout.split() == ["qplus", qplus.__version__]
    assert importlib.metadata.version("qplus") == qplus.__version__


def test_standard_input_is_read():
    assert json.loads(command("solve - --json", input=Path(RELAY).read_text()).stdout)["solvable"]


def test_a_suite_starts_the_command_again():
    assert command(f"suite write {RELAY} -o bench").returncode == 0
    (run,) = json.loads(command("suite run bench --planner builtin --json").stdout)["runs"]
    assert run["status"] == "solved"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda it: it.name)
def test_a_signal_ends_the_planner(stalling, number):
    words = [COMMAND, "solve", RELAY, "--planner", "prp"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        assert stalling.starts()
        process.send_signal(number)
        assert process.communicate()[1] == "error: interrupted\n"
    assert process.returncode == 130 and stalling.leaves_nothing()


def test_running_out_of_memory_is_no_answer():
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (500 << 20, 500 << 20))

    qplus.generate("blocks", 14, output="huge")
    explore = "explore huge --max-states 2000000000"
    for ran in [command(f"{explore} --memory-limit 60"), command(explore, preexec_fn=limit)]:
        assert ran.returncode == 3 and "memory" in ran.stderr
    assert command(f"solve {RELAY}", preexec_fn=limit).returncode == 0
