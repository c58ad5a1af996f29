"""A script that was written against a released package still works."""

import subprocess
import sys


def test_the_script_of_release_d594c11_runs(root):
    script = root / "fixtures/released/d594c11/script.py"
    ran = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (ran.returncode, ran.stdout) == (0, "Everything works.\n"), ran.stderr
