"""The fmu plugin, on the units of unit.c, against closed forms."""

import json
import math
import stat
import struct
import zipfile

import pytest
from fmu import units
from pytest import approx
from support import BUILD, read_table, saltus

pytestmark = pytest.mark.skipif(not (BUILD / "lib/saltus/fmu.so").exists(), reason="built without libzip")


@pytest.fixture(scope="module", params=[2, 3], ids=["fmi2", "fmi3"])
def version(request):
    return request.param


@pytest.fixture(scope="module")
def library(version, tmp_path_factory):
    return units.compile_unit(version, tmp_path_factory.mktemp("unit"))


@pytest.fixture(autouse=True)
def unpacked(tmp_path, monkeypatch):
    """Units unpack into a folder whose name needs escaping in a URI, and leave nothing there."""
    folder = tmp_path / "un packed é%41"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    yield
    assert not list(folder.iterdir())


@pytest.fixture
def model(version, library, tmp_path):
    def model(
        name, values=None, end=10, experiment=None, change=lambda files: files, parameters=None, **keys
    ):
        units.pack(tmp_path / "u.fmu", change(units.contents(version, name, library, experiment)))
        parameters = {"file": "u.fmu", "values": values or {}, **(parameters or {})}
        return {
            "plugin": "fmu",
            "parameters": parameters,
            **({"horizon": {"time": end}} if end else {}),
            **keys,
        }

    return model


@pytest.fixture
def run(model, simulate):
    def run(*arguments, flags=(), **keys):
        done = simulate(model(*arguments, **keys), *flags)
        assert done.status == 0, done.stderr
        return done

    return run


@pytest.mark.parametrize("method", ["cvode", "dop853"])
def test_each_bounce_is_one_jump(run, method):
    done = run("ball", end=2.8, solver={"method": method})
    assert done.jump_times == approx([1, 2, 2.5, 2.75], abs=1e-7)
    assert done.result["state"] == approx({"h": 0.05 * 0.125 - 0.05**2, "v": 0.025}, abs=1e-7)
    assert done.result["outputs"] == {"count": 4}


@pytest.mark.parametrize("zeno", ["stop", "continue"])
def test_bounces_accumulate(run, zeno):
    result = run("ball", zeno=zeno).result
    assert (result["termination"], result["zeno"]["time"]) == ("zeno", approx(3, abs=1e-6))


@pytest.mark.parametrize(("e", "start"), [(0.02, 0), (0.5, 100)])
def test_a_dead_ball_and_a_late_start_do_not_fall_through(run, e, start):
    sets = [f"parameters.values.floor.e={e}", f"horizon.start={start}"]
    result = run("ball", end=start + 5, flags=[word for key in sets for word in ("--set", key)]).result
    assert (result["termination"], result["zeno"]["time"]) == (
        "zeno",
        approx(start + (1 + e) / (1 - e), abs=1e-6),
    )


def test_parameters_and_start_values_are_set(run):
    done = run("ball", {"g": 8}, end=2.1, initial={"h": 4}, flags=["--set", "parameters.values.floor.e=0.25"])
    assert done.jump_times[:3] == approx([1, 1.5, 1.625], abs=1e-7)
    assert run("ball", {"h": 9}, end=4).jump_times == approx([3], abs=1e-7)


@pytest.mark.parametrize("priority", ["jump", "flow"])
def test_an_event_that_changes_only_hidden_state_is_taken_each_time(run, priority):
    done = run("relay", {"top": 1.5}, priority=priority)
    assert done.jump_times == approx([1.5, 3, 4.5, 6, 7.5, 9])
    assert (done.result["state"]["x"], done.result["outputs"]["count"]) == (approx(1), 6)


def test_rows_on_a_grid_take_no_event_twice(run):
    done = run("relay", end=3.75, output={"every": 0.25}, parameters={"outputs": ["der(x)"]})
    rows = [row for row in done.rows if 0.1 < float(row["t"]) % 1 < 0.9]
    assert len(rows) == 12
    for row in rows:
        t = float(row["t"])
        assert (float(row["x"]), float(row["der(x)"])) == approx((1 - abs(t % 2 - 1), (-1) ** int(t)))
        assert float(row["count"]) == int(t)


def test_time_events_come_exactly_and_may_end_the_run(run):
    done = run("counter", {"period": 0.25, "limit": 3})
    assert [(float(jump["t"]), jump["name"]) for jump in done.jumps] == [
        (0.25, "time event"),
        (0.5, "time event"),
        (0.75, "time event"),
        (0.75, "terminate"),
    ]
    assert (done.result["termination"], done.result["outputs"]) == ("stopped", {"count": 3})


