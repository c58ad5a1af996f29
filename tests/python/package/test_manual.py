"""The examples in the manual and in the docstring work."""

import doctest
import re
import runpy
import subprocess

import qplus


def test_the_manuals_page_is_true(root):
    failed, attempted = doctest.testfile(str(root / "docs/libraries.md"), module_relative=False)
    assert failed == 0 and attempted > 10


def test_the_controllers_example_is_true(root):
    failed, attempted = doctest.testfile(str(root / "docs/plans.md"), module_relative=False)
    assert failed == 0 and attempted > 3


def test_the_tutorials_loop_reaches_the_goal(root, tmp_path, monkeypatch, capsys):
    page = (root / "docs/tutorial.md").read_text()
    monkeypatch.chdir(tmp_path)
    for name, text in re.findall(r"```\w+ (\S+)\n(.*?)```", page, re.DOTALL):
        (tmp_path / name).write_text(text)
    sizes = [["1", "0"], ["4", "0"], ["3", "2"]]
    texts = [subprocess.check_output(["sh", "kitchen.sh", *it], text=True) for it in sizes]
    (tmp_path / "breakfast.pddl").write_text(texts[-1])
    qplus.learn("dishes.pddl", texts, output="dishes.features", quiet=True)
    runpy.run_path("loop.py")
    steps = capsys.readouterr().out.splitlines()
    assert len(steps) == 12 and "(scrape p3)" in steps


def test_the_modules_docstring_is_true():
    failed, attempted = doctest.testmod(qplus)
    assert failed == 0 and attempted > 0
