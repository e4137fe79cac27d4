"""The package, as conftest.py installs it. One file holds all its tests, so that the wheel is built once."""

import doctest
import inspect
import json
import logging
import math
import os
import pickle
import re
import signal
import subprocess
import threading
import time
from pathlib import Path

import numpy as np
import pandas
import pytest
import scipy.sparse
from pages import blocks, run
from support import ROOT, SANITIZED, Run

pytestmark = pytest.mark.skipif(SANITIZED, reason="the wheel is a build of its own")

STRUCTURE = ROOT / "models/optimisation/structure_1.yaml"
DECAY = {"initial": {"x": 1}, "flow": {"x": "-x"}, "horizon": {"time": 1}}
ENDLESS = {"initial": {"x": 1, "v": 0}, "flow": {"x": "v", "v": "-x"}, "horizon": {"time": 1e12}}
ENDLESS |= {"output": {"every": 1e9}}
BALL = {
    "initial": {"h": 1, "v": 0},
    "flow": lambda t, x: [x[1], -2],
    "jumps": [{"name": "bounce", "falling": lambda t, x: x[0], "reset": lambda t, x: [0, -x[1] / 2]}],
    "horizon": {"time": 2.4},
}


def test_the_environment_has_the_module_the_commands_and_the_plugins(environment):
    model = next(environment.rglob("optimisation/structure_1.yaml"))
    script = "import saltus, sys; print(saltus.simulate(sys.argv[1], set={'horizon.time': 5}).j[-1])"
    assert run([environment / "bin/python", "-I", "-c", script, model]) == "72\n"
    assert json.loads(run([environment / "bin/simulate", model, "--json", "--set=horizon.time=5"]))["j"] == 72
    assert str(environment) in run([environment / "bin/saltus", "plugins", "structure_1"])
    assert all(
        any(environment.rglob(name)) for name in ("saltus/py.typed", "engine.pyi", "saltusConfig.cmake")
    )


def follow(page):
    for _, file, text in blocks(page):
        if file:
            with open(file, "w", encoding="utf-8") as written:
                written.write(text)
    exec("\n".join(text for language, _, text in blocks(page) if language == "python"), {})


def test_the_page(saltus, tmp_path):
    follow("python.md")
    assert (tmp_path / "ball.png").stat().st_size > 0


def test_the_page_for_users_of_scipy(saltus, tmp_path):
    follow("from-scipy.md")
    assert (tmp_path / "ball.yaml").exists()


def test_help_gives_every_argument_and_an_example_that_works(saltus):
    methods = [name for name in vars(saltus.Result) if name[0] != "_" or name in ("__call__", "__getitem__")]
    public = [saltus, *(getattr(saltus, name) for name in saltus.__all__)]
    for thing in public + [getattr(saltus.Result, name) for name in methods]:
        text = inspect.getdoc(thing)
        if inspect.isfunction(thing):
            for argument in inspect.signature(thing).parameters.keys() - {"self"}:
                assert f"\n    {argument}: " in text, (thing, argument)
        example = doctest.DocTestParser().get_doctest(text, {}, thing.__name__, None, 0)
        failed, tried = doctest.DocTestRunner().run(example)
        assert failed == 0 and tried > 0, thing
    for attribute in vars(saltus.simulate(DECAY)):
        assert attribute[0] == "_" or re.search(
            rf"^    [\w, ]*\b{attribute}\b.*: ", inspect.getdoc(saltus.Result), re.M
        )


def test_the_arrays_are_the_files(saltus, tmp_path):
    result = saltus.simulate(ROOT / "models/plugins/thermostat.yaml", out="out")
    files = Run(0, "", "", tmp_path / "out")
    assert result.findings == files.result
    assert (list(result.t), list(result["T"])) == (files.column("t"), files.column("T"))
    assert list(result.modes["mode"]) == [row["mode"] for row in files.rows]
    assert list(result.jumps["t"]) == files.jump_times
    assert list(result.jumps["name"]) == [jump["name"] for jump in files.jumps]
    assert list(result.to_pandas().columns) == list(files.rows[0])


