"""Sliding and resting motions, and the times at which they end, against closed forms."""

import math

import pytest
from pytest import approx


def final(run):
    assert run.result["termination"] == "time_limit", run.stdout
    return run.result["state"]


def test_a_slide_ends_when_one_side_lets_go(solve):
    # It slides from t = 1 - sqrt(1/2) until t = 1; then x' = t - 1.
    run = solve("""
        initial: {x: 0.25}
        define: {u: sign(x)}
        flow: {x: t - u}
        horizon: {time: 3}
        output: {every: 0.25}""")
    assert final(run)["x"] == approx(2, rel=1e-8)
    assert run.column("u")[2:4] == approx([0.5, 0.75])  # the equivalent control


def test_dry_friction_sticks_where_the_spring_is_too_weak(solve):
    # Each half swing loses 2 from the amplitude: 10.5, -8.5, ..., 2.5, -0.5.
    run = solve("{initial: {x: 10.5, v: 0}, flow: {x: v, v: -x - sign(v)}, horizon: {time: 30}}")
    assert final(run) == approx({"x": -0.5, "v": 0}, abs=1e-7)


def test_a_slide_on_a_curved_surface(solve):
    run = solve("""
        initial: {x: 2, y: 0}
        define: {s: sign(x^2 + y^2 - 1)}
        flow: {x: -y - s*x, y: x - s*y}
        horizon: {time: 20}""")
    assert final(run) == approx({"x": math.cos(20), "y": math.sin(20)}, abs=1e-6)


def test_two_coupled_slides_at_once(solve):
    run = solve("""
        initial: {a: 1, b: -2, p: 0}
        flow:
          a: 0.5 - 2*sign(a) + 0.5*sign(b)
          b: 0.25 - sign(b)
          p: if(t > 5, sign(a), 0)
        horizon: {time: 6}""")
    assert final(run) == approx({"a": 0, "b": 0, "p": 0.3125}, abs=1e-8)


def test_a_finite_time_reaching_law(solve):
    run = solve("""
        initial: {x: 0.3, y: 0.7}
        define: {s: x + y}
        flow: {x: -sign(s)*(1 + sqrt(abs(s))) - cos(t)/2, y: cos(t)/2}
        horizon: {time: 4}""")
    assert final(run) == approx({"x": -0.7 - math.sin(4) / 2, "y": 0.7 + math.sin(4) / 2}, abs=1e-6)


@pytest.mark.parametrize(
    "flow",
    [
        {"x": "v", "v": "-2*sign(x) - sign(v) + 0.3*sin(t)"},  # twisting
        {"x": "v - 2*sqrt(abs(x))*sign(x)", "v": "-sign(x)"},  # super-twisting
        {"x": "v", "v": "-sign(x + 0.25*v*abs(v))"},  # Fuller's
    ],
)
def test_switches_that_accumulate_come_to_rest(solve, flow):
    run = solve({"initial": {"x": 1, "v": 0}, "flow": flow, "horizon": {"time": 20}})
    assert final(run) == approx({"x": 0, "v": 0}, abs=1e-5)
    assert run.result["j"] == 0


@pytest.mark.parametrize("sign", [1, -1])
def test_chattering_modes_leave_by_the_side_that_lets_go(solve, sign):
    run = solve(f"""
        initial: {{x: 0.25}}
        modes:
          down: {{flow: {{x: {sign}*t - 1}}, jumps: [{{when: x <= 0, to: up}}]}}
          up: {{flow: {{x: {sign}*t + 1}}, jumps: [{{when: x >= 0, to: down}}]}}
        zeno: continue
        horizon: {{time: 3}}""")
    assert final(run)["x"] == approx(2 * sign, rel=1e-8)
    assert run.result["mode"] == ("down" if sign > 0 else "up")


def test_a_relay_kept_in_a_state_slides(solve):
    run = solve("""
        initial: {x: 1, u: -1, w: 0}
        flow: {x: u + 0.5, w: u}
        jumps: [{when: x <= 0 and u < 0, reset: {u: 1}}, {when: x >= 0 and u > 0, reset: {u: -1}}]
        zeno: continue
        horizon: {time: 4}""")
    assert final(run)["w"] == approx(-3)


@pytest.mark.parametrize("mode", ["up", "down"])
def test_either_chattering_mode_can_leave_by_another_jump(solve, mode):
    modes = {
        "down": {"flow": {"x": -1}, "jumps": [{"when": "x <= 0", "to": "up"}]},
        "up": {"flow": {"x": 1}, "jumps": [{"when": "x >= 0", "to": "down"}]},
        "away": {"flow": {"x": 5}},
    }
    modes[mode]["jumps"].insert(0, {"when": "t >= 3", "to": "away"})
    run = solve({"initial": {"x": 1}, "modes": modes, "zeno": "continue", "horizon": {"time": 4}})
    assert final(run)["x"] == approx(5)


IMPACTS = [{"falling": "h"}, {"when": "h <= 0 and v <= 0"}, {"when": "h < 0 and v < 0"}]


