"""A method written as equations, on the model's objective."""

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

OBJECTIVE = {"plugin": "expression", "parameters": {"f": "x^2 + x*y + 2*y^2", "variables": ["x", "y"]}}
H, START = np.array([[2, 1], [1, 4]]), np.array([1, -2])


@pytest.mark.parametrize("method", ["cvode", "dop853"])
def test_hessian_damping_and_a_stop_on_the_value(simulate, method):
    model = {
        "objective": OBJECTIVE,
        "initial": {"x": START.tolist(), "v": "-gradient([1, -2])"},
        "define": {"value": "f(x)"},
        "flow": {"x": "v", "v": "-v - 0.5*hessian(x, v) - gradient(x)"},
        "jumps": [{"falling": "value - 0.01", "stop": True}],
        "solver": {"method": method},
        "horizon": {"time": 20},
    }
    result = simulate(model).result
    system = np.block([[np.zeros((2, 2)), np.eye(2)], [-H, -np.eye(2) - H / 2]])
    x = (expm(system * result["t"]) @ np.r_[START, -H @ START])[:2]
    assert result["state"]["x"] == approx(x, abs=1e-7)
    assert [result["outputs"]["value"], x @ H @ x / 2] == approx([0.01, 0.01], abs=1e-7)
    assert result["stats"]["gradient_evaluations"] > 0 and result["stats"]["hessian_evaluations"] > 0


def test_a_discrete_method_with_nested_calls(simulate):
    step = "x - 0.1*gradient(x - 0.1*gradient(max(x, -1)))"
    model = {
        "objective": OBJECTIVE,
        "initial": {"x": START.tolist()},
        "jumps": [{"every": 1, "reset": {"x": step}}],
    }
    x = START
    for _ in range(5):
        x = x - 0.1 * H @ (x - 0.1 * H @ np.maximum(x, -1))
    assert simulate(model | {"horizon": {"time": 5}}).result["state"]["x"] == approx(x)


def test_the_argument_has_the_objectives_shape(simulate):
    done = simulate(
        {
            "objective": OBJECTIVE,
            "initial": {"x": [1, 2, 3]},
            "flow": {"x": "-gradient(x)"},
            "horizon": {"time": 1},
        }
    )
    assert done.status == 2 and "the shape (2,), but this has the shape (3,)" in done.stderr
