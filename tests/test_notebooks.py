"""The shape that every notebook keeps, and proof that the notebook tests can fail."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import nbformat
import numpy as np
import pytest

import lcteach as lc

ROOT = Path(__file__).parents[1]
LESSONS = sorted((ROOT / "notebooks").glob("*.ipynb"))
NOTEBOOKS = LESSONS + sorted((ROOT / "notebooks/replications").glob("*.ipynb"))
LOCAL_PATH = re.compile(r"site-packages|/(?:home|root|tmp|Users)/\w|[A-Z]:\\\\")


def cells(path, tag=None):
    everything = nbformat.read(path, as_version=4).cells
    return [cell for cell in everything if tag is None or tag in cell.metadata.get("tags", [])]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_stored_outputs_are_clean_and_in_order(path):
    code = [cell for cell in cells(path) if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert not cells(path, "nbval-skip")
    assert not [cell for cell in code if "NBVAL_SKIP" in cell.source]
    for output in (output for cell in code for output in cell.outputs):
        assert output.output_type != "error" and output.get("name") != "stderr"
        text = json.dumps([output.get("text"), output.get("data", {}).get("text/plain")])
        assert not LOCAL_PATH.search(text)


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_each_exercise_has_a_folded_solution_and_refuses_a_wrong_answer(path):
    lesson = path.stem[:2]
    keys = tomllib.loads((ROOT / f"data/exercises/{lesson}.toml").read_text(encoding="utf-8"))
    exercises, solutions = cells(path, "exercise"), cells(path, "solution")
    assert 3 <= len(exercises) == len(solutions) == len(keys) <= 5
    for (number, key), exercise, solution in zip(keys.items(), exercises, solutions, strict=True):
        name = f"{lesson}.{number}"
        assert f'lc.exercise("{name}", answer)' in exercise.source
        assert solution.source.startswith("<details>")
        assert "no answer yet" in exercise.outputs[-1].data["text/plain"]
        is_text = isinstance(key["answer"], str)
        wrong = "no idea" if is_text else np.multiply(key["answer"], 2) + 1
        for mistake in [{"answer": wrong, "hint": key["hint"]}, *key.get("mistakes", [])]:
            feedback = lc.exercise(name, mistake["answer"])
            assert feedback.correct is False
            assert mistake["hint"] in feedback.message


@pytest.mark.parametrize(
    ("file", "right", "wrong", "complaint"),
    [
        ("data/published.csv", ",2027,78.6046,", ",2027,78.6056,", "CheckError"),
        ("lcteach/index/random_walk.py", "k.iloc[-1] + drift", "k.iloc[-2] + drift", "differ"),
        ("data/exercises/00.toml", "answer = 22.91", "answer = 23.91", "the solution gives"),
    ],
    ids=["reference number", "formula", "answer key"],
)
def test_a_fault_fails_the_notebook_tests(tmp_path, file, right, wrong, complaint):
    for folder in ("lcteach", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for path in (ROOT / "conftest.py", ROOT / "pyproject.toml", LESSONS[0]):
        shutil.copy(path, tmp_path)
    source = (tmp_path / file).read_text(encoding="utf-8")
    assert right in source
    (tmp_path / file).write_text(source.replace(right, wrong), encoding="utf-8")
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-x", LESSONS[0].name],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert run.returncode == pytest.ExitCode.TESTS_FAILED
    assert complaint in run.stdout