def test_step_events_come_at_the_end_of_a_step(run):
    done = run("wrap", end=3.5, solver={"max_step": 0.01})
    assert done.jump_times == approx([1.005, 2.005, 3.005], abs=0.00501)
    assert done.result["state"]["x"] == approx(0.5)
    result = run("wrap", {"stop": 0.5}, solver={"max_step": 0.01}).result
    assert (result["termination"], result["t"]) == ("stopped", approx(0.505, abs=0.00501))


@pytest.mark.parametrize(
    ("values", "x", "jumps"),
    [
        ({"u": 0.5, "level": 2, "negate": True}, -25, []),
        ({"u": {"table": [[1, 0], [3, 4], [4, 1]]}}, 4 + 2.5 + 6, []),
        ({"u": {"table": [[5, 0], [5.001, 1000], [5.002, 0]]}}, 1, []),
        ({"u": {"table": [[0, 1], [2, 1], [2, 3], [10, 3]]}}, 26, [2]),
        ({"u": {"table": [[0, 1], [3, 2], [4, 2], [6, 0]], "hold": True}}, 9, [3, 6]),
        ({"level": {"table": [[0, 1], [3, 2]]}, "u": {"table": [[0, 0], [3, 3], [4, 0]]}}, 17 + 6, [3]),
        ({"u": {"table": "inputs.csv", "column": "wanted"}}, 50, []),
    ],
)
def test_inputs_are_constants_or_tables(run, tmp_path, values, x, jumps):
    (tmp_path / "inputs.csv").write_text("time,other,wanted\n0,7,0\n10,7,10\n")
    done = run("integrator", values)
    assert (done.result["state"]["x"], done.jump_times) == (approx(x), jumps)


def test_arrays_follow_a_structural_parameter(run, version):
    if version == 2:
        pytest.skip("FMI 2 has no arrays")
    result = run("decay", {"k": [1, 2, 3], "n": 3}, end=1, initial={"x": [1, 1, 2]}).result
    wanted = [math.exp(-1), math.exp(-2), 2 * math.exp(-3)]
    assert result["state"]["x"] == approx(wanted)
    assert result["outputs"]["y"] == approx([-k * x for k, x in enumerate(wanted, 1)])


def test_nominal_values_scale_the_absolute_tolerance(run, version):
    if version == 2:
        pytest.skip("it needs two states")
    x = run("decay", {"k": [0, 5], "x": [1, 1e-20]}, end=1).result["state"]["x"]
    assert x == approx([1, 1e-20 * math.exp(-5)], rel=1e-6, abs=0)


def test_the_default_experiment_fills_in_what_the_model_leaves_out(run):
    experiment = {"startTime": 2, "stopTime": 4.5, "tolerance": 1e-7}
    done = run("counter", end=None, experiment=experiment)
    assert (done.jump_times, done.result["t"], done.result["solver"]["rtol"]) == ([3, 4], 4.5, 1e-7)
    done = run("counter", end=3.5, experiment=experiment, solver={"rtol": 1e-9})
    assert (done.jump_times, done.result["solver"]["rtol"]) == ([3], 1e-9)


def test_a_unit_reads_its_resources_and_logs(run):
    done = run("reader", {"file": "other.txt"}, end=1)
    assert done.result["state"]["x"] == approx(55)
    assert done.stderr.count("100% of the rate is from other.txt") == 1 and "terminated" not in done.stderr
    assert run("reader", parameters={"logging": True}).stderr.count("reader has terminated") == 1


def test_an_error_of_the_unit_ends_the_run_with_its_message(model, simulate):
    done = simulate(model("faulty"))
    assert done.status == 1 and "x is too large" in done.stdout + done.stderr


def test_a_discarded_point_is_tried_again(run):
    result = run("faulty", {"discard": True, "rate": 1}, end=1.999).result
    assert result["state"]["x"] == approx(1.999)


def test_a_unit_for_one_instance_runs_in_a_sweep(model, tmp_path):
    (tmp_path / "m.yaml").write_text(json.dumps(model("single", solver={"max_step": 0.01})))
    rates = ",".join(map(str, range(1, 13)))
    flags = "--vary", f"parameters.values.rate={rates}", "--threads", 4, "--out", tmp_path / "sweep"
    done = saltus("sweep", tmp_path / "m.yaml", *flags)
    assert done.returncode == 0, done.stderr
    rows = read_table(tmp_path / "sweep/sweep.csv")
    assert [float(row["x"]) for row in rows] == approx([10 * rate for rate in range(1, 13)])


