"""Structures I and II against their exact oracle, their rate and their bounds on the time between jumps."""

import json

import numpy as np
import pytest
from plugins.optimisation import problems
from plugins.optimisation.problems import TIGHT, column, named, vectors
from pytest import approx
from support import ROOT

PROBLEMS = {
    "least squares 3x1": lambda: problems.random_least_squares(1, 3, 1),
    "least squares 8x3": lambda: problems.random_least_squares(2, 8, 3),
    "least squares 60x25": lambda: problems.random_least_squares(3, 60, 25),
    "least squares of rank 4": lambda: problems.random_least_squares(4, 12, 9, rank=4),
    "quadratic": lambda: problems.random_quadratic(5, 6),
    "logistic": lambda: problems.random_logistic(6, 40, 4),
    "not convex, 1 variable": lambda: problems.random_wavy(7, 1),
    "not convex, 3 variables": lambda: problems.random_wavy(8, 3),
}
PAPER = {
    "structure_1": {"alpha": 0.2, "beta": 0.1356, "u_min": -14.352, "u_max": 15.1511},
    "structure_2": {"alpha": 0.2, "beta": 0.0298, "u_min": -0.1861, "u_max": 5.7457},
}
both = pytest.mark.parametrize("plugin", PAPER)


def band_after_jump(plugin, alpha, beta, p):
    if plugin == "structure_1":
        return alpha + 1 / beta - p.L * beta, alpha + 1 / beta + p.ell * beta
    return (1 - alpha) * beta - p.ell * beta**2, (1 - alpha) * beta + p.L * beta**2


def admissible(plugin, p, random):
    beta = random.uniform(0.5, 2) / p.L
    alpha = 2 * p.mu * beta * random.uniform(0.3, 1)
    low, high = band_after_jump(plugin, alpha, beta, p)
    below, above = (high - low) * random.uniform(0.05, 0.5, size=2)
    return {"alpha": alpha, "beta": beta, "u_min": low - below, "u_max": high + above}


@both
@pytest.mark.parametrize("name", PROBLEMS)
def test_oracle_rate_and_dwell_on_random_problems(simulate, plugin, name):
    p, random = PROBLEMS[name](), np.random.default_rng(len(name))
    parameters = admissible(plugin, p, random)
    alpha, beta = parameters["alpha"], parameters["beta"]
    start = p.minimiser + 2 * random.normal(size=p.minimiser.size)
    model = p.model(plugin, parameters | {"gradient_tolerance": 1e-4}, start, time=20, jumps=25)
    run = simulate(model | {"solver": TIGHT})
    t, j, x = column(run, "t"), column(run, "j").astype(int), vectors(run, "x1")
    gap = np.array([p.gap(row) for row in x])
    assert run.result["certificate"]["holds"] and run.result["j"] >= 2
    assert column(run, "gap") == approx(gap, abs=1e-12 * (1 + abs(p.f(start))))
    assert np.all(gap <= np.exp(-alpha * t) * gap[0] + 1e-12)

    first = np.searchsorted(j, np.arange(j[-1] + 1))  # the row at which each flow starts
    descent = np.array([beta * np.sum(p.gradient(x[k]) ** 2) for k in first])
    oracle = gap[first][j] + descent[j] * np.expm1(-alpha * (t - t[first][j])) / alpha
    assert gap == approx(oracle, abs=1e-9 * gap[0])
    assert named(run, "claims")["sigma_drift"]["worst"]["observed"] < 1e-8

    dwell, greatest = np.diff(t[first]), -np.log1p(-alpha * gap[first] / descent)[:-1] / alpha
    assert 0 < run.result["inter_jump"]["lower_bound"] <= dwell.min()
    assert np.all(dwell <= greatest * (1 + 1e-5))
    assert [float(row["at_most"]) for row in run.jumps[1:]] == approx(greatest[1:], rel=1e-4)
    assert run.result["zeno"]["verdict"] == "excluded"


@both
@pytest.mark.parametrize("name", PROBLEMS)
def test_alpha_alone_gives_the_rate_to_the_end(simulate, plugin, name):
    p = PROBLEMS[name]()
    run = simulate(p.model(plugin, {"alpha": p.mu / 4}, time=1e4) | {"output": {"every": 1}})
    chosen = run.result["parameters"]
    low, high = band_after_jump(plugin, chosen["alpha"], chosen["beta"], p)
    assert chosen["u_min"] < low and high < chosen["u_max"] and chosen["alpha"] <= 2 * p.mu * chosen["beta"]
    assert run.result["termination"] == "converged" and run.result["certificate"]["holds"]
    assert np.linalg.norm(p.gradient(np.array(run.result["state"]["x1"]))) < 1e-7 * p.L


