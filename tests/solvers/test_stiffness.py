"""Stiff models need no settings, and the explicit solvers say when they meet one."""

import math

import pytest
from pytest import approx

# The solution is cos(t), however stiff it is.
STIFF = {"initial": {"x": 1}, "flow": {"x": "-1e8*(x - cos(t)) - sin(t)"}, "horizon": {"time": 10}}


def test_cvode_turns_implicit(simulate):
    result = simulate(STIFF).result
    assert result["state"]["x"] == approx(math.cos(10), abs=1e-8)
    assert result["stats"]["steps"] < 3000


def test_cvode_stays_explicit_on_an_oscillator_in_odd_units(simulate):
    model = {"initial": {"x": 1, "v": 0}, "flow": {"x": "v", "v": "-1e6*x"}, "horizon": {"time": 0.1}}
    result = simulate(model).result
    assert (result["stats"]["stiff_steps"], result["state"]["x"]) == (0, approx(math.cos(100), abs=1e-7))


@pytest.mark.parametrize("method", ["dop853", "taylor"])
def test_an_explicit_solver_names_cvode(simulate, method):
    run = simulate(STIFF, "--set", f"solver.method={method}")
    assert (run.status, run.result["termination"]) == (1, "solver_failure")
    assert "stiff" in run.stderr and "cvode" in run.stderr


def test_mild_stiffness_is_mentioned_and_solved(simulate):
    run = simulate(STIFF | {"flow": {"x": "-1e4*(x - 2)"}}, "--set", "solver.method=dop853")
    assert (run.status, run.result["state"]["x"]) == (0, approx(2, abs=1e-8))
    assert "cvode" in run.stdout


def test_a_large_stiff_system(simulate):
    # The heat equation on 400 points, from its slowest mode.
    n = 400
    cell = [0, *(f"u{k}" for k in range(1, n + 1)), 0]
    model = {
        "initial": {cell[k]: math.sin(math.pi * k / (n + 1)) for k in range(1, n + 1)},
        "flow": {
            cell[k]: f"{(n + 1) ** 2}*({cell[k - 1]} - 2*{cell[k]} + {cell[k + 1]})" for k in range(1, n + 1)
        },
        "horizon": {"time": 0.1},
        "output": {"every": 0.1},
    }
    result = simulate(model).result
    rate = (2 * (n + 1) * math.sin(math.pi / (2 * n + 2))) ** 2
    assert result["state"]["u200"] == approx(model["initial"]["u200"] * math.exp(-0.1 * rate), rel=1e-6)
    assert result["stats"]["stiff_steps"] > result["stats"]["steps"] / 4


def test_stiffness_that_comes_and_goes(simulate):
    # Van der Pol's half period, from the first two terms of Dorodnitsyn's expansion.
    half = ((3 - 2 * math.log(2)) * 1000 + 3 * 2.33810741 / 10) / 2
    result = simulate("""
        initial: {x: 2, v: 0}
        flow: {x: v, v: 1000*(1 - x^2)*v - x}
        jumps: [{crossing: x}]
        horizon: {time: 5000}""").result
    assert (result["j"], result["inter_jump"]["mean"]) == (6, approx(half, rel=1e-5))
    assert result["stats"]["steps"] < 30000


@pytest.mark.parametrize(
    "ends",
    ["[0]", "x[-1:]", "[sum(x)/n - sum(x[1:])/n - x[0]/n]"],
    ids=["a band", "a ring", "a row that reads all"],
)
def test_a_large_stiff_model_takes_few_steps(simulate, ends):
    # On a ring, and between ends held at zero, a sine is an eigenvector of the second difference.
    n, turns = 1500, 2 if ends == "x[-1:]" else 1
    cells = n if turns == 2 else n + 1
    model = {
        "parameters": {"n": n},
        "initial": {"x": [math.sin(turns * math.pi * (k + 1) / cells) for k in range(n)]},
        "flow": {
            "x[0]": f"n^2*(sum({ends}) - 2*x[0] + x[1])",
            "x[1:-1]": "n^2*(x[:-2] - 2*x[1:-1] + x[2:])",
            "x[-1]": f"n^2*(x[-2] - 2*x[-1] + {'x[0]' if turns == 2 else 0})",
        },
        "horizon": {"time": 0.05},
        "output": {"every": 1},
    }
    result = simulate(model).result
    decay = math.exp(-0.05 * (2 * n * math.sin(turns * math.pi / cells / 2)) ** 2)
    assert result["state"]["x"] == approx([decay * x for x in model["initial"]["x"]], abs=1e-8)
    assert result["stats"]["evaluations"] < 5000
