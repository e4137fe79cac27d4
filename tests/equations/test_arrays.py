"""Vectors, matrices, functions and `for`, against NumPy and closed forms."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm
from scipy.special import erf

VALUES = {
    "u": [0.5, -1.25, 2, 3.5, -0.75],
    "w": [2, 0.25, -3],
    "A": [[0, 2, -1], [4, 0.5, 3], [1, -2, 0]],
    "B": [[1, 2], [3, 4], [5, 6]],
}
NUMPY = vars(np) | {name: np.array(value, float) for name, value in VALUES.items()}
NUMPY |= {"norm": np.linalg.norm, "solve": np.linalg.solve, "clamp": np.clip, "erf": erf, "len": len}
NUMPY |= {"asinh": np.arcsinh, "acosh": np.arccosh, "atanh": np.arctanh, "min": np.min, "max": np.max}
NUMPY |= {"abs": np.abs, "round": np.round}
AS_IN_NUMPY = [
    *(
        "u[0]",
        "u[-1]",
        "u[1:-1]",
        "u[:2]",
        "u[3:]",
        "u[::2]",
        "u[::-1]",
        "u[3:0:-2]",
        "u[-9:9]",
        "u[[4, 0, 0]]",
    ),
    *("A[1]", "A[1, 2]", "A[:, 0]", "A[1:, :2]", "A[-1][0]", "B[[2, 0], 1]", "(2*u)[1]", "-u[1]**2"),
    *("2*u - 1", "1/u", "2**w", "A*w", "A + B[:, :1]", "u > 0", "sum(u > 0)", "any(u > 3)", "all(u > -1)"),
    *("A @ w", "w @ B", "A @ B", "w @ w", "w @ A @ w", "2*A @ w", "dot(w, A)", "transpose(B) @ w"),
    *("sum(A)", "sum(u[:0])", "norm(u)", "norm(A)", "min(u)", "max(A)", "cross(w, u[:3])", "len(B)*len(u)"),
    *("solve(A, w)", "solve(A, B)", "solve(diag(w), w)", "eye(3)*w", "zeros(2) + ones(2)", "arange(5)*u"),
    *("linspace(u[0], 2, 4)", "mod(u, 1.5)", "mod(u, -1.5)", "ceil(u)", "round(u)", "round(2*u)", "abs(u)"),
    *("clamp(u, -1, 2)", "hypot(u, 2)", "log10(abs(u))", "log1p(u/4)", "expm1(u)", "erf(u)", "asinh(u)"),
    *("acosh(u + 3)", "atanh(u/4)", "[u[0], 1]", "[w, 2*w]"),
]


@pytest.mark.parametrize("section", ["parameters", "initial"])
def test_expressions_agree_with_numpy(simulate, section):
    """Parameters are folded when the model is read, and states are evaluated in the run."""
    model = {"initial": {"x": 0}, "define": {f"y{k}": text for k, text in enumerate(AS_IN_NUMPY)}}
    model[section] = model.get(section, {}) | VALUES
    outputs = simulate(model | {"horizon": {"time": 1}}).result["outputs"]
    for k, text in enumerate(AS_IN_NUMPY):
        wanted = np.array(eval(text, NUMPY), float)
        assert outputs[f"y{k}"] == approx(wanted.ravel().tolist() if wanted.ndim else wanted, rel=1e-14), text


@pytest.mark.parametrize(
    ("rate", "integral"),
    [
        ("mod(t, 2)", 2.5),
        ("mod(t, -2)", -3.5),
        ("ceil(t)", 6),
        ("round(t)", 4.5),
        ("factorial(ceil(t))", 9),
        ("clamp(t, 1, 2) + clamp(t, -inf, inf)", 9),
        ("max([t, 1, 3 - t])", 6.75),
        ("any([t < 1, t > 2.5])", 1.5),
        ("hypot(t, 4)", 7.5 + 8 * math.log(2)),
        ("log10(1 + t) + log1p(t)", (4 * math.log(4) - 3) * (1 + 1 / math.log(10))),
        ("expm1(t)", math.exp(3) - 4),
        ("erf(t)", 3 * math.erf(3) + math.expm1(-9) / math.sqrt(math.pi)),
        ("asinh(t)", 3 * math.asinh(3) - math.sqrt(10) + 1),
        ("acosh(t + 2)", 5 * math.acosh(5) - math.sqrt(24) - 2 * math.acosh(2) + math.sqrt(3)),
        ("atanh(t/4)", 3 * math.atanh(0.75) + 2 * math.log(7 / 16)),
        # Each pivot is zero at some time.
        ("solve([[cos(t), -sin(t)], [sin(t), cos(t)]], [1, 2])[0]", math.sin(3) + 2 - 2 * math.cos(3)),
    ],
)
def test_functions_in_a_flow(run, rate, integral):
    assert run(f'initial: {{x: 0}}\nflow: {{x: "{rate}"}}', 3).result["state"]["x"] == approx(
        integral, abs=1e-6
    )


def test_a_linear_system_that_is_long_enough_for_loops(run):
    rng = np.random.default_rng(0)
    A, x = rng.normal(size=(12, 12)) - 3 * np.eye(12), rng.normal(size=12)
    text = f"parameters: {{A: {A.tolist()}}}\ninitial: {{x: {x.tolist()}}}\n"
    text += "modes: {only: {flow: {x: A @ x - x/2}}}"
    assert run(text, 1).result["state"]["x"] == approx(expm(A - np.eye(12) / 2) @ x, abs=1e-7)


def test_a_matrix_as_a_state(run):
    done = run("parameters: {A: [[0, 1], [-1, 0]]}\ninitial: {P: eye(2)}\nflow: {P: A @ P}", 1)
    assert done.result["state"]["P"] == approx(expm(np.array([[0, 1], [-1, 0]])).ravel(), abs=1e-7)


def test_slices_as_keys(run):
    text = """
