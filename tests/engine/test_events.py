"""Every crossing is found, once and in order. Each expected time is a closed form."""

import math
import random

import pytest
from pytest import approx


def ramp(jumps, end, start=0, speed=1, **more):
    """The easiest flow there is, so that only the guards can shorten a step."""
    return {
        "initial": {"x": 0},
        "flow": {"x": speed},
        "jumps": jumps,
        "horizon": {"start": start, "time": end},
    } | more


def clustered_roots(seed):
    rng = random.Random(seed)
    roots = []
    for centre in rng.sample(range(1, 10), 3):
        width = 10 ** rng.uniform(-9, -1)
        roots += [centre + rng.random() / 3]
        for _ in range(rng.randrange(4)):
            roots.append(roots[-1] + width * rng.uniform(0.3, 1))
    return sorted(roots)


@pytest.mark.parametrize("seed", range(12))
def test_clustered_polynomial_roots(solve, seed):
    roots = clustered_roots(seed)
    run = solve(ramp([{"crossing": "*".join(f"(x - {root!r})" for root in roots)}], 11))
    assert run.jump_times == approx(roots, rel=1e-13)


@pytest.mark.parametrize("seed", range(8))
def test_trigonometric_guard_that_barely_crosses(solve, seed):
    rng = random.Random(seed)
    omega, phase, level = 10 ** rng.uniform(0, 2.3), rng.uniform(2, 6), 1 - 10 ** rng.uniform(-10, -1)
    half = math.acos(level)
    crossings = [(2 * math.pi * k + side * half - phase) / omega for k in range(1, 200) for side in (-1, 1)]
    run = solve(ramp([{"crossing": f"cos({omega!r}*x + {phase!r}) - {level!r}"}], 5))
    assert run.jump_times == approx([t for t in crossings if 0 < t < 5], abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("change", ["time", "guard", "start", "grid"])
def test_jumps_do_not_depend_on_scale_start_or_grid(solve, seed, change):
    rng = random.Random(seed)
    unit = 10.0 ** rng.choice([-20, -9, 7, 18]) if change == "time" else 1
    gain = 10.0 ** rng.choice([-250, -30, 40, 250]) if change == "guard" else 1
    start = rng.choice([-1e3, 12345.678, 1e6]) if change == "start" else 0
    level = rng.uniform(0.9, 0.99999)
    model = {
        "initial": {"x": 0, "v": 1},
        "flow": {"x": f"v/{unit!r}", "v": f"-x/{unit!r}"},
        "jumps": [{"crossing": f"{gain!r}*(x - {level!r})"}],
        "horizon": {"start": start, "time": start + 10 * unit},
    }
    if change == "grid":
        model["output"] = {"every": rng.uniform(0.01, 3)}
    first = [math.asin(level), math.pi - math.asin(level)]
    times = [(t - start) / unit for t in solve(model).jump_times]
    assert times == approx(first + [t + 2 * math.pi for t in first], abs=2e-6)


def test_the_grid_changes_no_digit(solve):
    model = ramp([{"crossing": "sin(7*x^2) - 0.3"}], 4)
    assert solve(model).jumps == solve(model | {"output": {"every": 0.013}}).jumps


@pytest.mark.parametrize("width", [1e-2, 1e-5, 1e-9])
def test_a_pulse_that_no_sample_would_touch(solve, width):
    run = solve(ramp([{"crossing": f"exp(-((x - 61.3)/{width!r})^2) - 0.5"}], 100))
    half = width * math.sqrt(math.log(2))
    assert run.jump_times == approx([61.3 - half, 61.3 + half], rel=1e-14)


def test_a_ripple_on_a_trend(solve):
    # The trend alone would cross once. A fine grid gives the rest.
    run = solve(ramp([{"crossing": "x - 5.05 + 0.01*sin(3000*x)"}], 10))
    grid = [5.03 + k * 1e-6 for k in range(40001)]
    signs = [x - 5.05 + 0.01 * math.sin(3000 * x) > 0 for x in grid]
    expected = [grid[k] for k in range(40000) if signs[k] != signs[k + 1]]
    assert len(expected) > 15
    assert run.jump_times == approx(expected, abs=2e-6)


@pytest.mark.parametrize(
    "condition", ["abs(x - 3) <= 1e-11", "x > 3 and x < 3 + 1e-12", "x == 3", "x >= 3 and x <= 3"]
)
def test_thin_sets(solve, condition):
    assert solve(ramp([{"when": condition, "stop": True}], 10)).jump_times == approx([3], abs=2e-11)


def test_a_small_disc_in_the_plane(solve):
    run = solve("""
        initial: {x: 1, y: 0}
        flow: {x: -y, y: x}
        jumps: [{when: (x - cos(2))^2 + (y - sin(2))^2 <= 1e-10, stop: true}]
        horizon: {time: 6}""")
    assert run.jump_times == approx([2 - 1e-5], abs=1e-8)


def test_a_triple_root_lost_in_rounding_fires_once(solve):
    run = solve(ramp([{"crossing": "x^3 - 3.3*x^2 + 3.63*x - 1.331"}], 3))
    assert run.jump_times == approx([1.1], abs=1e-4)


def test_a_guard_that_is_zero_but_for_rounding_does_not_stall_the_run(solve):
    run = solve(ramp([{"when": "sin(x)^2 + cos(x)^2 - 1 > 1e-12"}], 50))
    assert (run.result["termination"], run.result["j"]) == ("time_limit", 0)


def test_a_pole_is_not_a_crossing(solve):
    assert solve(ramp([{"crossing": "tan(x)"}], 10)).jump_times == approx([math.pi, 2 * math.pi, 3 * math.pi])


def test_a_step_in_a_guard_is_a_crossing(solve):
    assert solve(ramp([{"rising": "floor(x) - 2.5"}], 10)).jump_times == approx([3])


def test_close_jumps_run_in_time_order_and_simultaneous_ones_in_file_order(solve):
    jumps = [
        {"name": "later", "rising": "x - 1 - 1e-13"},
        {"name": "strict", "when": "x > 1 and j < 1"},
        {"name": "clock", "at": [1]},
        {"name": "edge", "rising": "3*x - 3"},
    ]
    assert [jump["name"] for jump in solve(ramp(jumps, 2)).jumps] == ["strict", "clock", "edge", "later"]


def test_scheduled_times_that_differ_by_rounding_are_one_instant(solve):
    run = solve(ramp([{"name": "tick", "every": 0.1}, {"name": "once", "at": [0.3, 0]}], 0.3))
    assert [(jump["name"], float(jump["t"])) for jump in run.jumps] == [
        ("once", 0), ("tick", 0.1), ("tick", 0.2), ("tick", 0.3), ("once", 0.3),
    ]  # fmt: skip


def test_a_state_event_at_the_end_time_is_taken(solve):
    run = solve(ramp([{"when": "x >= 0.7", "reset": {"x": 0}}], 7, speed=0.7))
    assert run.jump_times == approx(range(1, 8))


def test_a_trigger_belongs_to_the_mode_in_which_it_fires(solve):
    run = solve("""
        initial: {x: 0}
        modes:
          a: {jumps: [{every: 1, to: b}]}
          b: {jumps: [{every: 1, to: a}]}
        horizon: {time: 3.5}""")
    assert (run.jump_times, run.result["mode"]) == ([1, 2, 3], "b")


def test_a_reset_across_zero_is_not_a_crossing(solve):
    run = solve(ramp([{"at": [1], "reset": {"x": 5}}, {"crossing": "x - 3"}], 4))
    assert run.jump_times == [1]


@pytest.mark.parametrize(
    ("flow", "jump", "time"),
    [
        ({"x": -1, "y": "sqrt(x)"}, {"falling": "x"}, 1),
        ({"x": -1, "y": "sqrt(x - 0.3)"}, {"when": "x <= 0.3"}, 0.7),
        ({"x": -1, "y": "log(x)"}, {"when": "x <= 0.001"}, 0.999),
        ({"x": -1}, {"falling": "sqrt(x)"}, 1),
        ({"x": "-sqrt(x)"}, {"when": "x <= 0"}, 2),
    ],
)
def test_undefined_beyond_the_event(solve, flow, jump, time):
    model = {
        "initial": {"x": 1, "y": 0},
        "flow": flow,
        "jumps": [jump | {"stop": True}],
        "horizon": {"time": 5},
    }
    run = solve(model)
    assert run.result["termination"] == "stopped"
    assert run.jump_times == approx([time], abs=1e-5)


@pytest.mark.parametrize(
    ("flow", "jumps", "name"),
    [({"x": -1, "depth": "sqrt(x)"}, [], "depth"), ({"x": -1}, [{"rising": "log(x) - 3"}], "log(x)")],
)
def test_undefined_on_the_trajectory(solve, flow, jumps, name):
    run = solve({"initial": {"x": 1, "depth": 0}, "flow": flow, "jumps": jumps, "horizon": {"time": 5}})
    assert (run.status, run.result["termination"]) == (1, "diverged")
    assert run.result["t"] == approx(1, abs=1e-6)
    assert name in run.stdout + run.stderr


def test_a_decaying_oscillation_keeps_its_crossings(solve):
    run = solve("""
        initial: {x: 0, v: 1}
        flow: {x: v, v: -2*x - 2*v}
        jumps: [{crossing: x}]
        horizon: {time: 60}""")
    assert run.jump_times == approx([k * math.pi for k in range(1, 20)], abs=1e-5)


def test_a_model_in_small_units(solve):
    run = solve("""
        initial: {q: 1e-15}
        flow: {q: -q}
        jumps: [{falling: q - 1e-16, stop: true}]
        horizon: {time: 5}""")
    assert run.jump_times == approx([math.log(10)], rel=1e-7)


def test_the_three_solvers_agree_on_a_nonlinear_model(simulate):
    model = """
        initial: {x: 2, v: 0}
        flow: {x: v, v: (1 - x^2)*v - x - 0.1*abs(v) + 0.3*sin(t)}
        jumps: [{name: wall, falling: x + 1, reset: {v: -0.9*v}}, {name: top, falling: v, if: x > 0}]
        horizon: {time: 30}"""
    first, *others = (simulate(model, "--set", f"solver.method={m}") for m in ("cvode", "dop853", "taylor"))
    assert len(first.jumps) > 10
    for run in others:
        assert [jump["name"] for jump in run.jumps] == [jump["name"] for jump in first.jumps]
        assert run.jump_times == approx(first.jump_times, abs=1e-6)


@pytest.mark.parametrize(("flow", "end"), [("x^2", 1), ("x", 709)])
def test_a_state_that_escapes_diverges(solve, flow, end):
    result = solve({"initial": {"x": 1}, "flow": {"x": flow}, "horizon": {"time": 1000}}).result
    assert (result["termination"], result["t"]) == ("diverged", approx(end, rel=0.01))


def test_many_balls_with_no_end_time_keep_their_times(solve):
    """The flows are short and exact at any step, so nothing but their length holds the step back."""
    rng = random.Random(1)
    heights = [rng.uniform(1, 2) for _ in range(30)]
    model = {"initial": {}, "flow": {}, "jumps": [], "horizon": {"jumps": 600}}
    for k, height in enumerate(heights):
        model["initial"] |= {f"h{k}": height, f"v{k}": 0}
        model["flow"] |= {f"h{k}": f"v{k}", f"v{k}": -2}
        model["jumps"].append({"falling": f"h{k}", "reset": {f"v{k}": f"-v{k}"}})
    impacts = sorted((2 * n + 1) * math.sqrt(height) for height in heights for n in range(30))
    result = solve(model).result
    assert (result["termination"], result["t"]) == ("jump_limit", approx(impacts[599], rel=1e-8))


@pytest.mark.parametrize("force", ["t", "-t", "sin(t)", "1 - cos(t)", "-t^3", "t - sin(t)", "t*exp(-t)"])
def test_leaving_a_surface_at_no_speed_is_no_crossing(solve, force):
    model = {"initial": {"x": 0, "v": 0}, "flow": {"x": "v", "v": force}, "jumps": [{"crossing": "x"}]}
    result = solve(model | {"horizon": {"time": 3}}).result
    assert (result["termination"], result["j"]) == ("time_limit", 0)
