"""Models with closed forms, at random sizes, rates and offsets, so that no answer rests on lucky rounding."""

import math
import random

import pytest
from pytest import approx

pytestmark = pytest.mark.parametrize("seed", range(12))


@pytest.fixture
def rng(seed):
    return random.Random(seed)


def decades(rng, least, most):
    return 10 ** rng.uniform(least, most)


def impact(rng, gap, speed, reset):
    triggers = [{"falling": gap}, *({"when": f"{gap} {op} 0 and {speed} {op} 0"} for op in ("<", "<="))]
    return rng.choice(triggers) | {"reset": reset}


def reached_the_end(run):
    assert run.result["termination"] == "time_limit", run.stdout
    return run.result


def test_a_guard_of_the_time_fires_once_at_each_root(solve, rng):
    w, level, periods = decades(rng, -2, 3), rng.uniform(-0.9, 0.9), 60
    jump = {"crossing": f"{decades(rng, -9, 9)}*(cos({w}*t) - ({level}))"}
    run = solve({"initial": {"x": 0}, "jumps": [jump], "horizon": {"time": 2 * math.pi * periods / w}})
    phase = math.acos(level)
    roots = [(2 * math.pi * k + turn) / w for k in range(periods) for turn in (phase, 2 * math.pi - phase)]
    assert run.jump_times == approx(roots, rel=1e-12)


def test_a_reset_that_only_rounds_does_not_repeat_its_event(solve, rng):
    q = rng.uniform(1.1, 9)
    jump = {"crossing": f"x - ({rng.uniform(-0.9, 0.9)})", "reset": {"x": f"(x*{q})/{q}"}}
    model = {"initial": {"x": 1, "y": 0}, "flow": {"x": "-y", "y": "x"}, "jumps": [jump]}
    assert solve(model | {"horizon": {"time": 60 * math.pi}}).result["j"] == 60


def test_a_guard_near_its_rounding_is_not_taken_for_a_pole(solve, rng):
    offset = decades(rng, 0, 6)
    guard = f"({offset} + {offset * decades(rng, -12, -9)}*cos(s)) - {offset}"
    model = {"initial": {"s": 0}, "flow": {"s": 1}, "jumps": [{"crossing": guard}]}
    assert solve(model | {"horizon": {"time": 20 * math.pi}}).result["j"] == 20


def test_a_ball_comes_to_rest_on_a_table_that_shakes_gently(solve, rng):
    w, e = decades(rng, -0.5, 1), rng.uniform(0.1, 0.8)
    a = rng.uniform(0.1, 0.8) * 9.81 / w**2
    model = {
        "define": {"gap": f"h - {a}*sin({w}*t)", "speed": f"v - {a * w}*cos({w}*t)"},
        "initial": {"h": a * rng.uniform(0.01, 0.1), "v": a * w},
        "flow": {"h": "v", "v": -9.81},
        "jumps": [impact(rng, "gap", "speed", {"v": f"v - {1 + e}*speed"})],
        "zeno": "continue",
        "horizon": {"time": 30},
    }
    assert reached_the_end(solve(model))["state"]["h"] == approx(a * math.sin(30 * w), abs=1e-5 * a)


def test_a_ball_lifts_off_a_floor_at_any_height(solve, rng):
    weight, w, force = rng.uniform(0.3, 0.95), decades(rng, -2, 2), decades(rng, -2, 2)
    floor = rng.choice([0, rng.uniform(-2, 2) * force / w**2])
    model = {
        "initial": {"h": floor + 1e-4 * force / w**2, "v": 0},
        "flow": {"h": "v", "v": f"{force}*(sin({w}*t) - {weight})"},
        "jumps": [impact(rng, f"h - ({floor})", "v", {"v": f"-{rng.uniform(0.05, 0.5)}*v"})],
        "zeno": "continue",
        "horizon": {"time": math.pi / 2 / w},
    }
    off = math.asin(weight)
    speed = force / w * (math.cos(off) - weight * (math.pi / 2 - off))
    assert reached_the_end(solve(model))["state"]["v"] == approx(speed, rel=1e-5)


