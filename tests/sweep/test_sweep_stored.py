"""A sweep that release 0.1.0 wrote, in format_1, still opens. Do not write that folder again."""

import shutil

import pytest
from support import ROOT, saltus

POINTS = ["--vary", "parameters.e=0.25,0.5,1", "--vary", "solver.rtol=1e-9,-1"]


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(ROOT / "tests/sweep/format_1", tmp_path / "stored") / "ball"


def data(folder):
    return {path.name: path.read_bytes() for path in folder.glob("sweep.*")}


def test_its_report_is_rebuilt_with_every_row(folder):
    before = data(folder)
    done = saltus("report", folder)
    assert (done.returncode, data(folder)) == (0, before), done.stderr
    page = (folder / "report.html").read_text(encoding="utf-8")
    # The ball first lands at t = 1, and comes to rest at (1 + e)/(1 - e).
    for text in (
        "6 runs",
        "Over parameters.e and solver.rtol",
        "Earliest at t = 1.66667",
        "energy",
        "above 0 and below 1",
    ):
        assert text in page


def test_its_unfinished_rows_are_neither_lost_nor_mixed_with_this_releases(folder):
    header, *rows = (folder / "sweep.csv").read_bytes().splitlines(keepends=True)
    (folder / "sweep.csv").write_bytes(header + rows[0])
    (folder / "sweep.pending").write_bytes(rows[2])
    before = data(folder)
    assert saltus("report", folder).returncode == 0
    for flags, cause in ([], "unfinished sweep"), (["--resume"], "has changed since the sweep began"):
        done = saltus("sweep", folder.parent / "ball.yaml", *POINTS, "--out", folder, *flags)
        assert (done.returncode, data(folder)) == (2, before)
        assert cause in done.stderr
