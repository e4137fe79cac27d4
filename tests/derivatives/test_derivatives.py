"""Derivatives against closed forms and against differences of whole runs, and the places that have none."""

import json
import math

import pytest
from generated import SEEDS, generate
from pytest import approx
from support import ROOT, read_table, saltus

BALL = {
    "parameters": {"g": 2, "e": 0.5},
    "initial": {"h": 1, "v": 0},
    "flow": {"h": "v", "v": "-g"},
    "jumps": [{"name": "bounce", "falling": "h", "reset": {"v": "-e*v"}}],
    "horizon": {"time": 1.5},
}


def flags(*keys):
    return [word for key in keys for word in ("--derivative", key)]


def by(run, key):
    assert run.status == 0, run.stderr
    found = run.result["derivatives"]
    for part in key.split("."):
        found = found[part]
    return found


@pytest.fixture
def derivative(solve):
    def find(model, key):
        found = by(solve(model, *flags(key)), key)
        assert found["reason"] == ""
        return found

    return find


@pytest.fixture
def no_derivative(solve):
    def find(model, key):
        run = solve(model, *flags(key))
        found = by(run, key)
        assert (found["t"], set(found["state"].values())) == (None, {None})
        assert found["reason"] in run.stderr
        return found["reason"]

    return find


@pytest.mark.parametrize("seed", SEEDS)
def test_generated_models_agree_with_differences_of_whole_runs(simulate, seed):
    model, keys = generate(seed), ["parameters.a", "parameters.b", "parameters.c", "initial.x"]
    method = ["--set", f"solver.method={['cvode', 'dop853', 'taylor'][seed % 3]}"]
    run = simulate(model, *method, *flags(*keys))
    assert run.jumps == simulate(model, *method).jumps
    for key in keys:
        section, name = key.split(".")
        step, exact = 1e-6, ["--set", "solver={method: taylor, rtol: 1e-14, atol: 1e-15}"]
        up, down = (
            simulate(model, *exact, "--set", f"{key}={model[section][name] + change!r}").result["state"]
            for change in (step, -step)
        )
        slopes = {state: (up[state] - down[state]) / (2 * step) for state in up}
        assert by(run, key)["state"] == approx(slopes, rel=1e-4, abs=1e-5), (key, run.stderr)


def test_a_bounce_is_right_to_a_hundred_tolerances(derivative):
    # After the bounce at t = 1: h = 2 e (t - 1) - (t - 1)^2 and v = 2 e - 2 (t - 1).
    assert derivative(BALL, "parameters.e")["state"] == approx({"h": 1, "v": 2}, rel=1e-8)


def test_a_period_and_a_horizon_may_depend_on_the_parameter(derivative):
    model = {
        "parameters": {"T": 0.3},
        "initial": {"x": 0},
        "flow": {"x": 1},
        "jumps": [{"every": "T", "reset": {"x": 0}}],
        "horizon": {"time": 1},
    }
    assert derivative(model, "parameters.T")["state"]["x"] == approx(-3, rel=1e-8)
    found = derivative(model | {"horizon": {"time": "3.5*T"}}, "parameters.T")
    assert (found["t"], found["state"]["x"]) == approx((3.5, 0.5), rel=1e-8)


def test_a_delay_and_its_sample(derivative):
    # It is seen at 1/k, and d later y takes the value that k t had then.
    model = {
        "parameters": {"k": 2, "d": 0.25},
        "initial": {"x": 0, "y": 0},
        "flow": {"x": "k", "y": "-y"},
        "jumps": [{"becomes": "x > 1", "after": "d", "sample": {"s": "k^2*t"}, "reset": {"y": "s"}}],
        "horizon": {"time": 2},
    }
    y = 2 * math.exp(-1.25)
    assert derivative(model, "parameters.d")["state"]["y"] == approx(y, rel=1e-7)
    assert derivative(model, "parameters.k")["state"]["y"] == approx(y * (1 / 2 - 1 / 4), rel=1e-7)


