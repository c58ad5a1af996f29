"""Paths, texts and results as inputs."""

import io
import os
from pathlib import Path

import pytest
import qplus

FERRY = [f"domains/ferry/{name}" for name in ["domain.pddl", "three-cars.pddl", "ferry.features"]]
FORMS = {
    "plain": lambda text: text,
    "byte-order mark": lambda text: "\ufeff" + text,
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "upper case": str.upper,
    "comments": lambda text: "; été (\n" + text.replace("\n", " ; ) no\n"),
    "one line": lambda text: "\ufeff" + " ".join(it.split(";")[0] for it in text.splitlines()),
    "UTF-8 bytes": lambda text: text.encode("utf-8-sig"),
    "UTF-16 bytes": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "Latin-1 bytes": lambda text: f"; été\n{text}".encode("latin-1"),
    "lone surrogate": lambda text: f"; \udce9\n{text}",
    "named": lambda text: qplus.Text(text, "mine"),
    "open file": io.StringIO,
}


def texts():
    return [Path(path).read_text() for path in FERRY]


@pytest.mark.parametrize("form", FORMS)
def test_a_text_means_what_its_file_does(form):
    plan = qplus.run(*FERRY).plan
    assert len(plan) > 9 and qplus.run(*map(FORMS[form], texts())).plan == plan


@pytest.mark.parametrize("form", ["plain", "byte-order mark", "CRLF", "UTF-16 bytes", "open file"])
def test_qnps_and_policies_may_be_texts(form):
    qnp = FORMS[form](Path("fixtures/qnp/tower.qnp").read_text())
    policy = FORMS[form](Path("fixtures/policies/tower.policy").read_text())
    assert qplus.verify(qnp, policy=policy).verified


def test_paths_folders_lists_and_texts_mix():
    domain, problem, features = texts()
    plan = qplus.run(*FERRY).plan
    assert qplus.run(features, Path("domains/ferry")).plan == plan
    assert qplus.run(Path("domains/ferry").glob("*.pddl"), [[features]]).plan == plan
    outcomes = qplus.run(domain, FERRY[1], problem, qplus.Text(problem, "p.pddl"), features)
    assert [it.file for it in outcomes.problems] == [FERRY[1], "<text 3>", "p.pddl"]
    assert outcomes.solved == 3


@pytest.mark.parametrize("name", ["(old) domain.pddl", "-", "été.pddl", os.fsdecode(b"\xe9.pddl")])
@pytest.mark.parametrize("memory_limit", [None, 500])
def test_odd_names_are_paths(name, memory_limit):
    Path(name).write_text(texts()[0])
    assert qplus.parse(name, memory_limit=memory_limit).domains == 1


def test_results_are_inputs():
    small, big = qplus.generate("gripper", range(1, 4)), qplus.generate("gripper", 30, output="big")
    learned = qplus.learn(small.domain, small)
    assert qplus.run(big.domain, big, learned).steps > 60
    assert qplus.run(small.domain, small.problems[0], learned).goal_reached
    assert qplus.parse(small.domain, qplus.init(small.domain)).qnp.features > 0
    qnp = qplus.compile(FERRY, emit="qnp")
    assert qplus.solve(qnp).solvable and qnp.qnp == qnp.text
    solution = qplus.solve(FERRY)
    for policy in [solution, solution.policy, str(solution), solution.to_json()]:
        assert qplus.verify(FERRY, policy=policy).verified


def test_a_text_has_the_limits_of_a_file():
    domain = texts()[0]
    assert qplus.parse(domain, max_file_size=f"{len(domain)}B").domains == 1
    with pytest.raises(qplus.InputError, match=r"<text 1> is larger .*raise `max_file_size`"):
        qplus.parse(domain, max_file_size=f"{len(domain) - 1}B")
    with pytest.raises(qplus.InputError, match="max_nesting"):
        qplus.parse("(define " + "(" * 1_000_000)


def test_what_is_no_input_is_refused():
    for wrong in [3, None, {"domain": FERRY[0]}, qplus.Text(3), qplus.parse(FERRY)]:
        with pytest.raises(TypeError, match=r"a path or a text|a Text has"):
            qplus.parse(wrong)
    for wrong, message in [
        ([], "no inputs"),
        ("", "is empty"),
        ("\n", "is empty"),
        ("gone.pddl", "cannot read gone"),
    ]:
        with pytest.raises(qplus.InputError, match=message):
            qplus.parse(wrong)
    with pytest.raises(qplus.InputError, match="has no policy"):
        qplus.run(FERRY, policy=qplus.solve("fixtures/released/0.1.0/broken.qnp"))


def test_an_input_is_never_overwritten():
    Path("mine.features").write_text(texts()[2])
    with pytest.raises(qplus.InputError, match="is an input"):
        qplus.solve(FERRY[:2], "mine.features", output="mine.features")
    assert Path("mine.features").read_text() == texts()[2]
