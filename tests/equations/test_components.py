"""Networks of automata."""

import itertools
import math

import pytest
from pytest import approx

NETWORK = """
components:
  tank:
    initial: {level: 1}
    modes:
      draining: {flow: {level: -0.5*level}, jumps: [{label: open, to: filling}]}
      filling: {flow: {level: 2 - 0.5*level}, jumps: [{label: close, to: draining}]}
  valve:
    initial: {rested: 0}
    flow: {rested: 1}
    modes:
      shut: {jumps: [{label: open, when: tank.level <= 1.5 and rested >= 1.1, to: open}]}
      open: {jumps: [{label: close, rising: tank.level - 2, reset: {rested: 0}, to: shut}]}
  guard:
    modes:
      awake: {jumps: [{label: open}, {every: 2.3, to: asleep}]}
      asleep: {jumps: [{every: 3.1, to: awake}]}
horizon: {time: 20}
"""


def flattened():
    modes = {}
    for tank, guard in itertools.product(["draining", "filling"], ["awake", "asleep"]):
        jumps = []
        if tank == "filling":
            jumps.append({"rising": "level - 2", "reset": {"rested": 0}, "to": f"draining {guard}"})
        elif guard == "awake":
            jumps.append({"when": "level <= 1.5 and rested >= 1.1", "to": "filling awake"})
        period, other = (2.3, "asleep") if guard == "awake" else (3.1, "awake")
        jumps.append({"every": period, "to": f"{tank} {other}"})
        rate = "-0.5*level" if tank == "draining" else "2 - 0.5*level"
        modes[f"{tank} {guard}"] = {"flow": {"level": rate, "rested": 1}, "jumps": jumps}
    return {"initial": {"level": 1, "rested": 0}, "modes": modes, "horizon": {"time": 20}}


@pytest.mark.parametrize("method", ["cvode", "dop853", "taylor"])
def test_a_network_and_its_flattened_twin_jump_alike(simulate, method):
    network, twin = (simulate(model, "--set", f"solver.method={method}") for model in (NETWORK, flattened()))
    assert len(twin.jumps) > 20
    assert network.jump_times == approx(twin.jump_times, abs=1e-9)

    def modes(run, read):
        return [read(b) for a, b in itertools.pairwise(run.rows) if a["j"] != b["j"]]

    assert modes(network, lambda row: f"{row['tank.mode']} {row['guard.mode']}") == modes(
        twin, lambda row: row["mode"]
    )


def test_jumps_with_one_label_read_the_state_before_and_count_once(simulate):
    run = simulate("""
components:
  a: {initial: {x: 1}, jumps: [{label: swap, every: 1, reset: {x: b.x}}]}
  b: {initial: {x: 2}, jumps: [{label: swap, at: [2, 2.5], reset: {x: a.x}}]}
horizon: {time: 4}""")
    assert run.jump_times == [2]
    assert run.result["state"] == {"a.x": 2, "b.x": 1}


def test_a_follower_may_stop_the_run(simulate):
    run = simulate("""
components:
  clock: {jumps: [{label: tick, every: 1}]}
  counter:
    initial: {n: 0}
    jumps: [{label: tick, if: n >= 2, stop: true}, {label: tick, reset: {n: n + 1}}]
horizon: {time: 9}""")
    assert (run.result["termination"], run.jump_times) == ("stopped", [1, 2, 3])


def test_a_label_that_nothing_triggers_gets_a_warning(simulate):
    run = simulate("initial: {x: 0}\njumps: [{label: tick}]\nhorizon: {time: 1}")
    assert run.result["j"] == 0 and "'tick'" in run.stderr


def test_files_nest_and_parameters_wire_inputs(simulate, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/lag.yaml").write_text("parameters: {u: , k: 5}\ninitial: {x: 0}\nflow: {x: k*(u - x)}")
    (tmp_path / "parts/pair.yaml").write_text("""
parameters: {k: 7}
components:
  first: {file: lag.yaml, parameters: {u: 0, k: k}, initial: {x: 1}}
  second: {file: lag.yaml, parameters: {u: first.x, k: k}}""")
    run = simulate("""
parameters: {k: 2}
components: {pair: {file: parts/pair.yaml, parameters: {k: k/2}}}
define: {y: pair.second.x}
horizon: {time: 2}""")
    assert run.result["outputs"]["y"] == approx(2 * math.exp(-2), abs=1e-7)


def test_sixty_components_need_no_product_of_their_modes(simulate, tmp_path):
    (tmp_path / "blinker.yaml").write_text("""
parameters: {period: 1}
initial: {x: 0}
modes:
  up: {flow: {x: 1}, jumps: [{when: x >= period, to: down}]}
  down: {flow: {x: -1}, jumps: [{when: x <= 0, to: up}]}""")
    periods = [1 + math.sqrt(k + 0.5) / 10 for k in range(60)]
    components = {
        f"b{k}": {"file": "blinker.yaml", "parameters": {"period": p}} for k, p in enumerate(periods)
    }
    run = simulate({"components": components, "horizon": {"time": 4}})
    assert run.jump_times == approx(sorted(n * p for p in periods for n in (1, 2, 3) if n * p < 4), abs=1e-8)


def test_a_zeno_verdict_names_the_components_in_the_cycle(simulate):
    run = simulate("""
components:
  idler: {initial: {x: 0}, flow: {x: 1}, jumps: [{at: 0.1}]}
  ball: {initial: {h: 1, v: 0}, flow: {h: v, v: -2}, jumps: [{label: hit, falling: h, reset: {v: -0.6*v}}]}
  floor: {jumps: [{label: hit}]}
horizon: {time: 5}""")
    assert run.result["zeno"]["time"] == approx(4, abs=1e-6)
    assert run.result["zeno"]["components"] == ["ball", "floor"]
