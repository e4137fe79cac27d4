"""`converged` means a minimiser to the stated accuracy, and a run that can get no further says so."""

import numpy as np
import pytest
from plugins.optimisation import problems
from pytest import approx

FLOWS = [
    ("gradient_flow", {}),
    ("heavy_ball", {"damping": 1}),
    ("nesterov", {"restart": "gradient"}),
    ("structure_2", {"alpha": 0.2, "beta": 0.03, "u_min": -1, "u_max": 6}),
]
DISCRETE = [("nesterov_discrete", {"restart": "gradient"}), ("structure_secant", {})]


def formula(f, start, constants=None, plugin="gradient_flow", parameters=None, **horizon):
    objective = {"plugin": "expression", "parameters": {"f": f, "variables": ["x", "y"][: len(start)]}}
    return {
        "plugin": plugin,
        "parameters": parameters or {},
        "objective": objective | {"constants": constants or {}},
        "initial": {"x1": start},
        "horizon": horizon or {"time": 1e4},
    }


def badly_scaled():
    """A regression on a year, a sum of money and a rate, with an intercept."""
    random = np.random.default_rng(0)
    year = np.arange(1990.0, 2010)
    A = np.c_[year, 4e5 + 1e5 * random.normal(size=20), 0.01 * random.normal(size=20), np.ones(20)]
    return problems.least_squares(A, A @ [900, 0.1, 3e5, -1.7e6] + 100 * random.normal(size=20))


@pytest.mark.parametrize(
    ("plugin", "parameters", "horizon"),
    [("gradient_flow", {}, {"time": 10}), ("structure_2", {"alpha": 1e-19}, {"time": 1e-4, "jumps": 300})]
    + [(*each, {"jumps": 200}) for each in DISCRETE[:1]],
)
def test_badly_scaled_data_does_not_pass_for_converged(simulate, plugin, parameters, horizon):
    p = badly_scaled()
    run = simulate(p.model(plugin, parameters, 0.0, **horizon))
    assert p.gap(np.array(run.result["state"]["x1"])) > p.f(p.minimiser)
    assert run.status == 0 and run.result["termination"] != "converged" and "`scale: true`" in run.stderr


@pytest.mark.parametrize(
    "constants", [{}, {"L": 2e9}, {"L": 2e9, "mu": 0.02}, {"L": 2e9, "f_star": 0}], ids=str
)
def test_a_stiff_direction_does_not_hide_a_slow_one(simulate, constants):
    # The gradient falls by a factor of 1e10 before y has moved at all.
    f = "1e9*(x - 1)^2 + 0.02*(cosh(y - 3) - 1)"
    early, late = (simulate(formula(f, [0, 0], constants, time=time)) for time in (1, 1e6))
    assert early.result["termination"] == "time_limit"
    assert late.result["termination"] == "converged"
    # The weakest of the tests of `accuracy` asks for |g| <= 1e-5, and the curvature in y is 0.02.
    assert late.result["state"]["x1"] == approx([1, 3], abs=1e-5 / 0.02)
    assert ("L / mu is 1e+11" in early.stderr) == ("mu" in constants)


@pytest.mark.parametrize(
    ("constants", "words"),
    [({"f_star": 1, "mu": 1}, "the gap f - f*"), ({"mu": 1}, "|g|^2 / (2 mu)"), ({}, "|g| has fallen")],
)
def test_the_summary_names_the_strongest_test_that_applies(simulate, constants, words):
    run = simulate(formula("cosh(x - 2)", [0], constants))
    assert run.result["termination"] == "converged" and words in run.result["reason"] and words in run.stdout
    assert run.result["state"]["x1"] == approx([2], abs=1e-8)


def test_a_given_tolerance_is_obeyed_however_loose(simulate):
    run = simulate(formula("x^2", [1], parameters={"gradient_tolerance": 0.5}))
    assert run.result["termination"] == "converged" and run.result["t"] == approx(np.log(4) / 2)
    assert "`gradient_tolerance`" in run.result["reason"] and "the gap is 0.0625" in run.result["reason"]


def test_a_given_tolerance_is_obeyed_below_the_solvers_error(simulate):
    model = problems.paper().model("gradient_flow", {"gradient_tolerance": 1e-11}, time=1e3)
    result = simulate(model | {"solver": {"rtol": 1e-4, "atol": 1e-6}}).result
    assert result["termination"] == "converged" and result["outputs"]["gradient_norm"] < 1.1e-11


