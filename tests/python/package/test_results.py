"""Each function gives what its command prints, and writes what its command writes."""

import json
import pickle
import re
import shutil
import types
import typing
import xml.etree.ElementTree as xml
from pathlib import Path

import pytest
import qplus

BLOCKS, FERRY, GRIPPER = "domains/blocks", "domains/ferry", "domains/gripper"
DOMAIN = f"{BLOCKS}/domain.pddl"
CLEAR, TOWER = f"{BLOCKS}/clear.features", f"{BLOCKS}/tower.features"
CARS, RULES = f"{FERRY}/ferry.features", "fixtures/dlplan/gripper-named.txt"
TRAP, LOOP = "fixtures/qnp/named/lock-trap.qnp", "fixtures/policies/tower-loop.policy"
BROKEN, BARE = "fixtures/released/0.1.0/broken.qnp", "fixtures/learn/clear.features"

# The function, its inputs and its keywords. The command line is made of the same.
CALLS = [
    ("parse", [BLOCKS, CLEAR], {}),
    ("explore", [BLOCKS], {"threads": 1}),
    ("explore", [BLOCKS, CLEAR], {"values": True}),
    ("check", [BLOCKS, CLEAR], {"exhaustive": True, "details": True}),
    ("check", [BLOCKS, TOWER], {"effort": 0.001, "seed": 4}),
    ("check", [GRIPPER, RULES], {}),
    ("check", [BLOCKS, "unsound.features"], {}),
    ("prove", [BLOCKS, "unsound.features"], {"output": "out"}),
    ("compile", [BLOCKS, TOWER], {"output": "out"}),
    ("compile", [DOMAIN, TOWER], {"output": "out", "no_check": True, "no_shortcut": True}),
    ("compile", [TRAP], {"emit": "domain", "stack_depth": 1, "counter_bits": 1}),
    ("compile", [TRAP], {"emit": "problem", "no_keep_atoms": True}),
    ("compile", [BLOCKS, "unsound.features"], {"emit": "qnp", "allow_unsound": True}),
    ("compile", [GRIPPER, RULES], {"emit": "features"}),
    ("compile", [GRIPPER, RULES], {"emit": "dlplan"}),
    ("solve", [BLOCKS, TOWER], {}),
    ("solve", [BROKEN], {}),
    ("solve", [GRIPPER, RULES], {}),
    ("verify", [DOMAIN, TOWER], {"policy": "fixtures/policies/tower.policy"}),
    ("verify", [DOMAIN, TOWER], {"policy": LOOP}),
    ("verify", [GRIPPER, RULES], {}),
    ("run", [FERRY, CARS], {"trace": True, "random": True}),
    ("run", [BLOCKS, CLEAR], {"retarget": True, "seed": 2}),
    ("run", [FERRY, "again.pddl", CARS], {"output": "out"}),
    ("run", [FERRY, "again.pddl", CARS], {"memory_limit": "1G"}),
    ("graph", [DOMAIN, TOWER], {"policy": LOOP}),
    ("graph", [DOMAIN, CLEAR], {"solve": True, "max_nodes": 9}),
    ("latex", [DOMAIN, CLEAR], {"solve": True}),
    ("latex", [GRIPPER], {"policy": RULES}),
    ("plan", [FERRY, CARS], {"batch": True, "output": "out"}),
    ("init", [DOMAIN], {}),
    ("derive", [BLOCKS, BARE], {}),
    ("learn", [GRIPPER], {"max_selected": 9, "max_complexity": 7, "max_pool": 900}),
    ("generate", ["blocks", "5"], {"for_": "on", "towers": 2, "farthest": True, "seed": 3}),
    ("generate", ["rewards", "4x3"], {"items": 2, "walls": 10}),
    ("generate", ["gripper", "3"], {"hands": 1}),
    ("generate", ["sliding", "3"], {"all_tiles": True}),
    ("generate", ["qnp2", "2..3"], {"count": 2, "output": "out"}),
    ("planners", [], {}),
    ("suite.write", [TRAP], {"family": "qnp1:2", "count": 2, "output": "out"}),
]


