"""Accumulation, loops and chattering are told apart, located, and not seen where they are not."""

import math

import pytest
from pytest import approx

TRIGGERS = {"edge": {"falling": "h - floor"}, "set": {"when": "h <= floor and v <= 0"}}


def ball(e, trigger="edge", floor=0, height=1, g=2, end=None, **more):
    """The model, and the time at which its bounces accumulate."""
    limit = math.sqrt(2 * height / g) * (1 + e) / (1 - e)
    bounce = {key: text.replace("floor", repr(floor)) for key, text in TRIGGERS[trigger].items()}
    model = {
        "initial": {"h": floor + height, "v": 0},
        "flow": {"h": "v", "v": -g},
        "jumps": [bounce | {"name": "bounce", "reset": {"v": f"-{e!r}*v"}}],
        "horizon": {"time": end or 2 * limit},
    }
    return model | more, limit


def gaps(rate, **horizon):
    """The k-th gap lasts 1 / rate(k)."""
    jump = {"when": "p >= 1", "reset": {"p": 0, "k": "k + 1"}}
    return {"initial": {"p": 0, "k": 1}, "flow": {"p": rate}, "jumps": [jump], "horizon": horizon}


@pytest.mark.parametrize("trigger", TRIGGERS)
@pytest.mark.parametrize("floor", [0, 1.5])
@pytest.mark.parametrize("e", [1e-9, 1e-6, 1e-3, 0.1, 0.5, 0.9, 0.99])
def test_a_ball_never_falls_through_the_floor(solve, e, floor, trigger):
    model, limit = ball(e, trigger, floor)
    run = solve(model)
    zeno = run.result["zeno"]
    assert (run.result["termination"], zeno["verdict"]) == ("zeno", "zeno")
    assert zeno["time"] == approx(limit, rel=1e-6)
    assert abs(zeno["time"] - limit) <= zeno["time_error"] < 1e-4 * limit
    assert min(run.column("h")) >= floor - 1e-12


@pytest.mark.parametrize(("height", "g"), [(1e-14, 1e-14), (1, 1e24), (1, 1e-18), (1e9, 9.81)])
def test_accumulation_at_any_scale(solve, height, g):
    model, limit = ball(0.7, height=height, g=g)
    assert solve(model).result["zeno"]["time"] == approx(limit, rel=1e-7, abs=0)


@pytest.mark.parametrize(("e", "share"), [(0.6, 0.95), (0.9, 0.6), (0.999, 0.3)])
def test_a_limit_beyond_the_horizon_is_foreseen(solve, e, share):
    model, limit = ball(e, end=share * ball(e)[1])
    result = solve(model).result
    assert (result["termination"], result["zeno"]["verdict"]) == ("time_limit", "zeno")
    assert result["zeno"]["time"] == approx(limit, rel=1e-5)
    assert result["zeno"]["ratio"] == approx(e, rel=1e-5)
    assert result["zeno"]["state"] == approx({"h": 0, "v": 0}, abs=1e-4)


@pytest.mark.parametrize(
    ("power", "zeta"), [(1.5, 2.612375348685488), (2, math.pi**2 / 6), (3, 1.2020569031595942)]
)
def test_power_laws(solve, power, zeta):
    zeno = solve(gaps(f"k^{power}", time=5, jumps=1500)).result["zeno"]
    assert abs(zeno["time"] - zeta) <= zeno["time_error"] < 1e-4
    assert zeno["exponent"] == approx(power, rel=1e-2)


def test_a_power_law_ends_a_run_that_has_no_jump_limit(simulate):
    result = simulate(gaps("k^2", time=5), "--set", "solver.method=dop853", "--set", "output.every=1").result
    assert result["termination"] == "zeno"
    assert result["zeno"]["time"] == approx(math.pi**2 / 6, rel=1e-9)


@pytest.mark.parametrize(
    "rate",
    ["k", "k + 40", "k^0.9", "(k + 1)*log(k + 1)", "min(2^k, 2^34)", "min(k^2, 1e4)", "1/(1e-3 + 0.7^k)",
     "1/(1e-4 + 1/k^2)", "2 + sin(k/30)", "2 + sin(k^2)", "1e9"],
)  # fmt: skip
@pytest.mark.parametrize("count", [300, 1100])
def test_no_false_alarm(solve, rate, count):
    result = solve(gaps(rate, time=1e4, jumps=count)).result
    assert (result["termination"], result["zeno"]["verdict"]) == ("jump_limit", "not_observed")


def test_an_elastic_ball_is_not_zeno_at_a_loose_tolerance(solve):
    model, _ = ball(0.5, end=3000, solver={"rtol": 1e-4, "atol": 1e-6})
    model["jumps"][0]["reset"] = {"v": "-v"}
    assert solve(model).result["zeno"]["verdict"] == "not_observed"