def test_a_table_and_an_implicit_value(derivative):
    table = {
        "parameters": {"top": 3},
        "initial": {"x": 0},
        "flow": {"x": "interp(t, [0, 1, 2], [0, top, 0])"},
    }
    assert derivative(table | {"horizon": {"time": 2}}, "parameters.top")["state"]["x"] == approx(1, rel=1e-7)
    root = {"parameters": {"p": 8}, "initial": {"x": 0}, "implicit": {"y": {"zero": "y^3 - p", "guess": 1}}}
    found = derivative(root | {"flow": {"x": "y"}, "horizon": {"time": 3}}, "parameters.p")
    assert (found["state"]["x"], found["outputs"]["y"]) == approx((3 / 12, 1 / 12), rel=1e-7)


def test_into_a_slide_and_out_of_it(derivative):
    # It sticks at once, and slips at t = mu: then v = (t - mu)^2 / 2.
    model = {
        "parameters": {"mu": 1},
        "initial": {"x": 0, "v": 0.18},
        "flow": {"x": "v", "v": "t - mu*sign(v)"},
        "horizon": {"time": 3},
    }
    stop = 0.2  # of 0.18 + t^2/2 - t
    assert derivative(model, "parameters.mu")["state"] == approx({"x": -(stop**2) / 2 - 2, "v": -2}, rel=1e-6)
    assert derivative(model, "initial.v")["state"] == approx({"x": stop, "v": 0}, abs=1e-7)


def test_into_a_rest_and_out_of_it(derivative):
    # It lands plastically, and lifts off at t = g: then h = (t - g)^3 / 6.
    model = {
        "parameters": {"g": 2},
        "initial": {"h": 0.1, "v": 0},
        "flow": {"h": "v", "v": "t - g"},
        "jumps": [{"when": "h <= 0 and v < 0", "reset": {"v": 0}}],
        "zeno": "continue",
        "horizon": {"time": 5},
    }
    assert derivative(model, "parameters.g")["state"] == approx({"h": -4.5, "v": -3}, rel=1e-5)


def test_vectors_components_and_values_that_are_expressions(solve):
    model = {
        "parameters": {"rates": [1, 2], "tiny": "3e-9*2"},
        "initial": {"x": [1, 1]},
        "flow": {"x": "-rates*x"},
        "components": {"part": {"parameters": {"k": 1}, "initial": {"y": 0}, "flow": {"y": "k*log(tiny)"}}},
        "horizon": {"time": 1},
    }
    run = solve(
        model, *flags("parameters.rates", "initial.x[1]", "components.part.parameters.k", "parameters.tiny")
    )
    assert by(run, "parameters.rates.0")["state"]["x"] == approx([-math.exp(-1), 0], rel=1e-8)
    assert by(run, "parameters.rates.1")["state"]["x"] == approx([0, -math.exp(-2)], rel=1e-8)
    assert by(run, "initial.x[1]")["state"]["x"] == approx([0, math.exp(-2)], rel=1e-8)
    assert by(run, "components.part.parameters.k")["state"]["part.y"] == approx(math.log(6e-9), rel=1e-8)
    assert by(run, "parameters.tiny")["state"]["part.y"] == approx(1 / 6e-9, rel=1e-8)


@pytest.mark.parametrize("method", ["cvode", "auto"])
def test_a_stiff_model(simulate, method):
    model = {"parameters": {"k": 1e6}, "initial": {"x": 1}, "flow": {"x": "k*(2 - x) + 1e6"}}
    run = simulate(model | {"horizon": {"time": 100}, "solver": {"method": method}}, *flags("parameters.k"))
    assert by(run, "parameters.k")["state"]["x"] == approx(-1e-6, rel=1e-7)


def test_simultaneous_jumps_that_commute(derivative):
    model = BALL | {
        "parameters": {"g": 2, "e": 0.5, "G": 2},
        "initial": {"h": 1, "v": 0, "H": 1, "V": 0},
        "flow": BALL["flow"] | {"H": "V", "V": "-G"},
        "jumps": [*BALL["jumps"], {"when": "H <= 0 and V < 0", "reset": {"V": "-e*V"}}],
    }
    # It lands at sqrt(h), so h(t) = sqrt(h) (t - sqrt(h)) - (t - sqrt(h))^2.
    assert derivative(model, "initial.h")["state"] == approx({"h": 0.25, "v": 1.5, "H": 0, "V": 0}, abs=1e-8)


