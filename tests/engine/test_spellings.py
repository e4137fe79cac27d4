"""A generated model has the same jumps and the same end on every solver, however it is written."""

import pytest
from generated import SEEDS, Spelling, generate
from pytest import approx

METHODS = ["cvode", "dop853", "taylor"]
SPELLINGS = [
    Spelling(far=True),
    Spelling(time=1e6),
    Spelling(time=1e-6),
    Spelling(state=1e5),
    Spelling(state=1e-5),
    Spelling(guard=1e8),
    Spelling(guard=1e-8),
    Spelling(negated=True),
    Spelling(unused=True),
    Spelling(grid=True),
]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_answer_does_not_depend_on_the_solver_or_the_spelling(simulate, seed):
    def answer(spelling, method):
        run = simulate(generate(seed, spelling), "--set", f"solver.method={method}")
        assert run.result["termination"] == ("stopped" if spelling.far else "time_limit"), (spelling, method)
        jumps = [jump for jump in run.jumps if jump["name"] != "end"]
        state = run.result["state"]
        numbers = [float(jump["t"]) / spelling.time for jump in jumps]
        return [jump["name"] for jump in jumps], [
            *numbers,
            state["x"] / spelling.state,
            state["y"],
            state["z"],
        ]

    names, numbers = answer(Spelling(), METHODS[0])
    trials = [(Spelling(), method) for method in METHODS[1:]]
    trials += [(spelling, METHODS[(seed + k) % len(METHODS)]) for k, spelling in enumerate(SPELLINGS)]
    for trial in trials:
        assert answer(*trial) == (names, approx(numbers, abs=2e-6)), trial
