"""The continuous baselines against closed forms, SciPy and their Lyapunov functions."""

import numpy as np
import pytest
from plugins.optimisation import problems
from plugins.optimisation.problems import TIGHT, column, vectors
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.special import j1, jn_zeros

convex = pytest.mark.parametrize(
    "make", [problems.paper, lambda: problems.random_logistic(1, 30, 4)], ids=["least squares", "logistic"]
)


def parabola():
    return problems.least_squares(np.array([[np.sqrt(2)]]), np.zeros(1))  # f = 2 x^2, so x oscillates at 2


def along(simulate, p, plugin, parameters=None, time=6):
    run = simulate(
        p.model(plugin, parameters or {}, time=time) | {"solver": TIGHT, "output": {"every": 0.02}}
    )
    assert run.status == 0, run.stderr
    x = vectors(run, "x1")
    return run, column(run, "t"), x, np.array([p.gap(row) for row in x])


def squares(rows):
    return np.sum(rows**2, axis=1)


def assert_never_grows(energy):
    assert np.diff(energy).max() <= 1e-9 * energy[0] and energy[-1] < energy[0]


@convex
def test_gradient_flow_has_the_rate_two_mu(simulate, make):
    _, t, _, gap = along(simulate, p := make(), "gradient_flow", time=2)
    assert np.all(gap <= np.exp(-2 * p.mu * t) * gap[0] + 1e-12)


@convex
def test_the_heavy_ball_loses_energy(simulate, make):
    run, _, _, gap = along(simulate, p := make(), "heavy_ball")
    assert run.result["parameters"]["damping"] == approx(2 * np.sqrt(p.mu))
    assert_never_grows(gap + squares(vectors(run, "x2")) / 2)


@convex
def test_nesterov_has_its_lyapunov_function(simulate, make):
    run, t, x, gap = along(simulate, p := make(), "nesterov")
    assert_never_grows(t**2 * gap + 2 * squares(x + t[:, None] / 2 * vectors(run, "x2") - p.minimiser))


@convex
def test_hessian_damping_has_its_lyapunov_function(simulate, make):
    run, t, x, gap = along(simulate, p := make(), "hessian_damping", {"beta": 0.5})
    push = vectors(run, "x2") + 0.5 * np.array([p.gradient(row) for row in x])
    energy = t * (t - 0.5) * gap + squares(2 * (x - p.minimiser) + t[:, None] * push) / 2
    # Its derivative is beta gap - beta t (t - beta) |g|^2 at most, and |g|^2 >= 2 mu gap.
    assert_never_grows(energy[2 * p.mu * t * (t - 0.5) >= 1])


@convex
def test_adaptive_averaging_has_its_lyapunov_function(simulate, make):
    run, t, x, gap = along(simulate, p := make(), "adaptive_averaging")
    z = x + (t**2 / (3 * t + 1))[:, None] * vectors(run, "x2")
    assert_never_grows(t**2 * gap + squares(z - p.minimiser) / 2)
    assert np.all(t**2 * gap <= np.sum((1 - p.minimiser) ** 2) / 2)


@convex
def test_wibisono_has_its_lyapunov_function(simulate, make):
    run, t, x, gap = along(simulate, p := make(), "wibisono", {"c": 0.7}, time=4)
    assert_never_grows(np.exp(0.7 * t) * gap + squares(x + vectors(run, "x2") / 0.7 - p.minimiser) / 2)


@convex
@pytest.mark.parametrize("parameters", [{}, {"rate": 0.5}])
def test_wilson_has_its_lyapunov_function(simulate, make, parameters):
    run, t, _, gap = along(simulate, p := make(), "wilson", parameters, time=4)
    rate = parameters.get("rate", np.sqrt(p.mu))
    assert_never_grows(np.exp(rate * t) * (gap + p.mu / 2 * squares(vectors(run, "z") - p.minimiser)))