initial: {x: zeros(4), y: 0*x}
flow:
  x[0]: 1
  x[2:]: [2, 3]
jumps:
  - at: 1
    reset:
      x[1:]: x[:-1]
      y[::2]: 7
"""
    state = run(text, 2).result["state"]
    assert state["x"] == approx([2, 1, 2, 5]) and state["y"] == [7, 0, 7, 0]


def test_functions_take_any_shape_and_call_each_other(run):
    text = """
parameters: {k: twice(1), a: 100}
functions:
  twice(a): 2*a
  "pull(x, on)": if(on, -twice(x), 0)
  late(): t > k - 1
initial: {x: [1, twice(2)], y: 1}
flow: {x: "pull(x, late())", y: "pull(y, true)"}
"""
    state = run(text, 2).result["state"]
    assert [*state["x"], state["y"]] == approx(np.exp([-2, -2, -4]) * [1, 4, 1], abs=1e-7)


def test_a_name_of_the_model_wins_over_a_new_word(simulate):
    text = """
parameters: {inf: 2, sum: 3, seed: 4, rate: 5, in: 1}
functions: {"norm(x)": x + 10}
initial: {hold: 1, mod: 0, unit: inf*sum + seed}
define: {a: "norm(hold) + mod(rate, sum) + in"}
flow: {mod: hold}
horizon: {time: 2}
"""
    result = simulate(text).result
    assert result["state"] == approx({"hold": 1, "mod": 2, "unit": 10}) and result["outputs"] == {"a": 14}


def test_an_initial_value_may_name_a_later_state_that_it_does_not_need(simulate):
    text = 'initial: {x: a, y: 3}\ndefine: {a: "if(false, b, 1)", b: 2*y}\nhorizon: {time: 1}'
    assert simulate(text).result["outputs"] == {"a": 1, "b": 6}


def test_a_jump_for_each(run):
    text = """
initial: {x: zeros(5)}
flow: {x: 1}
jumps:
  - {for: "j in 4:0:-2", name: hit, at: j/4, reset: {"x[j]": -j}}
  - {for: "i in 1:2", rising: "x[i] - 1.5"}
"""
    done = run(text, 2)
    assert [jump["name"] for jump in done.jumps] == ["hit[2]", "hit[4]", "rising x[i] - 1.5 for i = 1"]
    assert done.result["state"]["x"] == approx([2, 2, -0.5, 2, -3])


def test_a_ring_of_components(run):
    text = """
parameters: {n: 3}
define: {all: cell.x, last: "cell[-1].x"}
components:
  cell:
    for: i in 0:n
    initial: {x: i}
    flow: {x: "cell[i - 1].x - x"}
  after: {initial: {y: 0}, flow: {y: sum(cell.x)}}
"""
    result = run(text, 1).result
    wanted = expm(np.roll(np.eye(3), 1, axis=0) - np.eye(3)) @ [0, 1, 2]
    assert list(result["state"]) == ["cell[0].x", "cell[1].x", "cell[2].x", "after.y"]
    assert result["outputs"]["all"] == approx(wanted, abs=1e-7)
    assert [result["outputs"]["last"], result["state"]["after.y"]] == approx([wanted[2], 3], abs=1e-7)


def test_nested_families_and_a_reset_of_them_all(simulate):
    text = """
define: {grid: row.cell.x, corner: "row[2].cell[0].x"}
jumps: [{at: 1, reset: {row.cell.x: 2*grid}}]
components:
  row:
    for: i in 1:3
    components: {cell: {for: "j in 0:3", initial: {x: 10*i + j}}}
horizon: {time: 2}
"""
    assert simulate(text).result["outputs"] == {"grid": [20, 22, 24, 40, 42, 44], "corner": 40}


def test_a_family_from_a_file_is_wired_by_its_index(simulate, tmp_path):
    (tmp_path / "stage.yaml").write_text(
        "parameters: {time: }\ninitial: {heard: 0}\n"
        "jumps: [{label: out, at: time}, {label: in, reset: {heard: t}}]"
    )
    text = """
components:
  s:
    for: i in 0:3
    file: stage.yaml
    parameters: {time: i + 1}
    labels: {out: "w[i]", in: "w[mod(i + 1, 3)]"}
horizon: {time: 4}
"""
    assert list(simulate(text).result["state"].values()) == [2, 3, 1]
