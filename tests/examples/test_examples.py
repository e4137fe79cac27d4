"""Every example runs, and gives what a closed form or SciPy gives."""

import math

import numpy as np
import pytest
import yaml
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.optimize import brentq
from support import ROOT

MODELS = ROOT / "models"
# A file with `variants` is for `saltus compare`.
RUNNABLE = [
    p for p in sorted(MODELS.rglob("*.yaml")) if "variants" not in yaml.safe_load(p.read_text("utf-8"))
]


def final(run, *names):
    return [run.result["state"][name] for name in names]


def until(flow, event, t, x, end):
    """Integrates until the event rises through zero, and tells whether it did."""
    event.terminal, event.direction = True, 1
    arc = solve_ivp(flow, (t, end), x, "DOP853", events=event, rtol=1e-12, atol=1e-12)
    return arc.t[-1], arc.y[:, -1], arc.status == 1


@pytest.mark.parametrize("path", RUNNABLE, ids=lambda path: str(path.relative_to(MODELS)))
def test_it_runs(simulate, path):
    run = simulate(path)
    assert run.status == 0, run.stderr
    assert run.result["termination"] not in ("blocked", "instant_loop")


def test_bouncing_ball(simulate):
    fall = math.sqrt(2 / 9.81)
    run = simulate(MODELS / "mechanics/bouncing_ball.yaml")
    assert run.jump_times[:8] == approx([fall * (9 - 8 * 0.8**k) for k in range(8)], abs=1e-6)
    assert run.result["termination"] == "zeno"
    assert run.result["zeno"]["time"] == approx(9 * fall, abs=1e-5)
    rest = simulate(MODELS / "mechanics/bouncing_ball.yaml", "--set", "zeno=continue")
    assert [rest.result["t"], *final(rest, "h", "v")] == approx([10, 0, 0], abs=1e-6)


def test_dry_friction(simulate):
    run = simulate(MODELS / "mechanics/dry_friction.yaml")
    # The turning points are 1, -0.7, 0.4 and -0.1, where friction balances the spring.
    assert final(run, "x", "v") == approx([-0.1, 0], abs=1e-6)
    assert run.result["outputs"]["force"] == approx(-0.1, abs=1e-6)
    assert (run.result["t"], run.result["j"]) == (15, 0)


def test_rimless_wheel(simulate):
    run = simulate(MODELS / "mechanics/rimless_wheel.yaml")
    speed, expected = 2, []
    for _ in run.jumps:
        speed = math.cos(math.pi / 4) * math.sqrt(
            speed**2 + 4 * 9.81 * math.sin(math.pi / 8) * math.sin(0.08)
        )
        expected.append(speed)
    after = [float(b["speed"]) for a, b in zip(run.rows, run.rows[1:], strict=False) if a["j"] != b["j"]]
    assert len(after) > 20 and run.result["termination"] == "time_limit"
    assert after == approx(expected, abs=1e-6)


def test_thermostat(simulate):
    run = simulate(MODELS / "control/thermostat.yaml")
    times = 10 * math.log(15 / 9) + 10 * math.log(11 / 9) * np.arange(13)
    assert run.jump_times == approx(times, abs=1e-5)
    assert [jump["name"] for jump in run.jumps[:2]] == ["switch off", "switch on"]


def test_two_tanks(simulate):
    run = simulate(MODELS / "control/two_tanks.yaml")
    assert run.result["termination"] == "zeno"
    assert run.result["zeno"]["time"] == approx(3 / 0.3, abs=1e-6)


def test_sampled_controller(simulate):
    x, v, u, h = 1, 0, 0, 0.25
    for _ in range(20):
        x, v = x + h * v + h * h * u / 2, v + h * u
        u = -2 * x - 2 * v
    assert final(simulate(MODELS / "control/sampled_controller.yaml"), "x", "v", "u") == approx(
        [x, v, u], abs=1e-7
    )


def test_sliding_mode(simulate):
    def s(t):
        return 1 - 3 * t + (1 - math.cos(2 * t)) / 2

    reached = brentq(s, 0, 1)
    x = solve_ivp(lambda t, x: s(t) - x, (0, reached), [1], rtol=1e-12, atol=1e-12).y[0, -1] * math.exp(
        reached - 5
    )
    run = simulate(MODELS / "control/sliding_mode.yaml")
    assert final(run, "x", "v") == approx([x, -x], abs=1e-6)
    assert run.result["outputs"]["u"] == approx(x - math.sin(10), abs=1e-5)


def test_fireflies(simulate):
    t, x, times = 0, np.array([0, 0.4, 0.75]), []
    while (t := t + (gap := math.log((1.5 - x.max()) / 0.5))) <= 20:
        x = 1.5 - (1.5 - x) * math.exp(-gap) + 0.08
        x[x >= 1] = 0
        times.append(t)
    run = simulate(MODELS / "biology/fireflies.yaml")
    assert run.jump_times == approx(times, abs=1e-5)
    assert np.ptp(final(run, "charge")) < 1e-12


def test_spiking_neuron(simulate):
    def flow(t, x):
        return [0.04 * x[0] ** 2 + 5 * x[0] + 150 - x[1], 0.02 * (0.2 * x[0] - x[1])]

    t, x, times = 0, [-65, -13], []
    while True:
        t, x, spiked = until(flow, lambda t, x: x[0] - 30, t, x, 200)
        if not spiked:
            break
        times.append(t)
        x = [-50, x[1] + 2]
    assert len(times) > 10
    assert simulate(MODELS / "biology/spiking_neuron.yaml").jump_times == approx(times, abs=1e-3)


