"""Errors, warnings and notes."""

import logging
import pickle
import warnings
from datetime import timedelta
from pathlib import Path

import pytest
import qplus
from qplus._call import call

BLOCKS, CLEAR = "domains/blocks", "domains/blocks/clear.features"
BROKEN = "fixtures/released/0.1.0/broken.qnp"
# A limit on memory moves the work to another process.
in_both_places = pytest.mark.parametrize(
    "place", [{}, {"memory_limit": "2G"}], ids=["here", "apart"]
)


def unsound():
    return Path(CLEAR).read_text().replace("(and H (decrease n))", "(decrease n)")


@in_both_places
def test_an_error_has_the_excerpt_of_the_command_line(program, place):
    Path("typo.features").write_text(Path(CLEAR).read_text().replace("holding", "holdin"))
    with pytest.raises(qplus.InputError, match=r"(?s)typo.features:\d+:\d+.*\^\^\^") as caught:
        qplus.check(BLOCKS, "typo.features", **place)
    assert f"error: {caught.value}\n" == program(f"check {BLOCKS} typo.features").stderr


def test_a_failed_check_stops_the_work_with_its_counterexample(program, caplog):
    Path("unsound").write_text(unsound())
    with pytest.raises(qplus.UnsoundError) as caught:
        qplus.compile(BLOCKS, "unsound", output="out")
    claim, counterexample = str(caught.value).split("\n", 1)
    assert claim == "`clear` is unsound (`allow_unsound=True` goes on regardless)"
    assert "pick-above-x" in counterexample and not Path("out").exists()
    assert counterexample in program(f"compile {BLOCKS} unsound -o out").stderr
    with pytest.warns(qplus.QplusWarning, match="may fail on real instances"):
        assert qplus.compile(BLOCKS, "unsound", allow_unsound=True).domain
    assert counterexample in caplog.messages


def test_work_that_needs_a_policy_fails_without_one():
    with pytest.raises(qplus.UnsolvableError, match=r"no policy to draw\n."):
        qplus.graph(BROKEN, solve=True)
    with pytest.raises(qplus.PolicyError, match="does not solve"):
        qplus.graph(BROKEN, policy="fixtures/planners/shortcut/prp/policy.out")


@in_both_places
@pytest.mark.parametrize(
    "function, limit",
    [
        (qplus.explore, {"max_states": 5}),
        (qplus.explore, {"max_ground_actions": 5}),
        (qplus.explore, {"time_limit": timedelta(0)}),
        (
            lambda *inputs, **limit: qplus.check(*inputs, exhaustive=True, **limit),
            {"max_bindings": 1},
        ),
        (qplus.graph, {"max_nodes": 1}),
    ],
    ids=lambda it: "".join(it) if isinstance(it, dict) else "",
)
def test_a_limit_names_its_keyword(function, limit, place):
    (keyword,) = limit
    with pytest.raises(qplus.LimitError, match=f"raise `{keyword}`") as caught:
        function(BLOCKS, CLEAR, **limit, **place)
    assert pickle.loads(pickle.dumps(caught.value)).limit == keyword


@pytest.mark.parametrize(
    "attempt, advice",
    [
        (lambda: qplus.solve(f"{BLOCKS}/domain.pddl", CLEAR), "`no_check=True`"),
        (lambda: qplus.run(BLOCKS, CLEAR), "`retarget=True`"),
        (lambda: qplus.run(BLOCKS, CLEAR, bind={"y": "a"}), "`bind`: unknown parameter"),
        (lambda: qplus.parse(BLOCKS, BROKEN), "given as `policy`"),
        (lambda: qplus.parse(BLOCKS, max_count=1), "`max_count`"),
        (lambda: qplus.generate("qnp1", 3, for_="on"), "`for_`"),
        (lambda: qplus.generate("blocks", 3, hands=1), "`hands`"),
        (lambda: qplus.graph(BROKEN, output="graph.png"), "`format`"),
        (lambda: qplus.solve(BROKEN, planner_path="."), "`planner_path`"),
    ],
)
def test_advice_speaks_of_keywords(attempt, advice):
    with pytest.raises(qplus.InputError) as caught:
        attempt()
    assert advice in str(caught.value) and " --" not in str(caught.value).replace("-->", "")


@in_both_places
@pytest.mark.parametrize(
    "keywords, kind, message",
    [
        ({"seed": -1}, qplus.InputError, "-1 for `seed`"),
        ({"seed": 2**64}, qplus.InputError, "for `seed`"),
        ({"threads": 0}, qplus.InputError, "`threads`: expected 1 to 1024"),
        ({"time_limit": float("nan")}, qplus.InputError, "`time_limit`: expected a time"),
        ({"max_file_size": "big"}, qplus.InputError, "`max_file_size`: expected a size"),
        ({"effort": 0}, qplus.InputError, "`effort`"),
        ({"effort": 2, "exhaustive": True}, qplus.InputError, "cannot be used with"),
        ({"planner": "ff"}, qplus.InputError, "`planner`: expected one of builtin, mynd"),
        ({"max_states": "many"}, TypeError, "`max_states` must be an integer"),
        ({"no_check": "no"}, TypeError, "`no_check` must be True or False"),
        ({"output": 3}, TypeError, "`output` must be a path"),
        ({"progress": "yes"}, TypeError, "`progress` must be"),
        ({"timelimit": 3}, TypeError, "Did you mean 'time_limit'"),
    ],
    ids=lambda it: " ".join(it) if isinstance(it, dict) else "",
)
def test_a_bad_keyword_is_named(keywords, kind, message, place):
    with pytest.raises(kind, match=message):
        qplus.solve(BROKEN, **keywords, **place)


def test_learning_hands_in_a_partial_policy_to_go_on_from():
    small = qplus.generate("gripper", "1..3")
    Path("policy").write_text("earlier")
    with pytest.raises(qplus.NoAnswerError, match="raise `max_selected`") as caught:
        qplus.learn(small.domain, small, max_selected=1, output="policy")
    partial = caught.value.partial
    assert Path("policy").read_text() == "earlier"
    assert Path("policy.partial").read_text() == partial.text
    assert qplus.learn(small.domain, small, partial).found


@in_both_places
def test_a_panic_is_an_exception_and_later_calls_work(place):
    with pytest.raises(qplus.InternalError, match="as the test asked"):
        call("panic", qplus.Options, place)
    assert qplus.explore(BLOCKS).states == 866


@in_both_places
def test_a_warning_points_at_the_call_and_into_the_text(place, capfd):
    text = Path(f"{BLOCKS}/two-towers.pddl").read_text()
    problems = [
        qplus.Text(text.replace("(:domain blocks)", f"(:domain {it})"), it) for it in ["one", "two"]
    ]
    inputs = f"{BLOCKS}/domain.pddl", *problems
    with pytest.warns(qplus.QplusWarning) as caught:
        qplus.parse(*inputs, **place)
    assert [it.filename for it in caught] == [__file__] * 2
    assert "--> one:" in str(caught[0].message) and "--> two:" in str(caught[1].message)
    with warnings.catch_warnings(action="error"):
        assert qplus.parse(*inputs, quiet=True, **place).problems == 2
        with pytest.raises(qplus.QplusWarning):
            qplus.parse(*inputs, **place)
    assert capfd.readouterr() == ("", "")


def test_notes_are_logged(caplog):
    caplog.set_level(logging.INFO, "qplus")
    qplus.solve(BLOCKS, CLEAR, quiet=True)
    assert not caplog.records
    qplus.solve(BLOCKS, CLEAR)
    assert "is sound on 3 instances" in caplog.text
