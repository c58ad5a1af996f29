"""PyPI's `pddl` package, a parser that is not ours, reads what `compile` emits."""

import os
import subprocess
from pathlib import Path

import pytest
from pddl.parser.symbols import ALL_SYMBOLS

from pddl import parse_domain, parse_problem

ROOT = Path(__file__).resolve().parents[2]
FAMILIES = ["nested-3", "nested-6-broken", "qnp2-10", "shuttle-30"]
QNPS = [
    *sorted(ROOT.glob("fixtures/contested/*.qnp")),
    *sorted(ROOT.glob("fixtures/qnp/random/*0.qnp")),
    *(ROOT / f"fixtures/qnp/families/{name}.qnp" for name in FAMILIES),
]


def compile_and_parse(folder, *arguments):
    subprocess.run([os.environ["QPLUS"], "compile", *arguments, "-o", folder], check=True)
    domain, problem = (
        parse_domain(folder / "domain.pddl"),
        parse_problem(folder / "problem.pddl"),
    )
    assert problem.domain_name == domain.name
    assert len(domain.actions) == (folder / "domain.pddl").read_text().count("(:action ")
    return domain


def test_each_folder_of_qnps_is_found():
    assert {qnp.parent.name for qnp in QNPS} == {"contested", "random", "families"}


@pytest.mark.parametrize("qnp", QNPS, ids=lambda path: path.stem)
def test_qnps(tmp_path, qnp):
    compile_and_parse(tmp_path, qnp)


def test_the_parsers_own_keywords_as_names(tmp_path):
    words = sorted(word for word in ALL_SYMBOLS if word[0].isalpha())
    features = " ".join(f"{word} 0" for word in words)
    actions = "".join(f"{word}\n0\n1 {word} 1\n" for word in words)
    qnp = tmp_path / "keywords.qnp"
    qnp.write_text(f"domain\n{len(words)} {features}\n0\n1 and 1\n{len(words)}\n{actions}")
    assert len(compile_and_parse(tmp_path, qnp).constants) == len(words)


@pytest.mark.parametrize(
    "text", ["empty\n0\n0\n0\n0\n", "idle\n1 n 1\n1 n 1\n1 n 0\n1\nwait\n0\n0\n"]
)
def test_degenerate_qnps(tmp_path, text):
    qnp = tmp_path / "small.qnp"
    qnp.write_text(text)
    compile_and_parse(tmp_path, qnp)