@pytest.mark.parametrize("seed", range(40))
def test_the_run_ends_before_the_solver_error_breaks_the_dwell_bound(simulate, seed):
    p = problems.random_least_squares(seed, 30, 2 + seed % 2)
    model = p.model("structure_2", {"alpha": 0.05}, time=1e4)
    result = simulate(model | {"solver": {"method": "dop853"}}).result
    assert (result["termination"], result["zeno"]["verdict"]) == ("converged", "excluded")


@both
def test_the_bound_on_the_hessian_keeps_the_rate_without_second_derivatives(simulate, plugin):
    model = problems.paper().model(plugin, PAPER[plugin] | {"hessian": "bound"}, time=2)
    run = simulate(model)
    gap = column(run, "gap")
    assert np.all(gap <= np.exp(-0.2 * column(run, "t")) * gap[0])
    assert run.result["stats"]["hessian_evaluations"] == 0 and run.result["certificate"]["holds"]
    assert "sigma_drift" not in named(run, "claims") and run.result["inter_jump"].get("lower_bound") is None


@pytest.mark.parametrize(("name", "value"), [("alpha", 0.3), ("u_min", 0.03), ("u_max", 0.143)])
def test_a_broken_condition_is_named_and_the_model_still_runs(simulate, name, value):
    run = simulate(problems.paper().model("structure_2", PAPER["structure_2"] | {name: value}, time=0.01))
    assert run.status == 0 and name in run.stderr and not run.result["certificate"]["holds"]
    assert [key for key, each in named(run, "conditions").items() if each["status"] == "broken"] == [name]


def test_a_reset_that_cannot_reach_the_flow_set_is_an_instant_loop(simulate):
    run = simulate(problems.paper().model("structure_2", PAPER["structure_2"] | {"u_min": 1}, time=1))
    assert run.result["termination"] == "instant_loop"


def test_a_false_constant_is_caught_along_the_run(simulate):
    model = problems.paper().model("structure_2", PAPER["structure_2"] | {"alpha": 2}, time=5)
    model["objective"] = model["objective"] | {"constants": {"mu": 100}}
    run = simulate(model)
    assert all(each["status"] == "holds" for each in named(run, "conditions").values())
    assert named(run, "claims")["rate"]["first_broken"] and not run.result["certificate"]["holds"]


def test_an_unknown_constant_leaves_the_guarantee_unchecked(simulate):
    model = problems.random_wavy(1, 1).model("structure_1", PAPER["structure_1"], time=1)
    del model["objective"]["constants"]
    run = simulate(model)
    assert {each["status"] for each in named(run, "conditions").values()} == {"not_checked"}
    assert not run.result["certificate"]["holds"] and run.result["zeno"]["verdict"] == "not_observed"
    assert "gap" not in run.result["outputs"]
    refused = simulate(model | {"parameters": {"alpha": 1}})
    assert refused.status == 2 and "objective.constants" in refused.stderr


def test_a_start_too_slow_for_the_rate_is_not_certified(simulate):
    p = problems.paper()
    model = p.model("structure_2", PAPER["structure_2"], time=0.01)
    model["initial"]["x2"] = (-1e-4 * p.gradient(np.ones(5))).tolist()
    assert named(simulate(model), "conditions")["start"]["status"] == "broken"


@both
def test_the_run_ends_where_the_gradient_falls_to_the_tolerance(simulate, plugin):
    p = problems.paper()
    run = simulate(p.model(plugin, PAPER[plugin] | {"gradient_tolerance": 0.01}, time=100))
    assert run.result["termination"] == "converged"
    assert np.linalg.norm(p.gradient(np.array(run.result["state"]["x1"]))) == approx(0.01, rel=1e-6)


def test_watching_a_run_does_not_change_its_cost(simulate):
    model = problems.paper().model("structure_1", PAPER["structure_1"], time=1)
    sparse, dense = (simulate(model | {"output": {"every": every}}).result["stats"] for every in (1, 1e-3))
    for count in ("gradient_evaluations", "hessian_evaluations"):
        assert 0 < sparse[count] == dense[count] <= sparse["evaluations"] + sparse["guard_evaluations"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"parameters": PAPER["structure_1"] | {"u_min": 20}}, "u_min must be less than u_max"),
        ({"parameters": {}}, "alpha"),
        ({"initial": {}}, "x1"),
    ],
)
def test_mistakes_are_refused(simulate, change, words):
    run = simulate(problems.paper().model("structure_1", PAPER["structure_1"], time=1) | change)
    assert run.status == 2 and words in run.stderr


def test_structure_1_written_as_equations_has_the_same_72_jumps(simulate):
    expected = json.loads((ROOT / "tests/cases/structures/structure_1.json").read_text())
    run = simulate(ROOT / "models/optimisation/structure_1_equations.yaml", "--set", "solver.rtol=1e-12")
    times, names = zip(*expected["first_jumps"], strict=True)
    assert len(run.jumps) == 72 and tuple(jump["name"] for jump in run.jumps) == names
    assert run.jump_times == approx(times, abs=expected["atol"])
    assert run.result["state"]["x1"] == approx(expected["result"]["state.x1"], abs=1e-7)