def resting(impact, force, end, e=0.5, jumps=(), **states):
    return {
        "initial": {"h": 0.01, "v": 0} | states,
        "flow": {"h": "v", "v": force} | dict.fromkeys(states, 1),
        "jumps": [impact | {"reset": {"v": f"-{e}*v"}}, *jumps],
        "zeno": "continue",
        "horizon": {"time": end},
    }


@pytest.mark.parametrize("impact", IMPACTS)
def test_a_resting_ball_lifts_off_when_the_force_turns(solve, impact):
    assert final(solve(resting(impact, "t - 3", 5))) == approx({"h": 8 / 6, "v": 2}, rel=1e-7)


@pytest.mark.parametrize("impact", IMPACTS)
def test_it_rests_and_lifts_off_again_and_again(solve, impact):
    run = solve(resting(impact, "sin(t) - 0.9", 6 * math.pi + math.pi / 2, e=0.3))
    off, s = math.asin(0.9), math.pi / 2 - math.asin(0.9)
    assert final(run)["v"] == approx(math.cos(off) - 0.9 * s, rel=1e-6)
    assert min(run.column("h")) > -1e-10


def test_a_plastic_impact_and_a_start_at_rest(solve):
    model = resting(IMPACTS[1], "t - 3", 5, e=0)
    assert final(solve(model)) == approx({"h": 8 / 6, "v": 2}, rel=1e-7)
    model = resting(IMPACTS[1], "t - 3", 5, h=0)
    model["flow"]["h"] = "v"
    assert final(solve(model)) == approx({"h": 8 / 6, "v": 2}, rel=1e-7)


@pytest.mark.parametrize("impact", IMPACTS)
@pytest.mark.parametrize(("kick", "speed"), [(2, 2), (-4, 2)])
def test_a_resting_ball_can_be_kicked(solve, impact, kick, speed):
    run = solve(resting(impact, -2, 5.5, jumps=[{"at": [5], "reset": {"v": kick}}, {"every": 0.7}]))
    assert final(run) == approx({"h": speed / 2 - 0.25, "v": speed - 1}, rel=1e-7)


@pytest.mark.parametrize("impact", [{"falling": "h", "if": "x < 2"}, {"when": "h <= 0 and v <= 0 and x < 2"}])
def test_it_rolls_off_the_end_of_a_table(solve, impact):
    assert final(solve(resting(impact, -2, 3, x=0))) == approx({"h": -1, "v": -2, "x": 3}, rel=1e-7)


def test_it_leaves_a_shaking_table_when_that_falls_faster_than_gravity(solve):
    run = solve("""
        initial: {h: 0.001, v: 0}
        define: {table: -t^3/6, speed: -t^2/2}
        flow: {h: v, v: -2}
        jumps: [{falling: h - table, reset: {v: speed - 0.5*(v - speed)}}]
        zeno: continue
        horizon: {time: 3}""")
    assert final(run) == approx({"h": -8 / 6 - 2 - 1, "v": -4}, rel=1e-7)


def test_it_slides_off_a_sphere_at_two_thirds_of_the_height(solve):
    # Contact ends where y = (2 + 0.5^2) / 3, and the horizontal speed is then y^(3/2).
    run = solve("""
        initial: {x: 0, y: 1, vx: 0.5, vy: 0}
        define: {approach: x*vx + y*vy, r2: x^2 + y^2}
        flow: {x: vx, y: vy, vy: -1}
        jumps:
          - when: r2 <= 1 and approach <= 0
            reset: {vx: vx - 1.5*approach*x/r2, vy: vy - 1.5*approach*y/r2}
        zeno: continue
        horizon: {time: 3}""")
    assert final(run)["vx"] == approx(0.75**1.5, rel=1e-6)


def test_several_balls_rest_and_lift_off_independently(solve):
    model = {"initial": {}, "flow": {}, "jumps": [], "zeno": "continue", "horizon": {"time": 7}}
    for k in range(3, 6):
        model["initial"] |= {f"h{k}": k / 100, f"v{k}": 0}
        model["flow"] |= {f"h{k}": f"v{k}", f"v{k}": f"t - {k}"}
        model["jumps"].append({"falling": f"h{k}", "reset": {f"v{k}": f"-v{k}/2"}})
    state = final(solve(model))
    assert [state[f"h{k}"] for k in range(3, 6)] == approx([(7 - k) ** 3 / 6 for k in range(3, 6)], rel=1e-7)


@pytest.mark.parametrize(
    ("rate", "integral"), [("if(sin(3*x) >= 1, 1, 0)", 0), ("min(1, sin(3*x))", (1 - math.cos(8.7)) / 3)]
)
def test_a_switch_that_only_touches_its_surface(solve, rate, integral):
    run = solve({"initial": {"x": 0, "y": 0}, "flow": {"x": 1, "y": rate}, "horizon": {"time": 2.9}})
    assert final(run)["y"] == approx(integral, abs=1e-7)
