"""The wheel, built once and installed into a fresh virtual environment. The tests import it from there."""

import importlib
import json
import logging
import math
import os
import pickle
import re
import signal
import sys
import threading
import time
import tomllib

import numpy as np
import pytest
from pages import blocks, run
from support import BUILD, ROOT, SANITIZED, Run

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


def new_environment(folder):
    """It borrows pip and NumPy from this interpreter."""
    run([sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", folder])
    return [folder / "bin/python", "-m", "pip", "--disable-pip-version-check"]


def build_wheel(folder):
    """With the main build's compiler and flags, in a folder beside it, so that ccache has every object."""
    cache = dict(re.findall(r"^(\w+):\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE))
    pip = new_environment(BUILD / "wheel-tools")
    run([*pip, "install", *tomllib.loads((ROOT / "pyproject.toml").read_text())["build-system"]["requires"]])
    settings = [f"build-dir={BUILD}-wheel"] + [
        f"cmake.define.{name}={cache[name]}"
        for name in ("CMAKE_C_COMPILER", "CMAKE_CXX_COMPILER", "CMAKE_COMPILE_WARNING_AS_ERROR")
        if name in cache
    ]
    flags = ["--no-deps", "--no-build-isolation", *(f"--config-settings={setting}" for setting in settings)]
    run([*pip, "wheel", ROOT, "--wheel-dir", folder, *flags])
    (wheel,) = folder.glob("saltus-*.whl")
    return wheel


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("python")
    run([*new_environment(folder / "venv"), "install", "--no-index", build_wheel(folder)])
    return folder / "venv"


@pytest.fixture(scope="module")
def saltus(environment):
    sys.path.insert(0, str(next(environment.glob("lib/python*/site-packages"))))
    os.environ["MPLBACKEND"] = "agg"
    return importlib.import_module("saltus")


@pytest.fixture(autouse=True)
def outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_environment_has_the_module_the_commands_and_the_plugins(environment):
    model = next(environment.rglob("optimisation/structure_1.yaml"))
    script = "import saltus, sys; print(saltus.simulate(sys.argv[1], set={'horizon.time': 5}).j[-1])"
    assert run([environment / "bin/python", "-I", "-c", script, model]) == "72\n"
    assert json.loads(run([environment / "bin/simulate", model, "--json", "--set=horizon.time=5"]))["j"] == 72
    assert str(environment) in run([environment / "bin/saltus", "plugins", "structure_1"])
    assert all(
        any(environment.rglob(name)) for name in ("saltus/py.typed", "engine.pyi", "saltusConfig.cmake")
    )


def test_the_page(saltus, tmp_path):
    examples = [text for language, _, text in blocks("python.md") if language == "python"]
    exec("\n".join(examples), {})
    assert (tmp_path / "ball.png").stat().st_size > 0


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
