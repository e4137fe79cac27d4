"""Tables, from lists and from data files."""

import math

import numpy as np
import pytest
from pytest import approx

TABLE = "parameters: {xs: [-1, 0, 0.5, 0.501, 2], ys: [3, 1, -2, 40, 0]}\n"
XS, YS = np.array([-1, 0, 0.5, 0.501, 2]), np.array([3, 1, -2, 40, 0])


def areas(xs, ys):
    return np.diff(xs) @ (ys[1:] + ys[:-1]) / 2, np.diff(xs) @ ys[:-1]


@pytest.mark.parametrize("argument", ["t - 2", "3 - t"])
def test_areas_in_both_directions(run, argument):
    text = (
        f'initial: {{a: 0, b: 0}}\nflow: {{a: "interp({argument}, xs, ys)", b: "hold({argument}, xs, ys)"}}'
    )
    result = run(TABLE + text, 5).result
    assert list(result["state"].values()) == approx(np.add(areas(XS, YS), 3), abs=1e-8)
    assert result["j"] == 0


def test_values_of_a_vector_argument(simulate):
    at = [-5, -1, -0.5, 0.5, 0.5005, 2, 7]
    text = f"initial: {{x: {at}}}\n"
    text += 'define: {a: "interp(x, xs, ys)", b: "hold(x, xs, ys)", c: "interp(x, [1], [4])"}'
    outputs = simulate(TABLE + text + "\nhorizon: {time: 1}").result["outputs"]
    assert outputs["a"] == approx(np.interp(at, XS, YS))
    assert outputs["b"] == [3, 3, 3, -2, -2, 0, 0] and outputs["c"] == [4] * 7


def test_a_state_slides_on_a_step_of_a_table(run):
    done = run('initial: {x: 0}\nflow: {x: "hold(x, [0, 1, 2, 3], [2, 1, -1, 5])"}', 4)
    assert done.result["state"]["x"] == approx(2, abs=1e-8)


def test_a_step_of_a_table_is_an_edge(run):
    done = run(TABLE + 'initial: {x: 0}\njumps: [{crossing: "hold(t, xs, ys) - 0.5"}]', 3)
    assert done.jump_times == approx([0.5, 0.501, 2])


def test_a_reset_may_carry_the_argument_anywhere(run):
    text = """
parameters: {xs: arange(100), ys: xs^2}
initial: {x: 90.5, a: 0}
flow: {a: "sqrt(interp(x + floor(t/3)*20, xs, ys))"}
jumps: [{at: 1, reset: {x: 2}}, {at: 2, reset: {x: 50}}]
"""
    assert run(text, 4).result["state"]["a"] == approx(math.sqrt(90.5**2 + 0.25) + 2 + 50 + 70)


def test_an_argument_counts_only_where_it_is_needed(run):
    text = 'initial: {a: 0}\nflow: {a: "if(t > 2, hold(log(t - 1), [0, 1], [1, 2]), 0)"}'
    assert run(text, 4).result["state"]["a"] == approx(math.e - 1 + 2 * (3 - math.e), abs=1e-7)


def test_a_long_table_from_a_file(simulate, tmp_path):
    rng = np.random.default_rng(0)
    xs, ys = np.cumsum(rng.exponential(size=20_000)), rng.normal(size=20_000)
    np.savetxt(tmp_path / "log.csv", np.c_[xs, ys], delimiter=",", header="time,power", comments="")
    model = {
        "parameters": {"xs": {"file": "log.csv", "column": "time"}, "all": {"file": "log.csv"}},
        "initial": {"a": 0},
        "flow": {"a": "interp(t, xs, all[:, 1])"},
        "horizon": {"start": xs[9000], "time": xs[10_000]},
    }
    assert simulate(model).result["state"]["a"] == approx(
        areas(xs[9000:10_001], ys[9000:10_001])[0], abs=1e-6
    )


def test_a_jump_at_a_row_reads_that_row(simulate):
    text = """
parameters: {times: 0.1*arange(8)}
initial: {total: 0}
jumps: [{at: [0.3, 0.6, 0.7], reset: {total: "total + hold(t, times, 10^arange(8))"}}]
horizon: {time: 1}
"""
    assert simulate(text).result["state"]["total"] == 11_001_000