def test_check_and_the_stored_model_work_on_a_unit(run, simulate, tmp_path):
    done = run("ball", end=2.2)
    checked = saltus("check", done.folder.with_suffix(".yaml"))
    assert checked.returncode == 0, checked.stdout + checked.stderr
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere/m.yaml").write_text(done.result["model"])
    assert simulate(tmp_path / "elsewhere/m.yaml").jump_times == done.jump_times


def edited(old, new):
    return lambda files: {**files, "modelDescription.xml": files["modelDescription.xml"].replace(old, new)}


def renamed(old, new):
    return lambda files: {name.replace(old, new): content for name, content in files.items()}


def with_link(files):
    link = zipfile.ZipInfo("resources/link")
    link.create_system, link.external_attr = 3, (stat.S_IFLNK | 0o777) << 16
    return {**files, link: "../.."}


@pytest.mark.parametrize(
    ("name", "keys", "cause"),
    [
        ("ball", {"change": edited("ModelExchange", "CoSimulation")}, "co-simulation only"),
        ("ball", {"change": edited('fmiVersion="', 'fmiVersion="1.')}, "runs versions 2 and 3"),
        ("ball", {"change": edited("</ModelStructure>", "")}, "not valid XML"),
        ("ball", {"change": edited('"unit"', '"../unit"')}, "not a valid modelIdentifier"),
        ("ball", {"change": edited('derivative="', 'derivative="9')}, "refers to no variable"),
        ("ball", {"change": renamed("linux", "darwin")}, "darwin"),
        ("ball", {"change": renamed("modelD", "d")}, "no modelDescription.xml"),
        ("ball", {"change": renamed("resources/", "resources/../../")}, "leaves the archive's folder"),
        ("ball", {"change": renamed("resources/", "..\\")}, "leaves the archive's folder"),
        ("ball", {"change": with_link}, "symbolic link"),
        ("ball", {"parameters": {"file": "v.fmu"}}, "did you mean 'u.fmu'?"),
        ("ball", {"parameters": {"file": "run0.yaml"}}, "zip archive"),
        ("ball", {"parameters": {"outputs": ["gapp"]}}, "did you mean 'gap'?"),
        ("ball", {"values": {"floor.ee": 1}}, "did you mean 'floor.e'?"),
        ("ball", {"values": {"count": 1}}, "cannot be set"),
        ("ball", {"values": {"g": "heavy"}}, "must be a finite number"),
        ("ball", {"values": {"g": [1, 2]}}, "2 are given"),
        ("ball", {"values": {"g": {"table": [[0, 1]]}}}, "takes no table"),
        ("ball", {"end": None}, "no end"),
        ("ball", {"end": 1, "experiment": {"startTime": 2}}, "end before it starts"),
        ("integrator", {"values": {"level": 0.5}}, "whole number"),
        ("integrator", {"values": {"u": {"table": [[1, 0], [0, 1]]}}}, "not sorted"),
        ("integrator", {"values": {"u": {"table": [[1, 0, 0]]}}}, "has 3 columns"),
        ("reader", {"values": {"file": "absent"}}, "cannot open absent"),
        ("reader", {"initial": {"x": 1}}, "calculates the initial value of 'x'"),
        ("endless", {}, "event iteration has not ended"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_run_is_refused(model, simulate, name, keys, cause):
    done = simulate(model(name, **keys))
    assert done.status == 2 and cause in done.stderr and "run0.yaml:" in done.stderr, done.stderr


@pytest.mark.parametrize(("size", "cause"), [(2**30, "more than 1 GiB"), (1, "cannot unpack")])
def test_an_archive_is_held_to_the_sizes_that_it_states(model, simulate, tmp_path, size, cause):
    document = model("ball")
    data = bytearray((tmp_path / "u.fmu").read_bytes())
    struct.pack_into("<I", data, data.index(b"PK\x01\x02") + 24, size)
    (tmp_path / "u.fmu").write_bytes(data)
    done = simulate(document)
    assert done.status == 2 and cause in done.stderr, done.stderr


def test_shipped_plugins_only_refuses_a_unit(model, simulate):
    done = simulate(model("ball"), "--shipped-plugins-only")
    assert done.status == 2 and "native code" in done.stderr