def test_the_cycle_names_only_the_jumps_that_accumulate(solve):
    model, limit = ball(0.8)
    model["jumps"].insert(0, {"name": "tick", "every": 0.37})
    zeno = solve(model).result["zeno"]
    assert zeno["time"] == approx(limit)
    assert "bounce" in str(zeno["cycle"]) and "tick" not in str(zeno["cycle"])


TANKS = """
    initial: {a: 2, b: 2}
    modes:
      fill_a: {flow: {a: 0.25, b: -0.5}, jumps: [{name: to_b, when: b <= 1, to: fill_b}]}
      fill_b: {flow: {a: -0.5, b: 0.25}, jumps: [{name: to_a, when: a <= 1, to: fill_a}]}
    horizon: {time: 10}"""


def test_two_tanks_have_no_continuation(solve):
    run = solve(TANKS, "--set", "zeno=continue")
    zeno = run.result["zeno"]
    assert (run.result["termination"], zeno["verdict"]) == ("zeno", "zeno")
    assert (zeno["time"], zeno["state"]) == (approx(8), approx({"a": 1, "b": 1}))
    assert dict(zip(zeno["cycle"], zeno["modes"], strict=True)) == {"to_a": "fill_b", "to_b": "fill_a"}
    assert "cannot continue" in run.stdout


@pytest.mark.parametrize(
    ("jump", "termination", "j"),
    [
        ({"when": "x >= 1"}, "instant_loop", 2),
        ({"when": "x >= 1 and n < 5000", "reset": {"n": "n + 1"}}, "time_limit", 5000),
        ({"when": "x >= 1 and j < 70"}, "time_limit", 70),
        ({"when": "x >= 1 and n < 1", "reset": {"n": "floor(j/20)"}}, "time_limit", 21),
    ],
)
def test_only_an_endless_cascade_is_a_loop(simulate, jump, termination, j):
    result = simulate(
        {"initial": {"x": 0, "n": 0}, "flow": {"x": 1}, "jumps": [jump], "horizon": {"time": 2}}
    ).result
    assert (result["termination"], result["j"]) == (termination, j)


@pytest.mark.parametrize(
    ("down", "up"), [("x <= 0.3", "x >= 0.3"), ("x < 0.3", "x > 0.3"), ("x <= 0.3", "7*x >= 2.1")]
)
def test_chattering_however_the_surface_is_written(solve, down, up):
    model = {
        "initial": {"x": 1.3, "w": 0},
        "modes": {
            "down": {"flow": {"x": -0.5, "w": 1}, "jumps": [{"when": down, "to": "up"}]},
            "up": {"flow": {"x": 1.5, "w": -1}, "jumps": [{"when": up, "to": "down"}]},
        },
        "horizon": {"time": 4},
    }
    stopped, slid = solve(model).result, solve(model | {"zeno": "continue"}).result
    assert (stopped["termination"], stopped["zeno"]["verdict"], stopped["t"]) == (
        "zeno",
        "chattering",
        approx(2),
    )
    assert (slid["termination"], slid["state"]) == ("time_limit", approx({"x": 0.3, "w": 3}))


@pytest.mark.parametrize("floor", [0, 1.5])
@pytest.mark.parametrize("e", [0.01, 0.6])
def test_a_ball_whose_floor_is_watched_in_one_mode_only(solve, e, floor):
    model, limit = ball(e, floor=floor)
    bounce = model.pop("jumps")[0] | {"to": "up"}
    model["modes"] = {"down": {"jumps": [bounce]}, "up": {"jumps": [{"when": "v <= 0", "to": "down"}]}}
    result = solve(model).result
    assert (result["termination"], result["zeno"]["time"]) == ("zeno", approx(limit, rel=1e-6))


def test_a_switch_that_accompanies_the_bounces_changes_nothing(solve):
    plain, limit = ball(0.8, "set")
    switched = plain | {"initial": plain["initial"] | {"path": 0}, "flow": plain["flow"] | {"path": "abs(v)"}}
    result = solve(switched).result
    assert (result["j"], result["zeno"]["time"]) == (approx(solve(plain).result["j"], abs=1), approx(limit))
    assert result["state"]["path"] == approx(1 + 2 * 0.64 / 0.36)


def test_two_balls_that_come_to_rest_together(solve):
    run = solve("""
        initial: {h: 1, v: 0, k: 1, w: 0}
        flow: {h: v, v: -2, k: w, w: -2}
        jumps: [{falling: h, reset: {v: -0.6*v}}, {falling: k, reset: {w: -0.6*w}}]
        zeno: continue
        horizon: {time: 10}""")
    assert (run.result["t"], run.result["state"]) == (10, approx(dict.fromkeys("hvkw", 0)))
