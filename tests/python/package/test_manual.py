"""The examples in the manual and in the docstring work."""

import doctest

import qplus


def test_the_manuals_page_is_true(root):
    failed, attempted = doctest.testfile(str(root / "docs/python.md"), module_relative=False)
    assert failed == 0 and attempted > 10


def test_the_controllers_example_is_true(root):
    failed, attempted = doctest.testfile(str(root / "docs/planning.md"), module_relative=False)
    assert failed == 0 and attempted > 3


def test_the_modules_docstring_is_true():
    failed, attempted = doctest.testmod(qplus)
    assert failed == 0 and attempted > 0