@pytest.fixture(autouse=True)
def more_inputs(away, monkeypatch):
    unsound = Path(CLEAR).read_text().replace("(and H (decrease n))", "(decrease n)")
    Path("unsound.features").write_text(unsound)
    shutil.copy(f"{FERRY}/three-cars.pddl", "again.pddl")
    # The times of real planners differ from run to run.
    monkeypatch.setenv("PATH", "")
    for planner in ["MYND", "FOND_SAT", "PRP", "PALADINUS"]:
        monkeypatch.delenv(f"QPLUS_{planner}", raising=False)


def line(name, inputs, keywords):
    flags = (
        f"--{key.strip('_').replace('_', '-')}" + ("" if value is True else f"={value}")
        for key, value in keywords.items()
    )
    return " ".join([*name.split("."), *inputs, *flags])


def function(name):
    return getattr(qplus.suite, name[6:]) if name.startswith("suite.") else getattr(qplus, name)


def take_output():
    files = {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}
    shutil.rmtree("out", ignore_errors=True)
    return files


def has_type(value, hint):
    if isinstance(hint, types.UnionType):
        return any(has_type(value, part) for part in hint.__args__)
    if typing.get_origin(hint) is list:
        return isinstance(value, list) and all(has_type(it, hint.__args__[0]) for it in value)
    return isinstance(value, hint)


@pytest.mark.parametrize("call", CALLS, ids=lambda call: line(*call))
def test_a_result_is_that_of_the_command(call, program):
    name, inputs, keywords = call
    result = function(name)(*inputs, **keywords)
    files = take_output()
    plain = program(line(*call))
    assert take_output() == files and bool(files) == ("output" in keywords)
    data = json.loads(program(line(*call) + " --json").stdout)
    assert result.to_dict() == data == json.loads(result.to_json())
    assert {key: getattr(result, key) for key in data} == data
    assert plain.returncode == (0 if result else 1)
    # Advice is worded for the front end.
    if "--" not in plain.stdout:
        assert str(result) == plain.stdout
    assert repr(result).startswith(f"{type(result).__name__}(") and len(repr(result)) < 500
    assert pickle.loads(pickle.dumps(result)) == result
    for attribute, hint in typing.get_type_hints(type(result)).items():
        assert attribute.startswith("_") or has_type(getattr(result, attribute), hint), attribute


def test_the_contract():
    report = qplus.check(BLOCKS, CLEAR, exhaustive=True)
    assert (report.sound, report.instances, report.reachable.states) == (True, 3, 2598)
    assert report.abstract["unsound_actions"] == report.abstract.unsound_actions == []
    assert not hasattr(report.abstract, "nonsense")
    solution = qplus.solve(BLOCKS, CLEAR)
    assert solution.policy[0] == {"if": {"H": False, "n": ">0"}, "then": "pick-above-x"}
    assert "if !H n>0 then pick-above-x" in repr(solution)


def test_compile_has_its_texts_and_writes_nothing_unasked(program):
    before = set(Path().iterdir())
    fond = qplus.compile(BLOCKS, TOWER)
    assert set(Path().iterdir()) == before
    assert fond.domain == program(f"compile {BLOCKS} {TOWER} --emit domain").stdout
    assert fond.problem == program(f"compile {BLOCKS} {TOWER} --emit problem").stdout


@pytest.mark.parametrize(
    "call",
    [
        ("solve", [BLOCKS, TOWER], {"output": "out/tower.policy"}),
        ("solve", [BLOCKS, TOWER], {"output": "out/tower.json"}),
        ("run", [FERRY, CARS], {"output": "out/plan"}),
        ("graph", [DOMAIN, CLEAR], {"output": "out/graph.svg"}),
        ("graph", [DOMAIN, CLEAR], {"output": "out/graph.txt", "format": "json"}),
        ("init", [DOMAIN], {"output": "out/mine.features"}),
        ("learn", [GRIPPER], {"output": "out/learned.features"}),
    ],
    ids=lambda call: line(*call),
)
def test_a_file_is_that_of_the_command(call, program):
    name, inputs, keywords = call
    assert function(name)(*inputs, **keywords)
    files = take_output()
    assert program(line(*call)).returncode == 0
    assert take_output() == files and len(files) == 1