def test_a_dead_ball_in_two_modes_stays_above_its_floor(solve, rng):
    e, height, g = decades(rng, -2, -1.5), decades(rng, -3, 3), decades(rng, -2, 3)
    floor, limit = height * rng.uniform(-3, 3), math.sqrt(2 * height / g) * (1 + e) / (1 - e)
    bounce = impact(rng, f"h - ({floor})", "v", {"v": f"-{e}*v"}) | {"to": "up"}
    model = {
        "initial": {"h": floor + height, "v": 0},
        "flow": {"h": "v", "v": -g},
        "modes": {"down": {"jumps": [bounce]}, "up": {"jumps": [{"when": "v <= 0", "to": "down"}]}},
        "horizon": {"time": 2 * limit},
    }
    result = solve(model).result
    assert (result["termination"], result["zeno"]["time"]) == ("zeno", approx(limit, rel=1e-5))


def test_a_relay_lets_go_when_the_push_outgrows_it(solve, rng):
    w, push, gain = decades(rng, -2, 2), rng.uniform(1.1, 3), decades(rng, -2, 2)
    modes = {
        mode: {"flow": {"x": f"{gain}*({push}*sin({w}*t) {sign} 1)"}, "jumps": [{"when": when, "to": to}]}
        for mode, sign, when, to in [("up", "+", "x >= 0", "down"), ("down", "-", "x <= 0", "up")]
    }
    model = {"initial": {"x": 0}, "modes": modes, "zeno": "continue", "horizon": {"time": math.pi / 2 / w}}
    off = math.asin(1 / push)
    distance = gain / w * (push * math.cos(off) - (math.pi / 2 - off))
    assert reached_the_end(solve(model))["state"]["x"] == approx(distance, rel=1e-5)


def test_a_narrow_window_in_each_period_is_integrated(solve, rng):
    w, centre, half = rng.choice([1, 2, decades(rng, -2, 2)]), rng.uniform(0.2, 0.8), decades(rng, -4, -1)
    inside = f"({w}*t - floor({w}*t) - {centre})^2 < {half**2}"
    result = solve({"initial": {"x": 0}, "flow": {"x": inside}, "horizon": {"time": 20 / w}}).result
    assert result["state"]["x"] == approx(20 / w * 2 * half, rel=1e-6)


def test_two_moving_bodies_do_not_pass_through_each_other_at_a_loose_tolerance(solve, rng):
    e, speed = rng.uniform(0.1, 0.9), rng.uniform(-5, 5)
    limit, share = (1 + e) / (1 - e), (1 + e) / 2
    model = {
        "initial": {"a": 0, "b": 1, "u": speed, "v": speed},
        "flow": {"a": "u", "b": "v", "u": 2},
        "jumps": [impact(rng, "b - a", "v - u", {"u": f"u + {share}*(v - u)", "v": f"v - {share}*(v - u)"})],
        "solver": {"rtol": 1e-3, "atol": 1e-6},
        "horizon": {"time": 2 * limit},
    }
    result = solve(model).result
    assert (result["termination"], result["zeno"]["time"]) == ("zeno", approx(limit, rel=0.05))


def test_roots_between_poles_are_found_at_a_loose_tolerance(solve, rng):
    w, level = decades(rng, -2, 2), rng.uniform(0.1, 5)
    model = {"initial": {"x": 0}, "jumps": [{"crossing": f"tan({w}*t) - {level}"}], "solver": {"rtol": 1e-3}}
    run = solve(model | {"horizon": {"time": 10 * math.pi / w}})
    assert run.jump_times == approx([(math.atan(level) + k * math.pi) / w for k in range(10)], rel=1e-12)
