"""--verify, on models whose errors or sensitivities are known."""

import json
import math
import os

import pytest
from pytest import approx
from support import ROOT, SANITIZED, saltus

BALL = """
initial: {h: 1, v: 0}
flow: {h: v, v: -2}
flow_set: h >= 0
jumps: [{name: bounce, when: h <= 0 and v <= 0, reset: {v: -0.6*v}}]
horizon: {time: 10}
"""
SPRING = {"initial": {"x": 0, "v": 1}, "flow": {"x": "v", "v": "-x"}, "horizon": {"time": 100}}
LORENZ = {
    "initial": {"x": 1, "y": 1, "z": 20},
    "flow": {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"},
    "horizon": {"time": 60},
}


def verified(run):
    assert run.status == 0, run.stderr
    return run.result["verification"]


def test_a_sound_run_agrees_with_another_solver(solve):
    run = solve(BALL, "--set", "horizon.time=3", "--require", "verified")
    found = verified(run)
    assert found["agrees"] and found["first_difference"] is None and found["digits"] >= 7
    assert found["solver"]["method"] != run.result["solver"]["method"]
    assert found["solver"]["rtol"] == approx(1e-12, abs=0)
    assert f"agrees to {found['digits']} digits" in run.stdout
    assert "Is it verified? Yes" in saltus("report", run.folder, "--require", "verified").stdout


def test_it_leaves_the_first_run_as_it_is(simulate):
    plain, checked = simulate(BALL), simulate(BALL, "--verify")
    assert "verification" not in plain.result
    for run in plain, checked:
        run.result["stats"]["seconds"] = None
        run.result.update(verification=None, name=None, model=None)
    assert (plain.result, plain.rows) == (checked.result, checked.rows)
    done = saltus("report", plain.folder, "--require", "verified")
    assert done.returncode == 3 and "without --verify" in done.stderr


@pytest.mark.parametrize("rtol", [1e-4, 1e-6, 1e-8])
def test_the_errors_that_it_reports_are_the_true_ones(simulate, rtol):
    model = SPRING | {"jumps": [{"falling": "x"}], "solver": {"rtol": rtol, "atol": rtol / 100}}
    run = simulate(model, "--verify")
    found, state = verified(run), run.result["state"]
    error = max(abs(state["x"] - math.sin(100)), abs(state["v"] - math.cos(100)))
    assert found["state_error"] == approx(error, rel=0.1)
    assert found["agrees"] == (error < min(math.sqrt(rtol), 1e-3))
    assert found["cause"] == ("none" if found["agrees"] else "drift")
    if found["first_difference"] is None:
        late = max(abs(t - (2 * k + 1) * math.pi) for k, t in enumerate(run.jump_times))
        assert found["jump_time_error"] == approx(late, rel=0.1)


KICKED = BALL.replace("jumps: [", "jumps: [{name: kick, at: [5], reset: {v: 1.5}}, ") + "zeno: continue"


@pytest.mark.parametrize("model", [BALL, KICKED], ids=["stops", "goes on"])
def test_jumps_that_pile_up_need_no_match(solve, model):
    assert verified(solve(model, "--verify"))["agrees"]


@pytest.mark.parametrize("jumps", [[], [{"name": "lobe", "rising": "x"}], [{"every": 0.5}]])
def test_chaos_is_named(simulate, jumps):
    run = simulate(LORENZ | {"jumps": jumps}, "--require", "verified")
    found = run.result["verification"]
    assert (run.status, found["agrees"], found["cause"]) == (3, False, "chaos")
    assert "chaos" in run.stderr and "chaos" in run.stdout
    if first := found["first_difference"]:
        # Errors grow as exp(0.9 t), from about 1e-10 to about 1e-4.
        assert first["jump"] == "lobe" and 8 < first["t"] < 30
        assert first["t"] == run.jump_times[first["j"] - 1]
    assert bool(first) == ("lobe" in str(jumps))
    assert verified(simulate(LORENZ | {"jumps": jumps, "horizon": {"time": 3}}, "--verify"))["agrees"]


def test_a_graze_is_named_with_its_jump(simulate):
    """x peaks at 1. A wall half-way to the first run's own peak is met by one of the two runs."""
    model = SPRING | {"horizon": {"time": 3}, "solver": {"rtol": 1e-7, "atol": 1e-9}}
    peak = simulate(model | {"output": {"at": [math.pi / 2]}}).column("x")[1]
    wall = {"name": "wall", "rising": f"x - {(1 + peak) / 2!r}", "reset": {"x": 0}}
    run = simulate(model | {"jumps": [{"name": "tick", "at": [1]}, wall]}, "--verify")
    found = verified(run)
    first = found["first_difference"]
    assert (found["agrees"], found["cause"], first["j"]) == (False, "graze", 2)
    assert {first["jump"], first["other_jump"]} == {"wall", ""}
    assert (first["t"] or first["other_t"]) == approx(math.pi / 2, abs=0.01)
    assert "at jump 2" in run.stdout and "graze" in run.stdout


def test_jumps_that_only_the_error_orders_are_named(simulate):
    model = SPRING | {"horizon": {"time": 4}, "solver": {"rtol": 1e-7, "atol": 1e-9}}
    zero = {"name": "zero", "falling": "x"}
    between = (simulate(model | {"jumps": [zero]}).jump_times[0] + math.pi) / 2
    assert verified(simulate(model | {"jumps": [zero, {"at": [between]}]}, "--verify"))["cause"] == "order"
    at_the_end = model | {"jumps": [zero], "horizon": {"time": between}}
    assert verified(simulate(at_the_end, "--verify"))["cause"] == "horizon"


def test_a_stiff_model_stays_with_cvode(simulate):
    found = verified(simulate(ROOT / "tests/cases/events/robertson.yaml", "--verify"))
    assert found["agrees"] and found["solver"]["method"] == "cvode"


def test_a_run_that_fails_is_not_verified(simulate):
    run = simulate({"initial": {"x": 1}, "flow": {"x": "x^2"}, "horizon": {"time": 2}}, "--verify")
    assert run.status == 1 and "verification" not in run.result


def test_more_jumps_than_fit_in_memory_go_through_a_file_that_is_not_left_behind(tmp_path):
    jumps = [{"every": 1, "reset": {"x": 0}}, {"at": [39_999.5]}]
    text = {"initial": {"x": 0}, "jumps": jumps, "horizon": {"time": 40_000}, "solver": {"method": "dop853"}}
    (model := tmp_path / "model.yaml").write_text(json.dumps(text))
    done = saltus("simulate", model, "--require", "verified", env=os.environ | {"TMPDIR": str(tmp_path)})
    assert done.returncode == 0 and os.listdir(tmp_path) == ["model.yaml"]
    done = saltus("simulate", model, "--verify", env=os.environ | {"TMPDIR": str(tmp_path / "none")})
    assert done.returncode == 1 and "TMPDIR" in done.stderr


@pytest.mark.skipif(SANITIZED, reason="there a short run also lasts long")
def test_the_summary_of_a_long_run_that_is_not_stiff_suggests_auto(tmp_path):
    (model := tmp_path / "model.yaml").write_text(json.dumps(SPRING))

    def suggests(*assignments):
        return "solver.method: auto" in saltus("simulate", model, *(f"--set={a}" for a in assignments)).stdout

    assert suggests("horizon.time=3e4")
    assert not suggests("horizon.time=1")
    assert not suggests("horizon.time=3e4", "solver.method=dop853")
    assert not suggests("horizon.time=5e3", "initial.y=0", "flow.y=1e6*(x - y)")