def test_a_no_leaves_earlier_output():
    Path("earlier").write_text("earlier")
    assert qplus.solve(BROKEN, output="earlier").obstacle
    run = qplus.run(FERRY, CARS, policy="if empty then seek", output="earlier")
    assert not run and run.steps == 1 and run.failure.reason in str(run)
    no_number = re.sub(r"\(:numeric.*", ")", Path(BARE).read_text())
    derived = qplus.derive(BLOCKS, no_number, output="earlier")
    assert derived.found is False and "goal state" in derived.reason and derived.text is None
    with pytest.raises(qplus.InputError, match="may hold your work"):
        qplus.init(DOMAIN, output="earlier")
    assert Path("earlier").read_text() == "earlier"


def test_bind_chooses_the_instance(program):
    plan = qplus.run(BLOCKS, CLEAR, bind={"x": "a"})
    assert plan.binding == {"x": "a"}
    assert plan.plan == program(f"run {BLOCKS} {CLEAR} --bind x=a").stdout.splitlines()


def test_limits_hold_for_each_of_several_problems():
    problems = qplus.generate("gripper", 2, 50)
    outcomes = qplus.run(problems, problems.domain, problems.features, max_steps=20)
    assert not outcomes and [it.goal_reached for it in outcomes.problems] == [True, False]
    assert "raise `max_steps`" in outcomes.problems[1].failure


def test_a_suite_is_written_run_and_reported_on(program):
    assert len(qplus.suite.write(BROKEN, family=["qnp1:2,3"], output="bench").tasks) == 3
    some = qplus.suite.run("bench", planner="builtin", only=["qnp1"], run_time_limit="1m")
    assert some and len(some.runs) == 2
    assert len(qplus.suite.run(Path("bench"), no_report=True).runs) == 3
    results = qplus.suite.report("bench")
    assert results.to_dict() == json.loads(program("suite report bench --json").stdout)
    assert sorted(run.status for run in results.runs) == ["solved", "solved", "unsolvable"]


def test_the_paper_is_reproduced():
    results = qplus.reproduce(no_planners=True, no_proofs=True, output="paper")
    assert results.reproduced and results.differences == [] and len(results.examples) >= 7
    assert "<svg" in Path("paper/reproduce.html").read_text()


def cells(html):
    rows = xml.fromstring(f"<div>{html}</div>").iter("tr")
    return [[cell.text for cell in row] for row in rows]


def test_a_notebook_shows_policies_as_tables():
    solution = qplus.solve(BLOCKS, CLEAR)
    table = [["if", "then"], ["!H n>0", "pick-above-x"], ["H", "put-aside"]]
    assert cells(solution._repr_html_()) == cells(solution.policy._repr_html_()) == table
    learned = qplus.learn(GRIPPER)
    rows = cells(learned._repr_html_())[1:]
    assert [row[0] for row in rows] == learned.actions
    assert cells(qplus.solve(GRIPPER, learned)._repr_html_())[1:] == rows
    assert "unsolvable" in qplus.solve(BROKEN)._repr_html_()


def test_a_notebook_shows_the_start_of_a_long_plan():
    big = qplus.generate("gripper", 200)
    run = qplus.run(big, big.domain, big.features, trace=True)
    assert [row[1] for row in cells(run._repr_html_())[1:]] == run.plan[:200]
    assert f"And {run.steps - 200} more." in run._repr_html_()


def test_a_notebook_shows_graphs_as_pictures():
    graph = qplus.graph(DOMAIN, CLEAR, solve=True)
    picture = xml.fromstring(graph._repr_svg_())
    assert picture.tag.endswith("svg") and "pick-above-x" in "".join(picture.itertext())
    # A notebook would prefer HTML.
    assert graph._repr_html_() is None and graph.dot.startswith("digraph")
