"""Programs that were written against a released package still work."""

import doctest
import shutil
import subprocess
import sys

import nbclient
import nbformat
import pytest


def test_the_script_of_release_d594c11_runs(root):
    script = root / "fixtures/released/d594c11/script.py"
    ran = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (ran.returncode, ran.stdout) == (0, "Everything works.\n"), ran.stderr


def test_the_examples_in_the_manual_of_release_d594c11_are_true(root):
    page = root / "fixtures/released/d594c11/python.md"
    failed, attempted = doctest.testfile(str(page), module_relative=False)
    assert failed == 0 and attempted > 10


@pytest.mark.skipif(not (shutil.which("cvc5") and shutil.which("z3")), reason="needs cvc5 and Z3")
def test_the_notebook_of_release_d594c11_runs(root):
    notebook = nbformat.read(root / "fixtures/released/d594c11/ferry.ipynb", as_version=4)
    cells = nbclient.NotebookClient(notebook, timeout=None).execute().cells
    shown = [it.data for cell in cells for it in cell.get("outputs", []) if "data" in it]
    pages = "".join(it.get("text/html", "") for it in shown)
    assert "the policy solves every such instance" in pages and ">(debark " in pages
