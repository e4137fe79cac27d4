"""trajectory.csv, jumps.csv, result.json and the summary."""

import csv
import json
import math
import random
import shutil

import pytest
from pytest import approx
from support import ROOT, saltus

STORED = ROOT / "tests/report/format_1"
RAMP = {"initial": {"x": 0}, "flow": {"x": 1}, "horizon": {"time": 1}}
NAMES = ["=1+1", "+a", "-b", "@c", "'d", " =e", 'f,"g"', "h\ni", "θ;é"]


def hybrid_times(run):
    return [(float(row["t"]), int(row["j"])) for row in run.rows]


def test_grid_times_are_the_decimals_that_the_user_means(simulate):
    run = simulate(RAMP | {"horizon": {"start": -0.3, "time": 0.45}, "output": {"every": 0.1}})
    assert run.column("t") == [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3, 0.4, 0.45]
    assert run.column("x") == approx([t + 0.3 for t in run.column("t")])


@pytest.mark.parametrize(("period", "every"), [(0.1, 0.1), (0.3, 0.1), (0.1, 0.3), (1 / 3, 1 / 9)])
def test_a_grid_time_that_differs_from_a_jump_by_rounding_has_no_row_of_its_own(simulate, period, every):
    run = simulate(RAMP | {"jumps": [{"every": period}], "horizon": {"time": 9}, "output": {"every": every}})
    jumps, instants = round(9 / period), round(9 / min(period, every)) + 1
    assert (len(run.jumps), len(run.rows)) == (jumps, instants + jumps)


def test_listed_times_are_rows_however_near_they_are(solve):
    times = [0, 0.1, math.nextafter(0.1, 1), 0.5, 0.75, 1]
    run = solve(RAMP | {"jumps": [{"at": [0.5]}], "output": {"at": [*times, 2]}})
    assert hybrid_times(run) == [(t, 0) for t in times[:4]] + [(t, 1) for t in times[3:]]
    assert run.column("x") == approx(run.column("t"))


def test_jumps_at_one_instant_share_their_rows(simulate):
    jumps = [{"at": [0, 1], "reset": {"x": "x + 1"}}, {"at": [0, 1], "reset": {"x": "2*x"}}]
    run = simulate(RAMP | {"jumps": jumps, "output": {"every": 1}})
    assert hybrid_times(run) == [(0, 0), (0, 1), (0, 2), (1, 2), (1, 3), (1, 4)]
    assert run.column("x") == approx([0, 1, 2, 3, 4, 8])
    assert [jump["interval"] for jump in run.jumps] == ["", "0", "1", "0"]


def test_without_a_grid_no_row_comes_twice_and_the_last_is_the_result(simulate):
    run = simulate(ROOT / "tests/cases/reports/bound_1.yaml")
    times = hybrid_times(run)
    assert times == sorted(set(times))
    assert all({(t, j), (t, j + 1)} <= set(times) for j, t in enumerate(run.jump_times))
    assert [float(run.rows[-1][f"x1[{k}]"]) for k in range(5)] == run.result["state"]["x1"]
    assert float(run.rows[-1]["gap"]) == run.result["outputs"]["gap"]
    assert f"gap = {run.result['outputs']['gap']:.6g}" in run.stdout


def test_numbers_read_back_exactly(simulate):
    values = [0.1, 1 / 3, -2.2250738585072014e-308, 5e-324, 1.2345678901234567e300, 2.0**53 + 2]
    run = simulate({"initial": {f"x{k}": value for k, value in enumerate(values)}, "horizon": {"time": 1}})
    assert [float(run.rows[0][f"x{k}"]) for k in range(len(values))] == values
    assert saltus("report", run.folder).returncode == 0


def test_numbers_read_back_exactly_from_json(simulate):
    draw = random.Random(1)
    values = [math.ldexp(draw.uniform(-1, 1), draw.randint(-1070, 1000)) for _ in range(2000)] + [1.0, 5e-324]
    initial = {f"x{k}": value for k, value in enumerate(values)}
    state = simulate({"initial": initial, "horizon": {"time": 0}}).result["state"]
    assert list(state.items()) == list(initial.items())
    assert all(isinstance(value, float) for value in state.values())


def test_a_value_that_is_not_finite_is_null_in_json(simulate):
    run = simulate(RAMP | {"define": {"a": "sqrt(-1 - x)", "b": "exp(1000 + x)"}})
    assert run.result["outputs"] == {"a": None, "b": None}
    assert math.isnan(run.column("a")[-1]) and run.column("b")[-1] == math.inf