def test_nesterov_follows_bessel_through_the_minimiser(simulate):
    run, t, x, _ = along(simulate, parabola(), "nesterov")
    assert run.result["termination"] == "time_limit"
    assert x[1:, 0] == approx(j1(2 * t[1:]) / t[1:], abs=1e-9)
    assert column(run, "u")[1:] == approx(3 / t[1:])


@pytest.mark.parametrize(
    ("rule", "first"), [("gradient", jn_zeros(1, 1)[0] / 2), ("speed", 2.299910330228411 / 2)]
)
def test_nesterov_restarts_where_bessel_says(simulate, rule, first):
    # The speed is proportional to J2(s) / s, which is greatest where s J1(s) = 3 J2(s).
    run, *_ = along(simulate, parabola(), "nesterov", {"restart": rule})
    assert run.jump_times[0] == approx(first, rel=1e-8)


def test_a_fixed_restart_repeats_the_first_flow(simulate):
    run, _, x, _ = along(simulate, parabola(), "nesterov", {"restart": "fixed", "period": 0.5}, time=2)
    assert run.jump_times == [0.5, 1, 1.5, 2]
    assert x[-1, 0] == approx((2 * j1(1)) ** 4, rel=1e-9)


@pytest.mark.parametrize("rule", ["speed", "gradient"])
def test_restarts_make_nesterov_monotone_to_the_end(simulate, rule):
    run = simulate(problems.paper().model("nesterov", {"restart": rule}, time=1000))
    assert run.result["termination"] == "converged" and np.diff(column(run, "gap")).max() <= 1e-15


def test_adaptive_averaging_agrees_with_scipy_and_then_slides(simulate):
    p = problems.paper()

    def weighted(falling):
        def flow(t, y):
            return np.r_[(3 / t + falling / t**2) * (y[5:] - y[:5]), -3 * t * p.gradient(y[:5])]

        return flow

    def turn(t, y):
        return p.gradient(y[:5]) @ (y[5:] - y[:5])

    turn.terminal, t, falling = True, 1e-5, True
    y = (
        np.r_[np.ones(5), np.ones(5)]
        - np.outer([1.5 * t**2, 1.5 * t**2 + 3 * t**3], p.gradient(np.ones(5))).ravel()
    )
    while t < 1:
        turn.direction = 1 if falling else -1
        arc = solve_ivp(weighted(falling), (t, 1), y, "LSODA", events=turn, rtol=1e-12, atol=1e-14)
        t, y, falling = arc.t[-1], arc.y[:, -1], not falling

    run, t, x, _ = along(simulate, p, "adaptive_averaging", time=3)
    assert x[t == 1][0] == approx(y[:5], abs=1e-8)
    g, v = np.array([p.gradient(row) for row in x[1:]]), vectors(run, "x2")[1:]
    on_surface = np.abs(np.sum(g * v, axis=1)) < 1e-7 * np.sqrt(squares(g) * squares(v))
    assert t[1:][on_surface][0] == approx(2.7, abs=0.1) and run.result["j"] == 0


@pytest.mark.parametrize("plugin", ["nesterov", "hessian_damping", "adaptive_averaging", "wibisono"])
def test_time_counts_from_the_start_of_the_run(simulate, plugin):
    early, late = (
        simulate(problems.paper().model(plugin, {}) | {"horizon": {"start": start, "time": start + 1}})
        for start in (0, 4)
    )
    assert late.result["state"]["x1"] == approx(early.result["state"]["x1"], abs=1e-6)


@pytest.mark.parametrize(
    ("change", "words"),
    [({"parameters": {"restart": "fixed"}}, "period"), ({"initial": {"x1": 1, "x2": 1}}, "x2 must be 0")],
)
def test_mistakes_are_refused(simulate, change, words):
    run = simulate(problems.paper().model("nesterov", {}, time=1) | change)
    assert run.status == 2 and words in run.stderr
