"""The keys that rest on a plugin's parameters and states, and changes that nothing uses."""

import math

import pytest
import yaml

DECAY = {
    "parameters": {"k": 2, "period": "1/k", "spare": 1},
    "initial": {"x": 1},
    "flow": {"x": "-k*x"},
    "horizon": {"time": "3*period"},
}
METHOD = {
    "plugin": "structure_1",
    "parameters": {"alpha": 0.25, "beta": 0.5, "u_min": -5, "u_max": 5},
    "objective": {"plugin": "least_squares", "parameters": {"A": [[1, 0], [0, 2]], "b": [1, 2]}},
    "initial": {"x1": 0},
    "horizon": {"time": "2*alpha + beta"},
}


def test_the_end_time_follows_the_parameters(simulate):
    for k in 2, 8:
        run = simulate(DECAY, "--set", f"parameters.k={k}")
        assert (run.result["t"], run.stderr) == (3 / k, "")
        assert run.result["state"]["x"] == pytest.approx(math.exp(-3), rel=1e-7)


def test_the_end_time_may_use_the_parameters_of_a_compiled_plugin(simulate):
    assert simulate(METHOD).result["t"] == 1
    run = simulate(METHOD, "--set", "horizon.time=2*alpah")
    assert run.status == 2 and run.stderr.startswith("--set:1:16: unknown parameter 'alpah'; did you mean")


def test_the_output_grid_may_use_the_parameters(simulate):
    assert simulate(DECAY, "--set", "output.every=period").column("t") == [0, 0.5, 1, 1.5]


@pytest.mark.parametrize("model", [DECAY, METHOD], ids=["equations", "compiled"])
@pytest.mark.parametrize("key", ["horizon.time", "solver.max_step", "output.every", "output.at"])
def test_a_wrong_expression_is_refused_at_its_place(simulate, model, key):
    for value in "soon", "1,5", "2 s", "1e999", "1/0", "0 - 1", "t", "x":
        run = simulate(model, "--set", f"{key}={value}")
        assert run.status == 2 and run.stderr.startswith("--set:1:"), value
        assert len(run.stderr.splitlines()) == 3


def test_output_times_after_the_end_get_a_warning(simulate):
    run = simulate(DECAY, "--set", "output.at=[1, 2, 3]")
    assert run.status == 0 and "the run ends before 2 of these times" in run.stderr


def test_the_stored_model_keeps_the_new_keys(simulate):
    solver = {"atol": {"x": "1e-9"}, "max_step": "period/4"}
    first = simulate(DECAY | {"solver": solver, "output": {"at": ["period"]}})
    stored = yaml.load(first.result["model"], yaml.BaseLoader)
    assert stored["solver"].items() >= solver.items() and stored["output"] == {"at": ["period"]}
    assert simulate(first.result["model"]).rows == first.rows


@pytest.mark.parametrize(
    "assignment, warning",
    [
        ("parameters.K=1", "--set:1:12: nothing uses the parameter 'K'; did you mean 'k'?"),
        ("parameters.spare=2", "--set:1:18: nothing uses the parameter 'spare'\n"),
        ("parameters.X=2", "nothing uses the parameter 'X'; did you mean 'x'?"),
        ("initial.X=2", "--set:1:9: nothing uses the state 'X'; did you mean 'x'?"),
        ("parameters={k: 1, period: 1, perod: 2}", "'perod'; did you mean 'period'?"),
        ("components.c={parameters: {a: 1}}", "nothing uses the parameter 'a'"),
    ],
)
def test_a_change_that_nothing_uses_gets_a_warning(simulate, assignment, warning):
    run = simulate(DECAY, "--set", assignment)
    assert run.status == 0 and warning in run.stderr and run.stderr.count("warning") == 1


@pytest.mark.parametrize(
    "assignments",
    [["parameters.period=1"], ["initial.x=2"], ["parameters.c=1", "flow.x=c"], ["initial.y=0", "flow.y=1"]],
)
def test_a_change_that_is_used_gets_none(simulate, assignments):
    run = simulate(DECAY, *[word for assignment in assignments for word in ("--set", assignment)])
    assert (run.status, run.stderr) == (0, "")