def test_a_loose_solver_stalls_a_structure_unless_less_is_asked(simulate):
    model = problems.paper().model(*FLOWS[3], time=1e3) | {"solver": {"rtol": 1e-4}}
    run = simulate(model)
    assert (run.status, run.result["termination"]) == (0, "stalled") and "solver.rtol" in run.result["reason"]
    assert simulate(model, "--set", "parameters.accuracy=1e-2").result["termination"] == "converged"


def test_a_tolerance_of_zero_asks_for_the_whole_horizon(simulate):
    model = problems.paper().model("nesterov_discrete", {"gradient_tolerance": 0, "s": 1e-30}, jumps=100)
    assert simulate(model).result["termination"] == "jump_limit"


@pytest.mark.parametrize(("plugin", "parameters"), FLOWS + DISCRETE)
@pytest.mark.parametrize("residual", [0, 1])
def test_a_start_at_the_minimiser_converges_at_once(simulate, plugin, parameters, residual):
    A = np.array([[1, 0.3], [0.1, 2], [0.7, 0.7]])
    p = problems.least_squares(A, A @ [1 / 3, 1 / 7] + [0, 0, residual])
    result = simulate(p.model(plugin, parameters, p.minimiser, time=1, jumps=9)).result
    assert (result["termination"], result["t"], result["j"]) == ("converged", 0, 0)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_the_units_of_f_do_not_change_the_verdict(simulate, unit):
    A = np.sqrt(unit) * np.array([[1.0, 1], [0, 2]])
    p = problems.least_squares(A, A @ [0.3, 0.7])
    result = simulate(p.model("structure_secant", {}, jumps=200)).result
    assert result["termination"] == "converged" and result["state"]["x1"] == approx([0.3, 0.7], rel=1e-12)


@pytest.mark.parametrize(
    ("f", "start"),
    [("x^2 - y^2 + y^4", [1, 0]), ("x^4 - x^2", [0]), ("x^3", [0]), ("50*x^2 + cos(y)", [1, 0])],
)
def test_a_saddle_or_a_maximum_is_not_a_minimiser(simulate, f, start):
    result = simulate(formula(f, start)).result
    assert result["termination"] == "stalled" and "saddle" in result["reason"]


@pytest.mark.parametrize(
    ("f", "start"), [("(x*y - 1)^2", [2, 1]), ("1 - cos(x - y)", [1, 0]), ("x^4 - x^2", [1])]
)
def test_a_minimum_of_a_function_that_is_not_convex_is_one(simulate, f, start):
    assert simulate(formula(f, start)).result["termination"] == "converged"


def test_a_local_minimum_above_f_star_stalls(simulate):
    # The least value is 0, at 0. There is a local minimum near 2.8.
    model = formula("x^2 + 10*sin(x)^2", [3], {"f_star": 0, "L": 22}, "structure_secant", jumps=1000)
    result = simulate(model).result
    assert result["termination"] == "stalled" and "local minimum" in result["reason"]


def test_an_f_star_that_is_too_high_is_found_out(simulate):
    result = simulate(formula("x^2", [0], {"f_star": 1})).result
    assert result["termination"] == "stalled" and "below f_star" in result["reason"]


def test_a_column_in_tiny_units_still_counts_towards_f_star(simulate):
    objective = {"plugin": "least_squares", "parameters": {"A": [[1, 0], [0, 1e-20]], "b": [1, 1]}}
    model = {"plugin": "gradient_flow", "objective": objective, "initial": {"x1": 0}, "horizon": {"time": 50}}
    result = simulate(model).result
    assert result["termination"] != "converged" and result["outputs"]["gap"] == approx(1)


def test_a_curvature_lost_in_rounding_is_not_taken_for_zero(simulate):
    objective = {"plugin": "quadratic", "parameters": {"Q": [[1e17, 0], [0, 1]], "c": [-1e17, -1]}}
    model = {
        "plugin": "gradient_flow",
        "objective": objective,
        "initial": {"x1": 0},
        "horizon": {"time": 1e-3},
    }
    run = simulate(model)
    assert "gap" not in run.result["outputs"] and "scale" in run.stderr