def test_vectors_outputs_and_views(saltus):
    result = pickle.loads(pickle.dumps(saltus.simulate(STRUCTURE, set={"horizon.time": 1, "name": '<b>"'})))
    assert result["x1"].shape == (result.t.size, 5)
    assert np.array_equal(result["x2[1]"], result.x[:, 6])
    assert result.outputs["gap"][-1] == result.findings["outputs"]["gap"]
    assert result.plot("gap").get_yscale() == "log"
    page = result._repr_html_()
    assert page.count("<") == 2 and "&lt;svg" in page
    with pytest.raises(KeyError, match="x1, x2"):
        result["x3"]


@pytest.mark.parametrize("method", ["cvode", "dop853", "taylor"])
def test_evaluation_between_rows_has_the_solvers_accuracy(saltus, method):
    result = saltus.simulate(ENDLESS | {"horizon": {"time": 20}, "solver": {"method": method}})
    t = np.linspace(0, 20, 1001)
    assert result.t.size == 2
    assert np.abs(result(t) - np.column_stack([np.cos(t), -np.sin(t)])).max() < 2e-8


def test_evaluation_tells_the_sides_of_a_jump_apart(saltus):
    jumps = [{"at": [0, 1], "reset": {"x": "x + 1"}}, {"at": [1], "reset": {"x": "10*x"}}]
    result = saltus.simulate({"initial": {"x": 0}, "flow": {"x": 1}, "jumps": jumps, "horizon": {"time": 2}})
    assert result([0, 0, 0.5, 1, 1, 1, 2], [0, 1, 1, 1, 2, 3, 3])[:, 0] == pytest.approx(
        [0, 1, 1.5, 2, 3, 30, 31]
    )
    assert result(1) == pytest.approx([30])
    for t, j in [(-0.1, None), (2.1, None), (math.nan, None), (0.5, 0), (0.5, 3), (1, 4), (1, -1), (1, 1.5)]:
        with pytest.raises(ValueError, match="outside"):
            result(t, j)
    with pytest.raises(ValueError, match="dense=True"):
        saltus.simulate(DECAY, dense=False)(0.5)


def test_a_dict_takes_arrays_and_paths(saltus, tmp_path):
    (tmp_path / "c.csv").write_text("-2\n-4\n")
    objective = {"plugin": "quadratic", "parameters": {"Q": 2 * np.eye(2), "c": tmp_path / "c.csv"}}
    model = {"plugin": "gradient_flow", "objective": objective, "initial": {"x1": np.float32(0)}}
    result = saltus.simulate(model, set={"horizon.time": np.int64(1), "objective.parameters.c": "c.csv"})
    assert result["x1"][-1] == pytest.approx(np.array([1, 2]) * (1 - math.exp(-2)))


def drawn(saltus, model, name):
    import matplotlib.figure

    axes = saltus.simulate(model, dense=False).plot(name, ax=matplotlib.figure.Figure().subplots())
    t, y = axes.lines[0].get_data()
    return t[np.isfinite(t)], y[np.isfinite(t)]


@pytest.mark.parametrize("output", [{}, {"every": 1}, {"at": [0.1]}], ids=str)
@pytest.mark.parametrize("method", ["cvode", "dop853", "taylor"])
def test_a_plot_follows_the_solution_between_the_rows(saltus, method, output):
    throw = {"initial": {"h": 0, "v": 1}, "flow": {"h": "v", "v": -1}, "define": {"y": "2*h"}}
    throw |= {"horizon": {"time": 2}, "solver": {"method": method}, "output": output}
    times = np.linspace(0, 2, 201)
    for name, scale in ("h", 1), ("y", 2):
        line = np.interp(times, *drawn(saltus, throw, name))
        assert line == pytest.approx(scale * (times - times**2 / 2), abs=0.005)


def test_output_times_and_tolerances_may_be_arrays(saltus):
    times = np.linspace(0, 1, 20_001)  # too many for text
    result = saltus.simulate(DECAY | {"output": {"at": times}})
    assert np.array_equal(result.t, times)
    two = {"initial": [1, 1e-20], "flow": lambda t, x: [0, -30 * x[1]], "horizon": {"time": 1}}
    for atol in np.array([1e-12, 1e-45]), {"x": [1e-12, 1e-45]}:
        result = saltus.simulate(two | {"solver": {"atol": atol}})
        assert result.x[-1, 1] == pytest.approx(1e-20 * math.exp(-30), rel=1e-6, abs=0)


