"""Models with enough guards for the engine to pass over them in vectors."""

import math

import pytest


def spikes(drive, start, until):
    """When v' = drive - v reaches 1, from `start` and then from 0."""
    first, period = math.log((drive - start) / (drive - 1)), math.log(drive / (drive - 1))
    return [first + k * period for k in range(math.ceil((until - first) / period))]


@pytest.mark.parametrize("n", [31, 32, 150])
@pytest.mark.parametrize("trigger", ["when", "rising"])
def test_neurons_spike_on_time_through_busy_and_quiet_spells(solve, n, trigger):
    # All spike in a burst, which makes short flows, and then none does for a while.
    drives = [1.1 + 1e-3 * i / n for i in range(n)]
    starts = [0.9 + 0.01 * (i * 0.618034 % 1) for i in range(n)]
    level = " >= 1" if trigger == "when" else " - 1"
    run = solve(
        {
            "initial": {f"v{i}": starts[i] for i in range(n)},
            "flow": {f"v{i}": f"{drives[i]} - v{i}" for i in range(n)},
            "jumps": [{"name": f"n{i}", trigger: f"v{i}{level}", "reset": {f"v{i}": 0}} for i in range(n)],
            "horizon": {"time": 7},
            "solver": {"rtol": 1e-12, "atol": 1e-14},
        }
    )
    expected = sorted((t, f"n{i}") for i in range(n) for t in spikes(drives[i], starts[i], 7))
    assert len(expected) == 3 * n
    assert [jump["name"] for jump in run.jumps] == [name for _, name in expected]
    assert run.jump_times == pytest.approx([t for t, _ in expected], abs=1e-8)


def test_a_brief_crossing_of_one_guard_among_many_is_found(solve):
    n, height = 70, 1 - 1e-6
    run = solve(
        {
            "initial": {"x": 0, "v": 1},
            "flow": {"x": "v", "v": "-x"},
            "jumps": [{"rising": f"x - {height if i == 45 else 1.001 + i / n}"} for i in range(n)],
            "horizon": {"time": 9},
        }
    )
    assert run.jump_times == pytest.approx([math.asin(height) + 2 * math.pi * k for k in range(2)], abs=1e-5)
