"""What the equations of a model mean."""

import math

import pytest
from pytest import approx


@pytest.mark.parametrize(
    ("rate", "integral"),
    [
        ("abs(t - 1)", 2.5),
        ("sign(1 - t)", -1),
        ("min(t, 1, 3 - t)", 2),
        ("max(2 - t, t - 2)", 2.5),
        ("floor(2*t)", 7.5),
        ("floor(-t)", -6),
        ("floor(t^2)", 24 - sum(math.sqrt(k) for k in range(1, 9))),
        ("t - floor(t) > 0.75", 0.75),
        ("abs(abs(t - 1) - 1)", 1.5),
        ("if(1 < t <= 2.5, 2, 0)", 3),
        ("if(t < 1 or not t < 2, 1, 0)", 2),
        ("if(t > 1, max(log(t/2 - 0.25), 0), 0)", 2.5 * math.log(1.25) - 0.5),
        ("t >= 1 and sqrt(t - 0.5) < 1", 0.5),
        ("t < 1 or sqrt(t - 0.5) < 1", 1.5),
        ("floor(t) == 1", 1),
        ("sqrt(4*abs(t - 1))", 4 / 3 * (1 + 2**1.5)),
        ("max(0, 1 - t)^1.5", 0.4),
        ("log(1 + abs(t - 1))", 2 * math.log(2) + 3 * math.log(3) - 3),
        ("asin(max(-1, min(1, t)))", 1.5 * math.pi - 1),
    ],
)
def test_branches_in_a_flow_are_integrated_exactly(run, rate, integral):
    done = run(f'initial: {{x: 0}}\nflow: {{x: "{rate}"}}', 3)
    assert done.result["state"]["x"] == approx(integral, abs=1e-6)
    assert done.result["j"] == 0


def test_a_root_of_a_branch_is_defined_on_both_sides_of_its_surface(run):
    # The reaching law x' = -sqrt|x| sign(x) - sign(x) arrives at 2 (1 - log 2), and then slides.
    done = run("initial: {x: 1, clock: 0}\nflow: {x: -(sqrt(abs(x)) + 1)*sign(x), clock: sign(x)}", 2)
    assert done.result["state"] == approx({"x": 0, "clock": 2 * (1 - math.log(2))}, abs=1e-6)


def test_one_surface_in_many_spellings(run):
    done = run(
        """
initial: {x: 0, y: 2, n: 0}
flow: {x: 1, y: -1}
jumps:
  - {name: a, rising: x - y}
  - {name: never, rising: y - x}
  - {name: b, falling: -(x - y)}
  - {name: c, when: y <= x and n < 1, reset: {n: 1}}
  - {name: d, when: -x <= -y and n < 2, reset: {n: 2}}""",
        2,
    )
    assert [jump["name"] for jump in done.jumps] == ["a", "b", "c", "d"]
    assert len(set(done.jump_times)) == 1 and done.jump_times[0] == approx(1)


def test_a_guard_applies_only_in_its_mode(run):
    done = run(
        """
initial: {x: -1}
flow: {x: 1}
define: {root: "if(x > 0, abs(sqrt(x) - 2), 0)"}
modes:
  early: {jumps: [{at: 1.5, to: late}]}
  late: {jumps: [{rising: log(x), stop: true}]}""",
        5,
    )
    assert done.jump_times == approx([1.5, 2])
    assert [jump["name"] for jump in done.jumps] == ["early to late", "rising log(x)"]
    assert done.result["outputs"]["root"] == approx(1)


def test_a_mode_may_replace_a_common_rate(run):
    done = run(
        """
initial: {x: 0, y: 0}
flow: {x: 1}
modes:
  a: {flow: {y: 1}, jumps: [{at: [1], to: b}]}
  b: {flow: {x: 10}}""",
        2,
    )
    assert done.result["state"] == approx({"x": 11, "y": 1})


def test_an_output_has_its_own_value_where_its_switch_does_not_apply(run):
    done = run(
        """
initial: {x: 1, y: 0}
define: {side: sign(x)}
flow: {x: -1}
modes:
  a: {flow: {y: side}, jumps: [{at: [0.5], to: b}]}
  b:""",
        2,
    )
    assert done.result["outputs"]["side"] == -1


def test_a_narrow_pulse_in_a_guard_is_found(run):
    done = run("initial: {x: 0}\nflow: {x: 1}\njumps: [{crossing: exp(-((x - 3)/0.01)^2) - 0.5}]", 10)
    width = 0.01 * math.sqrt(math.log(2))
    assert done.jump_times == approx([3 - width, 3 + width], abs=1e-7)


@pytest.mark.parametrize("first", ["jumps", "modes"])
def test_jumps_keep_the_order_of_the_file(simulate, first):
    parts = {"jumps": "jumps: [{name: jumps, at: 1}]", "modes": "modes: {m: {jumps: [{name: modes, at: 1}]}}"}
    order = sorted(parts, key=lambda key: key != first)
    done = simulate("\n".join(["initial: {x: 0}", "horizon: {time: 2}", *(parts[key] for key in order)]))
    assert [jump["name"] for jump in done.jumps] == order


def test_names_values_and_constant_triggers(simulate):
    done = simulate(
        """
parameters: {ω: 2*half, half: π, enabled: true, max: 3, k: 0}
initial: {θ: −max, count: 0}
define: {fast: ω ≥ 6}
flow: {θ: ω}
flow_set: true
jumps:
  - {every: 1/4, if: enabled and fast, reset: {count: "max(count, j) + 1"}}
  - {when: false}
  - {rising: k*θ}
  - {at: []}
horizon: {time: 1}"""
    )
    assert done.result["state"] == approx({"θ": 2 * math.pi - 3, "count": 4})
    assert done.result["outputs"] == {"fast": 1}


def test_an_undefined_guard_is_named_by_its_text(simulate):
    done = simulate(
        "initial: {x: 1}\nflow: {x: -1}\njumps: [{name: far, when: sqrt(x) > 2}]\nhorizon: {time: 2}"
    )
    assert done.status == 1
    assert "sqrt(x) > 2 in jump far" in done.stdout + done.stderr


def test_long_chains_of_definitions(simulate):
    n = 10_000
    define = {f"d{i}": f"d{i + 1} + 1" for i in range(n)} | {f"d{n}": "t"}
    done = simulate({"initial": {"x": 0}, "define": define, "flow": {"x": "d0"}, "horizon": {"time": 1}})
    assert done.result["state"]["x"] == approx(n + 0.5)