def flow_to(A, b):
    objective = {"plugin": "least_squares", "parameters": {"A": A, "b": b}}
    return {"plugin": "gradient_flow", "objective": objective, "initial": {"x1": 0}, "horizon": {"time": 0.5}}


@pytest.mark.parametrize(
    "form",
    [
        scipy.sparse.csr_matrix,
        scipy.sparse.csc_array,
        scipy.sparse.lil_matrix,
        lambda A: scipy.sparse.coo_matrix(A.astype(int)),
        np.asarray,
        np.asfortranarray,
        lambda A: A.astype(np.float32),
        lambda A: pandas.DataFrame(A).add_prefix("c"),
    ],
)
def test_a_matrix_goes_in_as_numbers_and_is_stored_beside_the_results(saltus, tmp_path, form):
    """A's columns are orthogonal, so each element of x nears its own limit at its own rate."""
    scales = 1 + np.arange(101) % 2
    A = np.vstack([np.roll(np.diag(scales), 1, axis=0), np.zeros(101)])
    b = np.arange(102.0)
    result = saltus.simulate(flow_to(form(A), b), out="out", dense=False)
    assert result["x1"][-1] == pytest.approx(A.T @ b / scales**2 * (1 - np.exp(-(scales**2))), abs=1e-6)
    assert len(result.findings["model"]) < 2000
    (tmp_path / "again.yaml").write_text(result.findings["model"])
    assert np.array_equal(saltus.simulate("again.yaml", dense=False).x, result.x)


def test_a_sparse_matrix_stays_sparse(saltus):
    """As a dense one it would take 80 GB. Entries at one place add up, as they do in SciPy."""
    n = 100_000
    places = [0, *range(n)]
    A = scipy.sparse.coo_matrix((np.ones(n + 1), (places, places)))
    model = flow_to(None, np.ones(n)) | {"horizon": {"time": 0}, "initial": {"x1": np.full(n, 3.0)}}
    constants = {"L": 8, "ell": 0, "mu": 2, "H": 0, "f_star": 0}
    changes = {"objective.parameters.A": A, "objective.constants": constants}
    assert saltus.simulate(model, set=changes, dense=False)["f"][0] == 25 + 4 * (n - 1)


def test_a_resumed_sweep_notices_another_matrix(saltus):
    A = scipy.sparse.eye(3, format="csr")
    vary = {"horizon.time": [0.1, 0.2]}
    saltus.sweep(flow_to(A, [1, 2, 3]), vary, out="out")
    table = saltus.sweep(flow_to(A, [1, 2, 3]), vary, out="out", resume=True)
    assert table["x1[0]"] == pytest.approx(1 - np.exp([-0.2, -0.4]))
    with pytest.raises(saltus.ModelError, match="the model has changed"):
        saltus.sweep(flow_to(2 * A, [1, 2, 3]), vary, out="out", resume=True)


def event(**attributes):
    def height(t, x):
        return x[0]

    vars(height).update(attributes)
    return height


SWING = {"initial": [1, 0], "flow": lambda t, x: [x[1], -x[0]], "horizon": {"time": 9}}


@pytest.mark.parametrize("terminal", [False, True, 1])
@pytest.mark.parametrize(("direction", "quarters"), [(0, [1, 3, 5]), (-1, [1, 5]), (0.5, [3])])
def test_an_event_of_solve_ivp_keeps_its_meaning(saltus, direction, quarters, terminal):
    function = event(direction=direction, terminal=terminal)
    times = np.array(quarters[: 1 if terminal else None]) * math.pi / 2
    for jumps in function, [function], [{"crossing": function}]:
        result = saltus.simulate(SWING | {"jumps": jumps})
        assert result.jumps["t"] == pytest.approx(times)
        assert result.termination == ("stopped" if terminal else "time_limit")
    assert saltus.simulate(SWING | {"jumps": [{"crossing": function, "stop": False}]}).j[-1] == len(quarters)


