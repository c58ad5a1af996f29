"""The stubs, the annotations and the docstrings are true of the module, and it of the program."""

import inspect
import re
import subprocess
import sys
import typing
from pathlib import Path

import pytest
import qplus

PUBLIC = {name: getattr(qplus, name) for name in qplus.__all__}
FUNCTIONS = {name: it for name, it in PUBLIC.items() if inspect.isfunction(it)} | {
    f"suite {name}": getattr(qplus.suite, name) for name in qplus.suite.__all__
}


def python(*words):
    return subprocess.run([sys.executable, "-m", *words], capture_output=True, text=True)


def own_keywords(function):
    parameters = inspect.signature(function).parameters.values()
    return {it.name for it in parameters if it.kind == it.KEYWORD_ONLY}


def shared_options(function):
    return typing.get_args(typing.get_type_hints(function)["options"])[0]


def test_the_stub_is_true_of_the_compiled_part():
    ran = python("mypy.stubtest", "qplus._native")
    assert ran.returncode == 0, ran.stdout


def test_the_types_of_the_options_are_those_that_the_library_declares(root):
    words = [sys.executable, root / "scripts/python_options.py"]
    ran = subprocess.run(words, capture_output=True, text=True)
    assert ran.stdout == Path(qplus._options.__file__).read_text(), ran.stderr


def test_a_type_checker_follows_a_users_code():
    Path("user.py").write_text("""import qplus
sound: bool = qplus.check("a", ["b"], exhaustive=True, time_limit="5m").sound
domain: str = qplus.compile("a").domain
qplus.run("a", qplus.learn("a"), policy=qplus.solve("a"))
qplus.check("a", no_check=True)
qplus.explore("a").sound
qplus.parse(3)
""")
    faults = re.findall(
        r"^user.py:(\d+): error", python("mypy", "--strict", "user.py").stdout, re.M
    )
    assert faults == ["5", "6", "7"]


def test_every_command_that_yields_a_result_is_a_function(program):
    def commands(line):
        listed = program(f"{line} --help").stdout.split("Commands:\n")[1].split("\n\n")[0]
        return {f"{line} {name}".strip() for name in re.findall(r"^  (\w+)", listed, re.M)}

    rest = {"help", "completions", "suite", "suite help"}
    assert set(FUNCTIONS) == (commands("") | commands("suite")) - rest


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_keywords_are_the_commands_options(program, name):
    flags = re.findall(r"^ +(?:-\w, )?--([\w-]+)", program(f"{name} --help").stdout, re.M)
    # A result has both forms, and `reproduce` writes its report only if it is asked to.
    needless = {"help", "json"} | ({"no-report"} if name == "reproduce" else set())
    function = FUNCTIONS[name]
    keywords = own_keywords(function) | shared_options(function).__annotations__.keys()
    as_flags = {keyword.strip("_").replace("_", "-") for keyword in keywords - {"progress"}}
    assert as_flags == set(flags) - needless


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_explains_each_keyword(name):
    function = FUNCTIONS[name]
    explained = set(re.findall(r"^(\w+): ", inspect.getdoc(function), re.M))
    assert explained == inspect.signature(function).parameters.keys() - {"inputs"}
    options = shared_options(function)
    assert f"`{options.__name__}`" in function.__doc__
    texts = (inspect.getdoc(it) for it in [qplus.Options, qplus.SamplingOptions, options])
    assert options.__annotations__.keys() <= set(re.findall(r"^(\w+): ", "\n".join(texts), re.M))


def test_every_class_has_a_docstring_and_every_error_one_base():
    classes = [it for it in PUBLIC.values() if inspect.isclass(it)]
    assert [it for it in classes if not it.__doc__] == []
    errors = {it for it in classes if issubclass(it, Exception)} - {qplus.QplusWarning}
    assert len(errors) > 5 and all(issubclass(it, qplus.Error) for it in errors)