def test_buck_converter(simulate):
    def flowed(x, source, time):
        a = [[0, -1 / 100e-6, source / 100e-6], [1 / 47e-6, -1 / (5 * 47e-6), 0], [0, 0, 0]]
        return expm(np.array(a) * time) @ x

    x, blocked = np.array([0, 0, 1]), 0
    for _ in range(200):
        x = flowed(x, 12, 8e-6)
        if flowed(x, 0, 12e-6)[0] > 0:
            x = flowed(x, 0, 12e-6)
            continue
        empty = brentq(lambda time, x=x: flowed(x, 0, time)[0], 0, 12e-6, xtol=1e-20)
        x = flowed(x, 0, empty) * [0, math.exp((empty - 12e-6) / (5 * 47e-6)), 1]
        blocked += 1
    run = simulate(MODELS / "electronics/buck_converter.yaml")
    assert final(run, "i", "v") == approx(x[:2], abs=1e-5)
    assert sum(jump["name"] == "diode blocks" for jump in run.jumps) == blocked > 0


def test_plant_and_controller(simulate):
    y = u = integral = 0
    for _ in range(30):
        y = u + (y - u) * math.exp(-0.2)
        u, integral = 2 * (1 - y) + 3 * integral, integral + 0.2 * (1 - y)
    run = simulate(MODELS / "networks/plant_and_controller.yaml")
    assert final(run, "plant.y", "controller.u") == approx([u + (y - u) * math.exp(-0.1), u], abs=1e-6)
    assert run.result["j"] == 30


def test_firefly_ring(simulate):
    t, phase, pull = 0, np.array([0.05, 0.41, 0.17, 0.33, 0.26]), [0.3, 0.3, 0.3, 0.3, 0.4]
    flashes = []
    while (t := t + (gap := 1 - phase.max())) <= 12:
        i = phase.argmax()
        phase += gap
        phase[i] = 0
        for k in (i - 1, (i + 1) % 5):
            phase[k] += pull[k] * (round(phase[k]) - phase[k])
        flashes.append((t, f"fly[{i}].flash"))
    run = simulate(MODELS / "networks/firefly_ring.yaml")
    assert run.jump_times == approx([t for t, _ in flashes], abs=1e-7)
    assert [jump["name"] for jump in run.jumps] == [name for _, name in flashes]
    assert np.ptp(run.jump_times[-5:]) < 0.01


def test_event_triggered(simulate):
    def flowed(x, time):
        return (expm(np.array([[0, 1, 0], [-2, 3, 1], [0, 0, 0]]) * time) @ [*x, x @ [1, -4]])[:2]

    def excess(time, x):
        return np.linalg.norm(flowed(x, time) - x) - 0.05 * np.linalg.norm(flowed(x, time))

    x, gaps = np.array([10, 0]), []
    for _ in range(40):
        gaps.append(brentq(excess, 0, 0.15, args=(x,), xtol=1e-14))
        x = flowed(x, gaps[-1])
    assert simulate(MODELS / "control/event_triggered.yaml").jump_times[:40] == approx(
        np.cumsum(gaps), abs=1e-6
    )


def test_delayed_relay(simulate):
    half_period = 0.5 + math.log(2 - math.exp(-0.5))
    times = math.log(2) + 0.5 + half_period * np.arange(11)
    assert simulate(MODELS / "control/delayed_relay.yaml").jump_times == approx(times, abs=1e-6)


def test_dosing(simulate):
    hours, doses = np.loadtxt(MODELS / "data/doses.csv", delimiter=",", skiprows=1).T
    blood = doses @ (np.exp(-0.15 * (48 - hours)) - np.exp(-1.2 * (48 - hours))) * 1.2 / (1.2 - 0.15)
    assert final(simulate(MODELS / "biology/dosing.yaml"), "blood") == approx([blood], rel=1e-7)


def test_neurons(simulate):
    run = simulate(MODELS / "networks/neurons.yaml")
    t, v, arrivals, spikes = 0, np.array([run.column(f"v[{i}]")[0] for i in range(20)]), [], []
    while len(spikes) < 100:
        spike = t + math.log((1.5 - v.max()) / 0.5)
        event = min([spike] + [time for time, _ in arrivals])
        t, v = event, 1.5 - (1.5 - v) * math.exp(t - event)
        if event == spike:
            spikes.append(t)
            arrivals.append((t + 0.1, v.argmax()))
            v[v.argmax()] = 0
        else:
            v -= 0.02 * (np.arange(20) != arrivals.pop(0)[1])
    found = [float(jump["t"]) for jump in run.jumps if jump["name"].startswith("spike")]
    assert found[:100] == approx(spikes, abs=1e-5)


def test_stack(solve):
    run = solve(MODELS / "mechanics/stack.yaml")
    assert run.result["termination"] == "time_limit"
    assert [*final(run, "y")[0], *final(run, "v")[0]] == approx([0, 0.1, 0.2, 0, 0, 0], abs=1e-9)


def test_super_twisting(solve):
    run = solve(MODELS / "control/super_twisting.yaml")
    assert final(run, "x", "w") == approx([0, -math.sin(8) / 2], abs=1e-7)
    assert run.result["switches"]["accumulation_time"] == approx(8 - run.result["sliding_time"], abs=1e-4)


def test_bridge_rectifier(solve):
    # Implicit Euler, in which the diodes take up whatever voltage keeps the current at zero.
    steps, i, v = 600_000, 0.0, 0.0
    h = 0.06 / steps
    for k in range(1, steps + 1):
        free = i + h * 10 * math.sin(100 * math.pi * k * h) / 1e-3
        i = math.copysign(max(abs(free) - h * v / 1e-3, 0), free) / (1 + h * 0.5 / 1e-3)
        v += h * (abs(i) - v / 50) / 1e-3
    assert final(solve(MODELS / "electronics/bridge_rectifier.yaml"), "i", "v") == approx([i, v], abs=1e-3)
