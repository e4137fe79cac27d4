"""The statistics of jumps whose times are scheduled, against NumPy on the same times."""

import numpy as np
import pytest
from pytest import approx


def scheduled(**times):
    jumps = [{"name": name, "at": [float(t) for t in at]} for name, at in times.items()]
    end = max(max(at) for at in times.values()) + 1
    return {"initial": {"x": 0}, "flow": {"x": 1}, "jumps": jumps, "horizon": {"time": float(end)}}


def least_chatter_bound(times):
    """By its definition, over every pair of jumps."""
    dwell = np.diff(times).mean()
    return max(
        (np.arange(len(times) - k) + 1 - (times[k:] - times[k]) / dwell).max() for k in range(len(times))
    )


def assert_describes(found, times, rel=1e-9):
    intervals = np.diff(times)
    assert found["jumps"] == len(times)
    assert [found["min"], found["mean"], found["max"]] == approx(
        [intervals.min(), intervals.mean(), intervals.max()]
    )
    assert found["min_at"]["t"] == times[intervals.argmin() + 1]
    assert found["max_at"]["t"] == times[intervals.argmax() + 1]
    assert list(found["quantiles"].values()) == approx(
        np.quantile(intervals, [0.05, 0.25, 0.5, 0.75, 0.95]), rel=rel
    )


def test_statistics_overall_and_for_each_name(simulate):
    a, b = np.sort(np.random.default_rng(1).uniform(0, 10, (2, 60)))
    both = np.sort([*a, *b])
    found = simulate(scheduled(a=a, b=b)).result["inter_jump"]
    assert_describes(found, both)
    assert_describes(found["by_name"]["a"], a)
    assert_describes(found["by_name"]["b"], b)
    assert found["chatter_bound"] == approx(least_chatter_bound(both))


@pytest.mark.parametrize("seed", range(3))
def test_past_the_exact_limit_quantiles_are_close_and_the_chatter_bound_is_still_a_bound(simulate, seed):
    times = np.cumsum(np.random.default_rng(seed).lognormal(-6, 1.5, 5000))
    found = simulate(scheduled(a=times)).result["inter_jump"]
    assert_describes(found, times, rel=0.008)
    least = least_chatter_bound(times)
    # At this length jumps are kept in groups of eight, and each end of a span may be out by one group.
    assert least * (1 - 1e-9) <= found["chatter_bound"] <= least + 16


def test_a_clock_has_a_chatter_bound_of_one_however_long_it_runs(simulate):
    found = simulate("{initial: {x: 0}, jumps: [{every: 0.001}], horizon: {time: 20}}").result["inter_jump"]
    assert found["chatter_bound"] == approx(1, abs=1e-6)
    assert found["trend"] == "steady"


@pytest.mark.parametrize(
    ("intervals", "trend", "ratio"),
    [
        (0.9 ** np.arange(20), "shrinking", 0.9),
        (1.2 ** np.arange(20), "growing", 1.2),
        ([1, 3] * 4, "steady", None),
        ([1, 2, 4], "unknown", None),
    ],
)
def test_trend(simulate, intervals, trend, ratio):
    found = simulate(scheduled(a=np.cumsum([1, *intervals]))).result["inter_jump"]
    assert found["trend"] == trend
    assert ratio is None or found["ratio"] == approx(ratio)


def test_simultaneous_jumps_are_zero_apart(simulate):
    found = simulate(scheduled(a=[1, 2], b=[2, 4])).result["inter_jump"]
    assert (found["min"], found["simultaneous"], found["min_at"]) == (0, 1, {"t": 2, "j": 3})


def test_one_jump_has_no_intervals(simulate):
    found = simulate(scheduled(a=[1])).result["inter_jump"]
    assert (found["jumps"], found["min"], found["max"], found["mean"]) == (1, None, None, None)


def test_time_in_each_mode_and_the_transitions_taken(simulate):
    result = simulate("""
initial: {x: 0}
modes:
  up: {flow: {x: 1}, jumps: [{name: top, rising: x - 1, to: down}]}
  down: {flow: {x: -4}, jumps: [{name: floor, falling: x, to: up}, {name: never, falling: x + 1, to: lost}]}
  lost: {flow: {x: 0}}
horizon: {time: 3}
""").result
    (automaton,) = result["automata"]
    assert result["mode"] == "up"
    assert {m["name"]: m["time"] for m in automaton["modes"]} == approx({"up": 2.5, "down": 0.5, "lost": 0})
    edges = {(t["from"], t["jump"], t["to"]): t["count"] for t in automaton["transitions"]}
    assert edges == {("up", "top", "down"): 2, ("down", "floor", "up"): 2, ("down", "never", "lost"): 0}


def test_time_spent_sliding(simulate):
    run = simulate("{initial: {x: 1}, flow: {x: -sign(x)}, horizon: {time: 3.5}}")
    assert run.result["sliding_time"] == approx(2.5)