def test_switches_are_records(saltus):
    """x falls to 0 at t = 1 and slides there, until the push outgrows the friction at t = 2."""
    sliding = {"initial": {"x": 0.75}, "flow": {"x": "t/2 - sign(x)"}, "horizon": {"time": 3}}
    switches = saltus.simulate(sliding).switches
    assert switches["t"] == pytest.approx([1, 2])
    assert switches[["j", "from", "to"]].tolist() == [(0, 1, 0), (0, 0, 1)]
    assert all("sign(x)" in guard for guard in switches["guard"])
    assert saltus.simulate(DECAY).switches["t"].size == 0


def test_a_run_and_a_sweep_verify_themselves(saltus, caplog):
    for model in DECAY, BALL:
        assert saltus.simulate(model, verify=True).findings["verification"]["agrees"]
    lorenz = {
        "initial": {"x": 1, "y": 1, "z": 1},
        "flow": {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"},
    }
    assert not saltus.simulate(lorenz, set={"horizon.time": 60}, verify=True).findings["verification"][
        "agrees"
    ]
    assert "second run" in caplog.text
    assert list(saltus.sweep(lorenz, {"horizon.time": [1, 60]}, verify=True)["verification.agrees"]) == [1, 0]


def test_a_ball_of_functions_meets_its_closed_form(saltus):
    result = saltus.simulate(BALL | {"define": {"energy": lambda t, x: 2 * x[0] + x[1] ** 2 / 2}})
    assert result.jumps["t"] == pytest.approx([1, 2])
    assert result["energy"][-1] == pytest.approx(2 / 16)
    assert result(1.5) == pytest.approx([0.25, 0], abs=1e-8)
    assert saltus.simulate(BALL | {"horizon": {"time": 5}}).findings["zeno"]["time"] == pytest.approx(3)


def test_sets_schedules_and_conditions_as_functions(saltus):
    ramp = {"initial": [0], "flow": lambda t, x: 1, "horizon": {"time": 3.5}}
    inside = {"when": lambda t, x: [x[0] - 1, 2.5 - t], "reset": lambda t, x: 0}
    assert saltus.simulate(ramp | {"jumps": [inside]}).jumps["t"] == pytest.approx([1, 2])
    late = saltus.simulate(ramp | {"jumps": [{"every": 1, "if": lambda t, x: x[0] > 1.5, "stop": True}]})
    assert (late.termination, late.t[-1]) == ("stopped", 2)
    blocked = saltus.simulate(ramp | {"flow_set": lambda t, x: 2 - x[0]})
    assert (blocked.termination, blocked.t[-1]) == ("blocked", pytest.approx(2))
    doubling = {"initial": [1], "jumps": [{"when": lambda t, x: 1, "reset": lambda t, x: 2 * x}]}
    assert list(saltus.simulate(doubling | {"horizon": {"jumps": 3}}).x[:, 0]) == [1, 2, 4, 8]


def test_an_objective_of_functions_runs_as_the_shipped_one(saltus):
    A, b = (np.loadtxt(ROOT / f"models/data/lmse_{name}.csv", delimiter=",") for name in "Ab")
    objective = {"f": lambda x: np.sum((A @ x - b) ** 2), "gradient": lambda x: 2 * A.T @ (A @ x - b)}
    model = {
        "plugin": "structure_2",
        "parameters": {"alpha": 0.2, "beta": 0.0298, "u_min": -0.1861, "u_max": 5.7457},
        "initial": {"x1": np.ones(5)},
        "horizon": {"time": 3},
    }
    shipped = saltus.simulate(
        model | {"objective": {"plugin": "least_squares", "parameters": {"A": A, "b": b}}}
    )
    assert shipped.jumps.size > 0
    assert saltus.simulate(model | {"objective": objective}).jumps["t"] == pytest.approx(shipped.jumps["t"])


@pytest.mark.parametrize("where", ["flow", "guard", "reset", "output", "gradient"])
@pytest.mark.parametrize("kind", [LookupError, KeyboardInterrupt])
def test_an_exception_comes_back_as_it_was_raised(saltus, where, kind):
    raised = kind("mine")

    def fail(*_):
        raise raised

    model = {
        "flow": BALL | {"flow": fail},
        "guard": BALL | {"flow_set": lambda t, x: 1 if t < 0.5 else fail()},
        "reset": BALL | {"jumps": [{"every": 1, "reset": fail}]},
        "output": BALL | {"define": {"y": fail}},
        "gradient": {"plugin": "structure_1", "parameters": {"alpha": 1, "beta": 1, "u_min": -9, "u_max": 9}}
        | {"objective": {"f": sum, "gradient": fail}, "initial": {"x1": [1]}, "horizon": {"time": 1}},
    }[where]
    with pytest.raises(kind) as caught:
        saltus.simulate(model)
    assert caught.value is raised
    assert caught.traceback[-1].name == "fail"


def test_a_function_may_itself_simulate(saltus):
    outer = BALL | {"jumps": [{"at": 1, "reset": lambda t, x: saltus.simulate(BALL)(0.5), "stop": True}]}
    assert saltus.simulate(outer).x[-1] == pytest.approx([0.75, -1])


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("absent.yaml", "absent.yaml"),
        (DECAY | {"flow": {"x": "-rate*x"}}, r"model.flow.x:1:2: .*'rate'"),
        (DECAY | {"horizon": {"time": math.nan}}, "horizon.time"),
        (DECAY | {"horizon": {"time": object()}}, "not object"),
        (BALL | {"flow": lambda t, x: [1]}, r"model.flow must return 2 real number"),
        (BALL | {"flow": lambda t, x: None}, "but returned None"),
        (BALL | {"flow": {"h": "v"}}, "model.flow must be a function"),
        (BALL | {"flow_set": lambda t, x: x[0] >= 0}, "not True or False"),
        (BALL | {"jumps": [{"faling": abs}]}, "did you mean 'falling'"),
        (BALL | {"jumps": [{"name": "a"}]}, "exactly one of"),
        (BALL | {"jumps": [{"rising": lambda t, x: x}]}, "must return one number"),
        (BALL | {"jumps": [{"every": 0}]}, "positive period"),
        (BALL | {"jumps": [{"rising": event(direction=-1)}]}, "its key must be 'falling'"),
        (BALL | {"jumps": [{"when": event(direction=1)}]}, "its key must be 'rising'"),
        (BALL | {"jumps": [event(terminal=3)]}, "terminal = 3.*'horizon'"),
        (BALL | {"jumps": [{"falling": event(terminal=True), "reset": abs}]}, "add 'stop': False"),
        (BALL | {"events": [event()]}, "go under 'jumps'"),
        (flow_to(np.full((200, 100), np.nan), 1), "parameters.A: expected finite numbers, but found nan"),
        (flow_to(scipy.sparse.eye(2) * 1j, 1), "a matrix of real numbers"),
        (flow_to(scipy.sparse.eye(2), scipy.sparse.eye(2)), "parameters.b.*one row or one column"),
        (DECAY | {"output": {"at": scipy.sparse.eye(2)}}, "a sparse matrix cannot be used here"),
        (BALL | {"initial": None}, "needs 'initial'"),
        (BALL | {"horizn": {}}, "did you mean 'horizon'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_mistake(saltus, model, message):
    with pytest.raises(saltus.ModelError, match=message):
        saltus.simulate(model)


def test_warnings_and_failures_reach_the_log(saltus, caplog):
    with caplog.at_level(logging.WARNING, "saltus"):
        saltus.simulate(ROOT / "tests/cases/reports/rate_too_high.yaml", set={"horizon.time": 0.1})
        assert "alpha" in caplog.text
        assert saltus.simulate(ENDLESS, timeout=0.01, dense=False).termination == "timeout"
        assert "time" in caplog.messages[-1]
        saltus.simulate(DECAY, set={"initial.X": 2})
        assert "nothing uses the state 'X'; did you mean 'x'?" in caplog.messages[-1]


def test_ctrl_c_from_another_thread_stops_a_native_run(saltus, tmp_path):
    """That thread gets to run only if the GIL is free."""

    def interrupt():
        while not (tmp_path / "out").exists():
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        saltus.simulate(ENDLESS, out="out", dense=False, timeout=60)
    assert json.loads((tmp_path / "out/result.json").read_text())["termination"] == "interrupted"


@pytest.mark.parametrize(
    "call",
    [
        "saltus.simulate(endless, dense=False)",
        "saltus.simulate(endless | {'flow': lambda t, x: [x[1], -x[0]]}, dense=False)",
        "saltus.simulate(endless, set={'horizon.time': 1, 'parameters.unused': 1})",
        "saltus.sweep(endless, {'initial.x': [1, 2]})",
        "saltus.compare(endless)",
    ],
)
def test_python_exits_cleanly_while_a_daemon_thread_runs(environment, call):
    script = f"""
import atexit, logging, threading, time
atexit.register(lambda: print(saltus.simulate(endless, set={{'horizon.time': 1}}).termination))
import saltus
logging.getLogger("saltus").addHandler(logging.NullHandler())
endless = {ENDLESS}

class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.1)  # the thread then asks for the GIL while Python is finalising

def work():
    while True:
        {call}

time.slow = Slow()
threading.Thread(target=work, daemon=True).start()
time.sleep(0.2)
"""
    done = subprocess.run(
        [environment / "bin/python", "-c", script], capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "time_limit\n", "")


def test_compare_tabulates_models_and_variants(saltus, tmp_path):
    slow, fast = DECAY | {"name": "1"}, DECAY | {"name": "2", "flow": {"x": "-2*x"}}
    variants = DECAY | {"variants": {"1": {}, "2": {"flow": {"x": "-2*x"}}}}
    for models in (slow, fast), ([slow, fast],), (variants,):
        table = saltus.compare(*models, plot="x", reach="x <= 0.25", set={"horizon.time": 1.25}, out="out")
        assert list(table["name"]) == ["1", "2"]
        assert table["final_x"] == pytest.approx(np.exp([-1.25, -2.5]))
        assert table["reach_t"] == pytest.approx([math.nan, math.log(2)], nan_ok=True)
    assert (tmp_path / "out/compare.html").is_file()
    for models, message in ((variants, slow), "give it alone"), ((BALL,), "Python functions"):
        with pytest.raises(saltus.ModelError, match=message):
            saltus.compare(*models)


def test_compare_takes_one_objective_of_functions(saltus):
    objective = {"f": lambda x: x @ x / 2, "gradient": lambda x: x}
    model = {
        "plugin": "gradient_flow",
        "objective": objective,
        "initial": {"x1": [1]},
        "horizon": {"time": 1},
    }
    table = saltus.compare(model, model | {"initial": {"x1": [3]}}, plot="f")
    assert table["final_f"] == pytest.approx(np.array([1, 9]) * math.exp(-2) / 2)
    with pytest.raises(saltus.ModelError, match="the same in all the models"):
        saltus.compare(model, model | {"objective": objective | {"f": sum}})


def test_points_may_be_a_frame_or_a_dict(saltus):
    columns = {"initial.x": [1, 500], "flow.x": ["-x", "min(1, 2)"], "horizon.time": [0.1 + 0.2, 1.5]}
    for points in columns, pandas.DataFrame(columns, index=[7, 3]):
        table = saltus.sweep(DECAY, points=points)
        assert {key: list(table[key]) for key in columns} == columns
        assert table["x"] == pytest.approx([math.exp(-0.3), 501.5])
    assert list(saltus.sweep(DECAY, points={"initial.x": [0, 1, 2]})["initial.x"]) == [0, 1, 2]
    table = saltus.sweep(STRUCTURE, points={"initial.x1": np.eye(5)[:2]}, set={"horizon.time": 0})
    assert list(table["x1[1]"]) == [0, 1]
    for points, message in [
        (pandas.DataFrame({"initial.x": [1, None]}), "initial.x: the value in row 1 is missing"),
        (pandas.DataFrame({"initial.x": [1], "x": [2]}), "(?s)^points:1:.*write 'initial.x'"),
        ({"initial.x": [1], "horizon.time": [1, 2]}, "same length"),
        ([1, 2], "not list"),
    ]:
        with pytest.raises(saltus.ModelError, match=message):
            saltus.sweep(DECAY, points=points)


def test_a_sweep_takes_numbers_text_and_vectors(saltus, tmp_path):
    model = DECAY | {"parameters": {"k": 1}}
    table = saltus.sweep(
        model, {"parameters.k": np.array([1, 2]), "flow.x": ["-k*x", "-min(k, 0)", "log(-x)"]}
    )
    assert list(table["flow.x"]) == ["-k*x", "-min(k, 0)", "log(-x)"] * 2
    assert list(table["termination"]) == ["time_limit", "time_limit", "diverged"] * 2
    assert table["x"][[0, 1, 3]] == pytest.approx([math.exp(-1), 1, math.exp(-2)])
    assert np.isnan(table["zeno.time"]).all()
    assert list(tmp_path.iterdir()) == []

    starts = np.array([[1, 2, 3, 4, 5], [0, 0, 0, 0, 1]])
    table = saltus.sweep(STRUCTURE, {"initial.x1": starts}, set={"horizon.time": 0}, out="out", threads=1)
    assert list(table["x1[4]"]) == [5, 1]
    assert list(table["certificate.holds"]) == [1, 1]
    assert (tmp_path / "out/sweep.csv").is_file()


def test_a_sweep_draws_seeded_samples(saltus):
    first, again, other = (
        saltus.sweep(DECAY, {"initial.x": "uniform:1:2"}, samples=5, seed=s) for s in (1, 1, 2)
    )
    assert first["x"] == pytest.approx(first["initial.x"] / math.e)
    assert list(first["x"]) == list(again["x"]) != list(other["x"])


@pytest.mark.parametrize(
    ("model", "vary", "message"),
    [
        (BALL, {"initial.h": [1, 2]}, "a Python function cannot be used here"),
        (DECAY, {"initial.x": []}, "at least one value"),
        (DECAY, {"initial.x": 1}, "at least one value"),
        (DECAY, {"horizon.tmie": [1, 2]}, "tmie"),
    ],
)
def test_a_mistake_in_a_sweep(saltus, model, vary, message):
    with pytest.raises(saltus.ModelError, match=message):
        saltus.sweep(model, vary)


def test_derivatives_fit_a_restitution(saltus):
    """The manual's example, which runs beside the model that it follows."""
    page = (ROOT / "docs/derivatives.md").read_text()
    Path("ball.yaml").write_text(re.search(r"```yaml file=ball.yaml\n(.*?)```", page, re.S)[1])
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], names)
    assert names["least_squares"](names["misfits"], [0.9], names["slopes"]).x == pytest.approx(
        [0.8], abs=1e-8
    )
    table = saltus.sweep("ball.yaml", {"horizon.time": [1.25, 1.5]}, derivatives=["parameters.e"])
    assert table["derivatives.parameters.e.state.h"] == pytest.approx([0.5, 1])


def test_derivatives_and_orbits_of_python_functions(saltus):
    jump = {"name": "tick", "every": 1, "reset": lambda t, x: x + 1}
    model = {"initial": {"x": 1}, "flow": lambda t, x: -x, "jumps": [jump], "horizon": {"time": 2.5}}
    found = saltus.simulate(model, derivatives="initial.x").findings["derivatives"]["initial"]["x"]
    assert found["state"]["x"] == pytest.approx(np.exp(-2.5), rel=1e-7)
    orbit = saltus.orbit(model, "tick").findings["orbit"]
    assert (orbit["state"]["x"], orbit["multipliers"][0][0]) == pytest.approx(
        (1 / (1 - np.exp(-1)), np.exp(-1))
    )


def test_an_orbit_is_followed(saltus):
    model = ROOT / "models/electronics/regulated_buck.yaml"
    result = saltus.orbit(model, "clock", follow=("parameters.supply", 24, 25))
    assert result.findings["orbit"]["bifurcations"] == [
        {"kind": "period_doubling", "value": pytest.approx(24.51657283)}
    ]
    assert result.t[-1] == pytest.approx(400e-6)
