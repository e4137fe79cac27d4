"""`becomes`, `after`, `from` and `until`, and the occurrences behind them."""

import math

import pytest
from pytest import approx

CLOCK = "initial: {x: 0, n: 0}\nflow: {x: 1}\n"


def history(done):
    return [(round(float(jump["t"]), 6), jump["name"]) for jump in done.jumps]


@pytest.mark.parametrize(
    ("jump", "times"),
    [
        ("becomes: sin(x) > 0.5", [math.pi / 6, 13 * math.pi / 6]),
        ("becomes: cos(x) > 0", [1.5 * math.pi]),
        ("becomes: cos(x) > 0, initially: false", [0, 1.5 * math.pi]),
        ("becomes: x > 0", [0]),
        ("becomes: x >= 0", []),
        ("becomes: true", []),
        ("becomes: true, initially: false", [0]),
        ("becomes: t == 5", [5]),
        ("becomes: (x - 1)*(x - 3) == 0", [1, 3]),
        ("becomes: sin(x) > 0.5, if: t > 1", [13 * math.pi / 6]),
        ("becomes: 1 < x < 2, after: 3", [4]),
        ("becomes: 1 < x < 2, after: 3, persistent: false", []),
        ("becomes: 1 < x < 5, after: 3, persistent: false", [4]),
        ("when: cos(x) > 0, after: 1", [1, 1.5 * math.pi + 1]),
        ("after: 2", [2]),
        ("rising: x - 1, after: 2*x, if: t < 2", [3]),
        ("at: [1, 2, 3], after: 9 - 2*t", [6, 7, 8]),
        ("at: [1, 2, 3], after: 4 - t", [4, 4, 4]),
        ("at: [1, 1.5], after: 0", [1, 1.5]),
        ("every: 3, from: 0", [0, 3, 6]),
        ("every: 3, from: -7", [2, 5, 8]),
        ("every: 2, until: 4", [2, 4]),
        ("every: 0.1, from: 0, until: 0.3", [0, 0.1, 0.2, 0.3]),
        ("every: 1, from: 2, until: 1", []),
        ("every: 1, from: 0.5, if: 2 < x < 4", [2.5, 3.5]),
    ],
)
@pytest.mark.parametrize("priority", ["jump", "flow"])
def test_when_a_jump_is_taken(simulate, jump, times, priority):
    done = simulate(CLOCK + f"jumps: [{{{jump}}}]\npriority: {priority}\nhorizon: {{time: 8}}")
    assert done.result["termination"] == "time_limit"
    assert done.jump_times == approx(times, abs=1e-8) and done.result["j"] == len(times)


def test_a_jump_may_rearm_itself(run):
    assert run(CLOCK + "jumps: [{becomes: x >= 1, reset: {x: 0}}]", 3.5).jump_times == approx([1, 2, 3])


def test_a_condition_that_holds_only_between_two_jumps(run):
    text = """jumps:
  - {name: up, at: 1, reset: {n: 1}}
  - {name: down, when: n == 1, reset: {n: 0}}
  - {name: seen, becomes: n == 1}
  - {name: dropped, becomes: n == 1, persistent: false}
"""
    assert history(run(CLOCK + text, 2)) == [(1, "up"), (1, "down"), (1, "seen")]


def test_samples_are_read_at_the_trigger_and_the_rest_later(run):
    text = 'jumps: [{at: [1, 2], after: 5, sample: {then: "[x, 10]"}, reset: {n: "n*then[1] + then[0]*x"}}]'
    assert run(CLOCK + text, 8).result["state"]["n"] == approx(10 * 6 + 2 * 7)


def test_priorities_are_read_afresh(run):
    text = """jumps:
  - {name: plain, becomes: x > 1}
  - {name: low, becomes: x > 1, priority: 1}
  - {name: rising, becomes: x > 1, priority: n}
  - {name: high, becomes: x > 1, priority: 2, reset: {n: 5}}
"""
    assert [name for _, name in history(run(CLOCK + text, 2))] == ["high", "rising", "low", "plain"]


def test_leaving_a_mode_drops_its_occurrences(run):
    text = """modes:
  waiting: {jumps: [{name: timeout, after: 2, to: done}, {name: poke, at: 1, to: busy}]}
  busy: {jumps: [{name: back, after: 0.5, to: waiting}, {name: never, becomes: x > 0.5}]}
  done: {}
"""
    assert history(run(CLOCK + text, 5)) == [(1, "poke"), (1.5, "back"), (3.5, "timeout")]


def test_a_delayed_label_is_lost_if_a_partner_refuses(run):
    text = """components:
  sender: {jumps: [{label: message, every: 1, after: 0.25}]}
  receiver: {jumps: [{label: message, if: x > 2, reset: {n: n + 1}}]}
"""
    done = run(CLOCK + text, 4)
    assert done.jump_times == approx([2.25, 3.25]) and done.result["state"]["n"] == 2


def test_a_negative_delay_ends_the_run(simulate):
    done = simulate(CLOCK + "jumps: [{name: late, at: 2, after: 1 - x}]\nhorizon: {time: 3}")
    assert done.status != 0 and "the delay of jump late is -" in done.stdout + done.stderr


def test_a_latch_that_is_about_to_open_does_not_hide_a_jump_that_is_due(solve):
    jumps = [{"when": "x >= 1 and y == 0", "reset": {"y": 1}}, {"becomes": "x >= 1"}]
    model = {"initial": {"x": 1, "y": 0}, "flow": {"x": -1}, "jumps": jumps, "horizon": {"time": 1}}
    assert solve(model).result["state"]["y"] == 1
