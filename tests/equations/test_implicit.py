"""Values that an equation defines."""

import math
import re

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq


def test_several_are_solved_together(run):
    text = """
initial: {a: 0}
implicit:
  p: {zero: "[q - sin(t), p[1] - p[0]^2]", guess: [1, 0]}
  q: {zero: "p[0]^2 + q^2 - 4"}
  r: {zero: exp(r) - 1 - t}
flow: {a: "p[1] + r"}
"""
    result = run(text, 3).result
    square = 4 - math.sin(3) ** 2
    assert result["outputs"]["p"] == approx([math.sqrt(square), square], abs=1e-12)
    assert result["state"]["a"] == approx(10.5 + math.sin(6) / 4 + 4 * math.log(4) - 3, abs=1e-7)


def test_one_solution_among_many_is_followed(run):
    done = run("initial: {x: 0}\nimplicit: {y: {zero: sin(y - t^2), guess: 3}}", 10)
    assert done.result["outputs"]["y"] == approx(100 + math.pi, abs=1e-10)


def test_a_solution_is_followed_after_a_step_in_its_equation(run):
    # The step leaves only the upper solution, which is still there at the end, among three.
    text = 'initial: {x: 0}\nimplicit: {y: {zero: "y^3 - y - if(t < 1, -6, 12 - 6*t)", guess: -2}}'
    assert run(text, 2).result["outputs"]["y"] == approx(1, abs=1e-9)


def test_it_is_solved_again_after_a_jump_and_can_trigger_one(run):
    text = """
initial: {x: 0, seen: 0}
implicit: {y: {zero: y^3 + y - x}}
flow: {x: 1}
jumps: [{rising: y - 1, reset: {x: -10, seen: seen + y}}]
"""
    done = run(text, 16)
    assert done.jump_times == approx([2, 14], abs=1e-7)
    assert [
        done.result["state"]["seen"],
        done.result["outputs"]["y"] ** 3 + done.result["outputs"]["y"],
    ] == approx([2, -8])


def test_a_branch_on_the_unknown(run):
    done = run("initial: {a: 0}\nimplicit: {y: {zero: y + abs(y)/2 - sin(t)}}\nflow: {a: y}", 2 * math.pi)
    assert done.result["state"]["a"] == approx(2 / 1.5 - 2 / 0.5, abs=1e-7)


def test_a_stiff_diode_from_a_poor_guess(simulate):
    def voltage(source):
        return brentq(lambda u: 1e-12 * math.expm1(u / 0.025) - (source - u), -20, 2, xtol=1e-15)

    def flow(t, v):
        source = 10 * math.sin(t) - v[0]
        return [1e3 * (source - voltage(source)) - v[0] / 10]

    text = """
initial: {v: -5}
implicit: {u: {zero: 1e-12*expm1(u/0.025) - (10*sin(t) - v - u)}}
flow: {v: 1e3*(10*sin(t) - v - u) - v/10}
horizon: {time: 3}
"""
    wanted = solve_ivp(flow, (0, 3), [-5], "LSODA", rtol=1e-10, atol=1e-10).y[0, -1]
    assert simulate(text).result["state"]["v"] == approx(wanted, abs=1e-6)


def test_each_component_has_its_own(simulate):
    text = "define: {all: c.y}\ninitial: {x: 0}\n"
    text += "components: {c: {for: i in 0:300, implicit: {y: {zero: y^3 - i - t, guess: 1}}}}"
    done = simulate(text + "\nhorizon: {start: 1, time: 2}")
    assert done.result["outputs"]["all"] == approx(np.cbrt(np.arange(300) + 2))


@pytest.mark.parametrize("rtol", [1e-10, 1e-4])
@pytest.mark.parametrize("equation", ["y^2 - (2 - t)", "y^3 - 3*y + t"])
def test_a_fold_ends_the_run_with_the_equation_and_the_time(solve, equation, rtol):
    done = solve(
        f"initial: {{x: 0}}\nimplicit: {{y: {{zero: {equation}, guess: 2}}}}\nhorizon: {{time: 3}}",
        "--set",
        f"solver.rtol={rtol}",
    )
    said = re.search(
        r"the equation of 'y', (.*) = 0, cannot be solved at t = ([\d.]+)", done.stdout + done.stderr
    )
    assert done.status != 0 and said, done.stdout + done.stderr
    assert said[1] == equation and float(said[2]) == approx(2, abs=1e-3)
