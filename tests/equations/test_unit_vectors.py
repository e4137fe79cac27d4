"""unit(v), which holds v at zero if it can."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp


def puck(force, velocity="[3, 4]"):
    return f'initial: {{x: [0, 0], v: {velocity}}}\ndefine: {{u: unit(v)}}\nflow: {{x: v, v: "{force} - u"}}'


def test_it_stops_against_a_force_from_the_side(run):
    # Along a pursuit curve, |v| + 0.6 v_x falls at the constant rate 1 - 0.6^2.
    arc = solve_ivp(
        lambda t, s: [*s[2:], *([0.6, 0] - s[2:] / np.linalg.norm(s[2:]))],
        (0, (5 + 0.6 * 3) / 0.64 - 1e-5),
        [0, 0, 3, 4],
        "DOP853",
        rtol=1e-12,
        atol=1e-14,
    )
    result = run(puck("[0.6, 0]"), 20).result
    assert result["state"]["x"] == approx(arc.y[:2, -1], abs=1e-6)
    assert result["state"]["v"] == approx([0, 0], abs=1e-12)
    assert result["outputs"]["u"] == approx([0.6, 0]) and result["j"] == 0


def test_it_breaks_away_when_the_force_passes_one(run):
    done = run(puck("[0.6, 0.8]*t/2", "[0, 0]"), 4)
    assert done.result["state"]["v"] == approx([0.6, 0.8], abs=1e-7)
    assert done.result["state"]["x"] == approx([0.4, 1.6 / 3], abs=1e-7)


def test_a_strong_force_takes_it_through_zero(run):
    assert run(puck("[-1.2, -1.6]"), 3).result["state"]["v"] == approx([-0.8, -3.2 / 3], abs=1e-7)


def test_a_kick_frees_it_long_after_the_start(run):
    result = run(puck("0") + "\njumps: [{at: 10000, reset: {v: [0, -2]}}]", 10005).result
    assert result["state"]["x"] == approx([7.5, 8], abs=1e-6)


def test_it_turns_many_times(run):
    result = run(puck("10*[-v[1], v[0]]", "[5, 0]"), 4).result
    assert result["state"]["v"] == approx([math.cos(40), math.sin(40)], abs=1e-6)


def test_unit_vector_control_rejects_a_disturbance(run):
    text = """
parameters: {B: [[2, 0.5], [0, 3]]}
initial: {x: [1, -1]}
define: {d: "[sin(t), cos(2*t)]/2", u: "unit(x - [cos(t), 0])"}
flow: {x: d - B @ u}
"""
    result = run(text, 5).result
    needed = np.array([math.sin(5) / 2 + math.sin(5), math.cos(10) / 2])
    assert result["state"]["x"] == approx([math.cos(5), 0], abs=1e-7)
    assert result["outputs"]["u"] == approx(np.linalg.solve([[2, 0.5], [0, 3]], needed), abs=1e-7)


@pytest.mark.parametrize(("force", "lower", "upper"), [(0.5, 0, 0), (1.5, 0.25, 0.25), (4, 1, 2)])
def test_one_block_on_another(run, force, lower, upper):
    text = f"""
initial: {{a: [0, 0], b: [0, 0]}}
flow: {{a: 2*unit(b - a) - unit(a), b: "{force}*[0.6, 0.8] - 2*unit(b - a)"}}
"""
    state = run(text, 1).result["state"]
    assert [*state["a"], *state["b"]] == approx(np.outer([lower, upper], [0.6, 0.8]).ravel(), abs=1e-7)


def test_one_that_cannot_hold_its_argument_is_a_plain_direction(run):
    done = run("initial: {x: [1, 0], v: [0, 1]}\ndefine: {z: 'unit([0, 0]*t)'}\nflow: {x: v, v: -unit(x)}", 2)
    assert done.result["state"]["x"] == approx([math.cos(2), math.sin(2)], abs=1e-7)
    assert done.result["outputs"]["z"] == [0, 0]
