"""structure_secant against its rule in NumPy, and its guarantee."""

import numpy as np
import pytest
from plugins.optimisation import problems
from plugins.optimisation.problems import column, named, vectors
from pytest import approx

PROBLEMS = {
    "the paper's": problems.paper,
    "least squares": lambda: problems.random_least_squares(1, 30, 20),
    "rank-deficient": lambda: problems.random_least_squares(2, 30, 20, rank=12),
    "quadratic": lambda: problems.random_quadratic(3, 15),
    "logistic": lambda: problems.random_logistic(4, 30, 10, ridge=0.01),
    "not convex": lambda: problems.random_wavy(5, 6),
}


def trial(g, secants, memory):
    """From the matrices that the plugin never forms."""
    d, y = secants[-1]
    if memory == 1:
        model = [[y @ d, y @ g], [y @ g, 1.5 * (g @ g) * (y @ y) / (y @ d)]]
        return np.linalg.solve(model, [-g @ d, -g @ g]) @ [d, g]
    inverse = np.eye(g.size) * (y @ d) / (y @ y)
    for d, y in secants[-memory:]:
        V = np.eye(g.size) - np.outer(y, d) / (y @ d)
        inverse = V.T @ inverse @ V + np.outer(d, d) / (y @ d)
    return -inverse @ g


@pytest.mark.parametrize("memory", [1, 2, 4])
@pytest.mark.parametrize("name", PROBLEMS)
def test_it_follows_its_rule_and_counts_rejected_trials(simulate, name, memory):
    p = PROBLEMS[name]()
    run = simulate(p.model("structure_secant", {"memory": memory}, 5.0, jumps=10))
    x, secants, names, rejected = np.full(p.minimiser.size, 5.0), [], [], 0
    for row in vectors(run, "x1")[1:]:
        g = p.gradient(x)
        tries = bool(secants) and (
            memory == 1 or secants[-1][0] @ (0.6 * p.L * secants[-1][0] - secants[-1][1]) > 0
        )
        d = trial(g, secants, memory) if tries else None
        names.append("step" if tries and p.f(x) - p.f(x + d) >= g @ g / (4 * p.L) else "restart")
        if names[-1] == "restart":
            d, rejected = -g / p.L, rejected + tries
        x, y = x + d, p.gradient(x + d) - g
        secants = [*secants, (d, y)] if y @ d > 0 else []
        assert row == approx(x, abs=1e-7)
    assert [jump["name"] for jump in run.jumps] == names and "step" in names
    stats = run.result["stats"]
    assert stats["gradient_evaluations"] == 10 + rejected + (names[-1] == "step")
    assert stats["rejected_trials"] == rejected
    assert rejected > 0 or (name, memory) != ("the paper's", 1)


@pytest.mark.parametrize("memory", [1, 4])
@pytest.mark.parametrize("name", PROBLEMS)
def test_each_step_shrinks_the_gap_all_the_way_down(simulate, name, memory):
    p = PROBLEMS[name]()
    run = simulate(p.model("structure_secant", {"memory": memory}, 3.0, jumps=2000))
    gap, factor = np.array([p.gap(x) for x in vectors(run, "x1")]), 1 - p.mu / (2 * p.L)
    assert np.all(gap[1:] <= factor * gap[:-1] + 1e-13)
    assert run.result["termination"] == "converged" and column(run, "gradient_norm")[-1] < 1e-13 * p.L
    assert run.result["certificate"]["holds"] and all(
        claim["proved"] for claim in named(run, "claims").values()
    )
    assert named(run, "claims")["factor"]["worst"]["bound"] == approx(factor)


@pytest.mark.parametrize(("constants", "claim"), [({"mu": 100}, "factor"), ({"L": 30}, "descent")])
def test_a_false_constant_breaks_its_claim(simulate, constants, claim):
    model = problems.paper().model("structure_secant", {}, jumps=20)
    run = simulate(model | {"objective": model["objective"] | {"constants": constants}})
    assert named(run, "claims")[claim]["first_broken"] and not run.result["certificate"]["holds"]


def test_without_mu_only_the_descent_is_proved(simulate):
    run = simulate(problems.random_logistic(1, 30, 3, ridge=0).model("structure_secant", {}, jumps=200))
    assert run.result["termination"] == "converged" and not run.result["certificate"]["holds"]
    assert {name: each["proved"] for name, each in named(run, "claims").items()} == {
        "descent": True,
        "factor": False,
    }


@pytest.mark.parametrize("memory", [0, 101])
def test_the_memory_has_limits(simulate, memory):
    run = simulate(problems.paper().model("structure_secant", {"memory": memory}, jumps=1))
    assert run.status == 2 and "'memory'" in run.stderr
