"""switches.csv, its summary and its plots."""

import json
import re

import pytest
from support import saltus

ROWS = 't,j,guard,from,to\n1,0,w,0,1\n2,0,"\'=v, ""<a>""",1,0\n4,0,"\'=v, ""<a>""",0,-1\n7,0,w,1,0\n'


@pytest.fixture
def stored(simulate):
    """A folder with switches that were written by hand."""
    run = simulate("{initial: {x: 0}, horizon: {time: 10}}")
    run.result["switches"] = {
        "count": 4, "min": 1, "max": 3, "mean": 2, "min_at": {"t": 2, "j": 0}, "max_at": {"t": 7, "j": 0},
        "quantiles": dict.fromkeys(["p5", "p25", "p50", "p75", "p95"], 2),
        "simultaneous": 0, "trend": "unknown", "ratio": None,
    }  # fmt: skip
    run.result["warnings"] = ["the motion on <w> is not unique"]
    (run.folder / "result.json").write_text(json.dumps(run.result, indent=2))
    (run.folder / "switches.csv").write_text(ROWS)
    return run.folder


def holds(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    timeline = re.search(r'aria-label="Surfaces that hold".*?</svg>', page)[0]
    return [
        (name, float(a), float(b))
        for name, a, b in re.findall(r"<title>(.*?): (\S+) to (\S+)</title>", timeline)
    ]


def test_a_run_without_switches_says_so(simulate):
    run = simulate("{initial: {x: 0}, horizon: {time: 1}}")
    assert (run.folder / "switches.csv").read_text() == "t,j,guard,from,to\n"
    assert run.result["switches"] == {"count": 0} | dict.fromkeys(["min", "max", "mean", "accumulation_time"])
    assert run.result["warnings"] == [] and {"solver_roots", "search_roots"} <= set(run.result["stats"])


def test_the_timeline_shows_each_hold_from_the_start_and_to_the_end(stored):
    done = saltus("report", stored)
    assert "The least time between them is 1 " in done.stdout
    assert holds(stored) == [("=v, &quot;&lt;a&gt;&quot;", 2, 4), ("w", 0, 1), ("w", 7, 10)]
    assert "Warning: the motion on <w> is not unique" in done.stdout
    assert "on &lt;w&gt; is" in (stored / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [("7,0,w,1,0\n", "", "cut short"), ("\n7,", "\n3,", "out of order"), ("w,1,0", "w,2,0", "-1, 0 or 1")],
)
def test_damaged_switches_are_refused(stored, old, new, words):
    (stored / "switches.csv").write_text(ROWS.replace(old, new))
    done = saltus("report", stored)
    assert done.returncode == 2 and words in done.stderr
