"""The discrete methods against their recurrences in NumPy, and their rates."""

import numpy as np
import pytest
from plugins.optimisation import problems
from plugins.optimisation.problems import column, named, vectors
from pytest import approx

structures = pytest.mark.parametrize("plugin", ["structure_1_discrete", "structure_2_discrete"])


def names(run):
    return [jump["name"] for jump in run.jumps]


@structures
@pytest.mark.parametrize("seed", range(4))
def test_each_step_shrinks_the_gap_by_lambda(simulate, plugin, seed):
    p = problems.random_wavy(seed, 2) if seed % 2 else problems.random_least_squares(seed, 20, 6)
    random = np.random.default_rng(seed)
    c1 = random.uniform(0.3, 3)
    c2 = np.sqrt(c1) * random.uniform(2, 4)
    beta, s = random.uniform(1 / c2, 1 / np.sqrt(c1)), random.uniform(0.3, 1) * 2 * c1 / (c2 * p.L)
    run = simulate(p.model(plugin, {"alpha": 0.2, "s": s, "c1": c1, "c2": c2, "beta": beta}, 2.0, jumps=30))

    x, v, expected = vectors(run, "x1")[0], vectors(run, "x2")[0], []
    for _ in run.jumps:
        g, curvature = p.gradient(x), v @ p.hessian(x) @ v
        expected.append("step" if c1 * v @ v <= g @ g <= -c2 * g @ v else "restart")
        if expected[-1] == "restart":
            v = -beta * g
        elif plugin == "structure_1_discrete":
            x, v = x + s * v, v - s * (g + (0.2 + (g @ g - curvature) / -(g @ v)) * v)
        else:
            x, v = x + s * v, v - s * (v + (curvature - 0.8 * g @ v) / (g @ g) * g)
    assert names(run) == expected and run.result["state"]["x1"] == approx(x, abs=1e-9)

    factor = 1 + 2 * p.mu * (p.L * s**2 / (2 * c1) - s / c2)
    gap, steps = column(run, "gap"), np.array(expected) == "step"
    assert np.all(gap[1:][steps] <= factor * gap[:-1][steps])
    assert run.result["certificate"]["holds"] and named(run, "claims")["factor"]["worst"]["bound"] == approx(
        factor
    )


@structures
@pytest.mark.parametrize("sL", [0.411, 1, 1.37, 1.5, 2.74])
def test_the_defaults_are_gradient_descent_whatever_the_step(simulate, plugin, sL):
    p = problems.paper()
    run = simulate(p.model(plugin, {"alpha": 0.2, "s": sL / p.L}, jumps=100))
    assert names(run) == ["step", "restart"] * 50 and run.result["t"] == 0
    descent = np.linalg.matrix_power(np.eye(5) - p.hessian(0) / p.L, 50)
    assert run.result["state"]["x1"] == approx(p.minimiser + descent @ (1 - p.minimiser), abs=1e-12)
    assert run.result["certificate"]["holds"]
    assert named(run, "claims")["factor"]["worst"]["bound"] == approx(1 - p.mu / p.L)
    assert (run.result["stats"]["gradient_evaluations"], run.result["stats"]["hessian_evaluations"]) == (
        51,
        50,
    )


def test_too_long_a_step_breaks_the_certificate(simulate):
    p = problems.paper()
    parameters = {"alpha": 0.2, "s": 2.1 / p.L, "c1": 1, "c2": 1, "beta": 1}
    run = simulate(p.model("structure_1_discrete", parameters, jumps=10))
    assert named(run, "conditions")["s"]["status"] == "broken" and "c2 L s < 2 c1" in run.stderr


def nesterov(p, count, restart, k_min=1, period=None):
    x = y = np.ones(p.minimiser.size)
    theta, k, stride = 1, 1, 0
    for _ in range(count):
        g = p.gradient(y)
        new = y - g / p.L
        again = {
            "none": False,
            "gradient": g @ (new - x) > 0,
            "function": p.f(new) > p.f(x),
            "fixed": k == period,
            "speed": np.linalg.norm(new - x) < stride and k >= k_min,
        }[restart]
        following = theta * (np.sqrt(theta**2 + 4) - theta) / 2
        b = (
            (k - 1) / (k + 2)
            if restart == "speed"
            else 0
            if again
            else theta * (1 - theta) / (theta**2 + following)
        )
        x, y, stride = new, new + b * (new - x), np.linalg.norm(new - x)
        theta, k = (1, 1) if again else (following, k + 1)
        yield x, "restart" if again else "step"


@pytest.mark.parametrize(
    "parameters",
    [{"restart": rule} for rule in ("none", "gradient", "function", "speed")]
    + [{"restart": "speed", "k_min": 12}, {"restart": "fixed", "period": 7}],
    ids=str,
)
def test_nesterov_follows_its_recurrence_at_one_gradient_a_step(simulate, parameters):
    p = problems.paper()
    run = simulate(p.model("nesterov_discrete", parameters, jumps=60))
    points, expected = zip(*nesterov(p, 60, **parameters), strict=True)
    assert names(run) == list(expected) and ("restart" in expected) == (parameters["restart"] != "none")
    assert vectors(run, "x1")[1:] == approx(np.array(points), abs=1e-12)
    assert (run.result["stats"]["gradient_evaluations"], run.result["stats"]["hessian_evaluations"]) == (
        60,
        0,
    )


def test_nesterov_has_its_rate(simulate):
    p = problems.random_least_squares(1, 40, 40)
    run = simulate(p.model("nesterov_discrete", {}, jumps=300))
    bound = 2 * p.L * np.sum((1 - p.minimiser) ** 2) / (column(run, "j") + 1) ** 2
    assert np.all(column(run, "gap")[1:] <= bound[1:])


@pytest.mark.parametrize("beta_max", [3, 6])
def test_adaptive_averaging_follows_its_recurrence(simulate, beta_max):
    p = problems.paper()
    run = simulate(p.model("adaptive_averaging_discrete", {"beta_max": beta_max}, jumps=100))
    x = y = z = np.ones(5)
    s, w = 1 / (6 * p.L * beta_max), 0
    for k in range(1, 101):
        z, new = z - 3 * k * s * p.gradient(y), y - 3 * beta_max * s * p.gradient(y)
        w = 3 / k if k == 1 or p.f(new) > p.f(x) else min(w, beta_max / k)
        x, y = new, (w * z + new) / (1 + w)
    assert run.result["state"]["x1"] == approx(x, abs=1e-12)


@pytest.mark.parametrize(
    ("plugin", "parameters"),
    [
        ("structure_1_discrete", {"alpha": 0.2}),
        ("structure_2_discrete", {"alpha": 0.2}),
        ("nesterov_discrete", {"restart": "gradient"}),
        ("adaptive_averaging_discrete", {}),
    ],
)
@pytest.mark.parametrize(
    "make", [problems.paper, lambda: problems.least_squares(np.diag([1.0, 2]), np.zeros(2))]
)
def test_the_default_tolerance_is_reached_at_rounding(simulate, plugin, parameters, make):
    run = simulate((p := make()).model(plugin, parameters, jumps=20_000))
    assert run.result["termination"] == "converged"
    assert run.result["state"]["x1"] == approx(p.minimiser, abs=1e-13)
    assert run.result.get("certificate", {"holds": True})["holds"]