@pytest.mark.parametrize("second", [{"x": "2*x"}, {"rate": 2}])
def test_simultaneous_jumps_that_do_not(no_derivative, second):
    first = {"x": "x + 1"} if "x" in second else {"x": 0}
    model = {
        "parameters": {"moment": 1},
        "initial": {"x": 1, "rate": 0},
        "flow": {"x": "rate"},
        "jumps": [{"name": "one", "at": "moment", "reset": first}, {"name": "two", "at": 1, "reset": second}],
        "horizon": {"time": 2},
    }
    reason = no_derivative(model, "parameters.moment")
    assert "jump 2" in reason and "do not commute" in reason


@pytest.mark.parametrize("excess", [0, 1e-12, -1e-12])
def test_a_graze_whether_or_not_rounding_lets_it_jump(no_derivative, excess):
    model = {
        "parameters": {"top": 1 + excess},
        "initial": {"h": 0, "v": 2},
        "flow": {"h": "v", "v": -2},
        "jumps": [{"when": "h >= top and v > 0", "reset": {"v": "-v - 1"}}],
        "horizon": {"time": 1.7},
    }
    assert "'h >= top" in no_derivative(model, "parameters.top")


def test_a_near_miss_has_a_derivative(derivative):
    model = BALL | {"initial": {"h": 0, "v": 2}, "jumps": [{"rising": "h - 1.001", "reset": {"v": 0}}]}
    assert derivative(model, "initial.v")["state"]["h"] == approx(1.5)


@pytest.mark.parametrize("zeno", ["stop", "continue"])
def test_an_accumulation(no_derivative, zeno):
    assert "accumulate" in no_derivative(BALL | {"horizon": {"time": 4}, "zeno": zeno}, "parameters.e")


def test_a_start_on_a_surface_and_a_jump_at_the_very_end(no_derivative):
    kink = {"initial": {"x": 0}, "flow": {"x": "if(x < 0, 1, 2)"}, "horizon": {"time": 1}}
    assert "surface" in no_derivative(kink, "initial.x")
    dose = {"parameters": {"p": 1}, "initial": {"x": 0}, "jumps": [{"at": "p", "reset": {"x": 1}}]}
    assert "apart" in no_derivative(dose | {"horizon": {"time": 1}}, "parameters.p")


def test_a_compiled_plugin_and_its_objective(simulate):
    model = {
        "plugin": "gradient_flow",
        "objective": {"plugin": "quadratic", "parameters": {"Q": [[3]]}},
        "initial": {"x1": 2},
        "horizon": {"time": 0.5},
    }
    run = simulate(model, *flags("initial.x1", "objective.parameters.Q"))
    x = run.result["state"]["x1"][0]
    assert by(run, "initial.x1")["state"]["x1"] == approx([x / 2], rel=1e-7)
    assert by(run, "objective.parameters.Q.0.0")["state"]["x1"] == approx([x * math.log(x / 2) / 3], rel=1e-7)


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("parameters.E", "did you mean 'e'"),
        ("e", "whole path"),
        ("solver.rtol", "expected a parameter"),
        ("parameters", "a map"),
        ("initial.h[2]", "no such key"),
        ("jumps.0.name", "expected a number"),
    ],
)
def test_a_bad_key_is_refused(simulate, key, words):
    run = simulate(BALL, *flags(key))
    assert (run.status, run.folder.exists()) == (2, False)
    assert f"--derivative {key}" in run.stderr and words in run.stderr.lower()


def test_a_stored_result_keeps_them(simulate):
    run = simulate(BALL, *flags("parameters.g", "parameters.e", "initial.v"))
    assert "by parameters.e: h = 1, v = 2" in run.stdout
    page = (run.folder / "report.html").read_text()
    assert "parameters.e" in saltus("report", run.folder).stdout
    assert (run.folder / "report.html").read_text() == page


def test_a_sweep_has_a_column_for_each(tmp_path):
    (tmp_path / "ball.yaml").write_text(json.dumps(BALL))
    command = [
        "sweep",
        tmp_path / "ball.yaml",
        "--vary",
        "horizon.time=1.25,1.5,4",
        "--out",
        tmp_path / "out",
    ]
    assert saltus(*command, *flags("parameters.e"), cwd=ROOT).returncode == 0
    early, late, zeno = read_table(tmp_path / "out" / "sweep.csv")
    column = "derivatives.parameters.e.state.h"
    assert [float(early[column]), float(late[column])] == approx([0.5, 1], rel=1e-8)
    assert zeno[column] == "" and "accumulate" in zeno["reason"]
    assert "--derivative" in saltus(*command, "--resume").stderr
