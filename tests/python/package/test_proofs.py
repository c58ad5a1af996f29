"""`prove`, and the notebook that shows it."""

import json
import shutil
import subprocess
import venv
from pathlib import Path

import nbclient
import nbformat
import pytest
import qplus

REWARDS = ["domains/rewards", "domains/rewards/rewards.features"]
needs_solvers = pytest.mark.skipif(
    not (shutil.which("cvc5") and shutil.which("z3")), reason="needs cvc5 and Z3"
)


@needs_solvers
def test_a_proof_is_that_of_the_command(program):
    proof = qplus.prove(REWARDS, output="proof")
    assert proof and proof.solves and proof.verdict == "proved" and proof.problem is None
    assert proof.to_dict() == json.loads(program(f"prove {' '.join(REWARDS)} --json").stdout)
    assert len(list(Path("proof").glob("*.smt2"))) == proof.obligations


@needs_solvers
def test_unknown_is_a_result():
    proof = qplus.prove("domains/blocks", "domains/blocks/h-star.features")
    assert not proof and proof.verdict == "unknown" and "goal-distance" in repr(proof)


def test_without_a_solver_it_says_how_to_get_one(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(qplus.NoAnswerError, match="apt install cvc5 z3"):
        qplus.prove(REWARDS)


@needs_solvers
def test_z3_is_found_beside_the_interpreter(tmp_path):
    venv.create(tmp_path / "environment", symlinks=True)
    folder = tmp_path / "environment" / "bin"
    (folder / "z3").symlink_to(shutil.which("z3"))
    variables = {"PATH": "", "PYTHONPATH": str(Path(qplus.__file__).parents[1])}
    code = f"import qplus; assert qplus.prove({REWARDS!r})"
    for arguments in [["-c", code], ["-m", "qplus", "prove", *REWARDS]]:
        subprocess.run([folder / "python", *arguments], env=variables, check=True)


@needs_solvers
def test_the_notebook_goes_from_pddl_to_a_policy_its_proof_and_a_plan(root):
    notebook = nbformat.read(root / "examples/ferry.ipynb", as_version=4)
    assert_tells_its_story(notebook)
    assert_tells_its_story(nbclient.NotebookClient(notebook, timeout=None).execute())


def assert_tells_its_story(notebook):
    outputs = [it for cell in notebook.cells for it in cell.get("outputs", [])]
    shown = [it.data for it in outputs if "data" in it]
    pages = "".join(it.get("text/html", "") for it in shown)
    assert ">precondition</th>" in pages and ">(debark " in pages
    assert pages.index("no rule represents a step") < pages.index(">(debark ")
    assert "the policy solves every such instance" in pages
    assert any("image/svg+xml" in it for it in shown)


@needs_solvers
def test_an_emitted_file_is_proved_with_no_further_hypothesis():
    proof = qplus.prove(REWARDS, emit="features")
    assert len(proof.hypotheses_in_words) == len(proof.hypotheses) > 0
    Path("proved.features").write_text(proof.features)
    assert not qplus.prove(REWARDS, no_hypotheses=True)
    again = qplus.prove(REWARDS[0], "proved.features", no_hypotheses=True)
    assert again and again.hypotheses == []