def test_names_stay_text_and_read_back_exactly(simulate):
    following = [*NAMES[1:], NAMES[0]]
    modes = {
        a: {"jumps": [{"name": a, "at": [k + 1], "to": b}]}
        for k, (a, b) in enumerate(zip(NAMES, following, strict=True))
    }
    run = simulate(RAMP | {"modes": modes, "horizon": {"time": len(NAMES)}})
    for cells in [jump["name"] for jump in run.jumps], list(dict.fromkeys(row["mode"] for row in run.rows)):
        assert not any(cell.startswith(tuple("=+-@ ")) for cell in cells)
        assert [cell.removeprefix("'") for cell in cells] == NAMES
    assert sorted(run.result["inter_jump"]["by_name"]) == sorted(NAMES)
    assert saltus("report", run.folder).returncode == 0


def test_json_prints_the_result_and_no_folder_means_no_files(simulate, tmp_path):
    run = simulate(RAMP, "--json")
    assert run.stdout == (run.folder / "result.json").read_text()
    (empty := tmp_path / "empty").mkdir()
    printed = json.loads(saltus("simulate", run.folder.with_suffix(".yaml"), "--json", cwd=empty).stdout)
    assert printed | {"stats": None} == run.result | {"stats": None}
    assert not list(empty.iterdir())


def test_the_stored_model_repeats_the_run_bit_for_bit(simulate):
    first = simulate(ROOT / "tests/cases/methods/alpha_alone.yaml")
    again = simulate(first.result["model"])
    assert (first.folder / "trajectory.csv").read_bytes() == (again.folder / "trajectory.csv").read_bytes()
    assert first.result["stats"]["gradient_evaluations"] > 0
    assert f"beta = {first.result['parameters']['beta']:.6g}" in first.stdout


def keys(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, path)}
    if isinstance(value, dict):
        return {
            key for name, item in value.items() for key in {f"{path}.{name}", *keys(item, f"{path}.{name}")}
        }
    return set()


@pytest.mark.parametrize("name", ["tank", "structure"])
def test_format_1_still_runs_and_opens(simulate, tmp_path, name):
    """Never rewrite these folders: they stand for the results that users have kept."""
    folder = shutil.copytree(STORED / name, tmp_path / name)
    opened = saltus("report", folder, "--require", "zeno-free")
    assert opened.returncode == 0, opened.stderr
    assert "<svg" in (folder / "report.html").read_text()

    run, stored = simulate(STORED / f"{name}.yaml"), json.loads((folder / "result.json").read_text())
    assert keys(stored | {"stats": None, "versions": None}) <= keys(run.result)
    assert (run.result["termination"], run.result["j"]) == (stored["termination"], stored["j"])
    for file, rows in ("trajectory.csv", run.rows), ("jumps.csv", run.jumps):
        with open(folder / file, newline="") as table:
            old = list(csv.DictReader(table))
        assert list(rows[0])[: len(old[0])] == list(old[0])
        assert [float(row["t"]) for row in rows] == approx([float(row["t"]) for row in old])


@pytest.mark.parametrize(
    ("file", "damage", "words"),
    [
        ("result.json", lambda text: text[:200], "parse error"),
        ("result.json", lambda text: text.replace('"format": 1', '"format": 2'), "format 2"),
        ("result.json", lambda text: text.replace('"verdict"', '"x"'), "'zeno.verdict' is missing"),
        ("result.json", lambda text: text.replace('"size": 1', '"size": 9999999'), "sizes"),
        ("trajectory.csv", lambda text: text.replace("t,j,", "t,j,more,", 1), "columns"),
        ("trajectory.csv", lambda text: text[:-3], "cut short"),
        ("trajectory.csv", lambda text: "".join(text.splitlines(True)[:5]), "does not end at"),
        ("trajectory.csv", lambda text: text.replace("\n0.5,", "\nx,", 1), "row 3: expected a number"),
        ("trajectory.csv", lambda text: text.replace("\n0.5,", "\n99,", 1), "out of order"),
        ("trajectory.csv", lambda text: text.replace("filling", "other"), "mode"),
        ("jumps.csv", lambda text: text.splitlines(True)[0], "does not end at"),
        ("jumps.csv", lambda text: text + '"', "not closed"),
        ("jumps.csv", None, "cannot read"),
        ("result.json", None, "cannot read"),
    ],
)
def test_a_damaged_folder_is_refused(tmp_path, file, damage, words):
    folder = shutil.copytree(STORED / "tank", tmp_path / "tank")
    path = folder / file
    path.write_text(damage(path.read_text())) if damage else path.unlink()
    done = saltus("report", folder)
    assert done.returncode == 2 and words in done.stderr, done.stderr
    assert not (folder / "report.html").exists()
