"""Runs the commands that docs/sweeps.md gives for the paper's sweeps."""

import shlex

import pytest
from support import BUILD, ROOT, read_table, saltus

PLUGINS = ("least_squares", "nesterov_discrete", "structure_1_discrete", "structure_2_discrete")
pytestmark = pytest.mark.skipif(
    not all((BUILD / f"lib/saltus/{name}.so").exists() for name in PLUGINS),
    reason="the optimisation plugins are not built",
)


def documented(name, out):
    text = (ROOT / "docs/sweeps.md").read_text(encoding="utf-8").replace("\\\n", "")
    (line,) = (line for line in text.splitlines() if f" --out {name} " in line)
    words = shlex.split(line)[1:]
    words[words.index("--out") + 1] = out
    done = saltus(*words, cwd=ROOT)
    assert done.returncode == 0, done.stderr
    return read_table(out / "sweep.csv")


def test_the_best_k_min_is_the_papers(tmp_path):
    rows = documented("k_min", tmp_path)
    assert min(rows, key=lambda row: float(row["gap"]))["parameters.k_min"] == "19"


def test_a_larger_step_is_faster(tmp_path):
    rows = documented("s", tmp_path)
    for plugin in PLUGINS[2:]:
        gaps = [float(row["gap"]) for row in rows if row["plugin"] == plugin]
        assert gaps[0] > gaps[10] > gaps[20]
