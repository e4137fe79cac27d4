"""Which points a sweep runs, and what their rows hold."""

import itertools
import json
import math
import shlex
from html import unescape

import pytest
from scipy import stats
from support import saltus
from sweep.sweeping import BALL, CLOCK, ENDLESS, Sweeper, column


@pytest.fixture
def ball(tmp_path):
    return Sweeper(tmp_path, BALL)


@pytest.fixture
def clock(tmp_path):
    return Sweeper(tmp_path, CLOCK)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("3, -1,2e-3", "3 -1 2e-3"),
        ("0.1:0.9:9", "0.1 0.2 0.3 0.4 0.5 0.6 0.7 0.8 0.9"),
        ("0.3:-0.1:5", "0.3 0.2 0.1 0 -0.1"),
        ("0:1:4", f"0 {1 / 3} {2 / 3} 1"),
        ("5:9:1", "5"),
        ("log:0.001:1e6:10", "0.001 0.01 0.1 1 10 100 1000 10000 100000 1000000"),
        ("log:1:64:7", "1 2 4 8 16 32 64"),
    ],
)
def test_values(clock, values, expected):
    rows = clock.rows(f"parameters.a={values}")
    assert [row["parameters.a"] for row in rows] == expected.split()
    assert column(rows, "x") == [float(a) + 1 for a in expected.split()]


def test_a_grid_changes_its_last_key_fastest(clock):
    rows = clock.rows("parameters.a=10,20", "parameters.b=0:2:3", "parameters.rate=1,4")
    assert column(rows, "x") == [sum(point) for point in itertools.product([10, 20], [0, 1, 2], [1, 4])]
    assert column(rows, "run") == list(range(12))


def test_expressions_lists_and_their_elements(clock):
    rows = clock.rows("parameters.a=max(1, 5),-2*3")
    assert column(rows, "x") == [6, -5]
    assert rows[1]["parameters.a"] == "'-2*3"  # not a formula to a spreadsheet
    at = ("--set", "jumps=[{at: [0.25, 0.5]}]")
    assert column(clock.rows(*at, "jumps[0].at[1]=0.5,0.75"), "inter_jump.min") == [0.25, 0.5]
    assert column(clock.rows(*at, "jumps[0].at=[0.5],[0.1, 0.2, 0.3]"), "j") == [1, 3]


def test_samples_follow_their_distributions(clock):
    keys = ("parameters.a=uniform:-1:3", "parameters.b=normal:5:2", "parameters.rate=loguniform:0.001:0.1")
    rows = clock.rows(*keys, "--samples", 1000)
    a, b, rate = (column(rows, f"parameters.{name}") for name in ("a", "b", "rate"))
    for drawn, law in (a, stats.uniform(-1, 4)), (b, stats.norm(5, 2)), (rate, stats.loguniform(0.001, 0.1)):
        assert stats.kstest(drawn, law.cdf).pvalue > 1e-3
    assert stats.spearmanr(a, rate)[1] > 1e-3
    assert column(rows, "x") == [p + q for p, q in zip(a, b, strict=True)]
    assert column(clock.rows(keys[1], "--samples", 10), "parameters.b") == b[:10]
    assert not set(column(clock.rows(keys[1], "--samples", 10, "--seed", 1), "parameters.b")) & set(b)


def test_a_table_of_points_forms_a_grid_with_other_keys(clock, tmp_path):
    table = tmp_path / "points.csv"
    table.write_text("parameters.a;parameters.b\r\n1,5;10\r\n2,5;2*10\r\n", encoding="utf-8-sig")
    assert column(clock.rows("--points", table, "parameters.rate=1,2"), "x") == [12.5, 13.5, 23.5, 24.5]


def test_rows_agree_with_the_closed_form(ball):
    for row in ball.rows("parameters.e=0.1:0.6:6", "initial.h=0.5,2"):
        e, h = float(row["parameters.e"]), float(row["initial.h"])
        time = math.sqrt(2 * h / 9.81) * (1 + e) / (1 - e)
        assert row["termination"] == ("zeno" if time < 2 else "time_limit")
        assert float(row["t"]) == pytest.approx(min(time, 2), rel=1e-7)
        if time < 2:
            assert (row["zeno.verdict"], float(row["zeno.time"])) == ("zeno", pytest.approx(time, rel=1e-7))


def test_a_row_can_be_run_alone(ball):
    for row in ball.rows("parameters.e=uniform:0.3:0.9", "--samples", 3):
        done = saltus("simulate", ball.model, "--json", "--set", f"parameters.e={row['parameters.e']}")
        alone = json.loads(done.stdout)
        expected = {"t": alone["t"], "j": alone["j"], "inter_jump.min": alone["inter_jump"]["min"]}
        for name, value in (expected | alone["state"] | alone["outputs"]).items():
            assert float(row[name]) == value


def test_columns_cover_every_run_and_stay_distinct(tmp_path):
    sweeper = Sweeper(tmp_path, "{initial: {x: 1}, modes: {up: {}, down: {}}, horizon: {time: 1}}")
    rows = sweeper.rows("initial={x: 1},{run: 2}", "start=up,down")
    assert [(row["x"], row["state.run"], row["mode"], row["run"]) for row in rows] == [
        ("1", "", "up", "0"),
        ("1", "", "down", "1"),
        ("", "2", "up", "2"),
        ("", "2", "down", "3"),
    ]


def test_a_run_that_fails_is_a_row(clock):
    done = clock.run("--set", "flow.x=sqrt(x)", "parameters.a=oops,-1,0")
    assert (done.returncode, "2 of 3 runs failed" in done.stderr) == (0, True)
    rows = clock.rows("--set", "flow.x=sqrt(x)", "parameters.a=oops,-1,0")
    assert [row["termination"] for row in rows] == ["invalid", "diverged", "time_limit"]
    assert rows[0]["reason"].startswith("unknown name 'oops'")
    assert "'x'" in rows[1]["reason"]
    assert clock.run("--set", "flow.x=sqrt(x)", "parameters.a=-1,-2").returncode == 1


def test_a_model_with_branches_has_columns_for_its_switches(tmp_path, clock):
    assert "switches.count" not in clock.rows("parameters.a=1")[0]
    wave = Sweeper(tmp_path, "{initial: {x: 0}, flow: {x: sign(cos(w*t))}, horizon: {time: 4}}")
    rows = wave.rows("parameters.w=0.25,2,4")
    assert column(rows, "switches.count") == [0, 3, 5]
    assert column(rows[1:], "switches.min") == pytest.approx([math.pi / 2, math.pi / 4])
    assert [row["switches.accumulation_time"] for row in rows] == ["", "", ""]


def test_verify_marks_the_runs_that_cannot_be_believed(tmp_path):
    """Lorenz's system forgets ten digits of its start by t = 40."""
    text = "{initial: {x: 1, y: 1, z: 1}, flow: {x: 10*(y - x), y: x*(28 - z) - y, z: x*y - 8/3*z}}"
    lorenz = Sweeper(tmp_path, text)
    flags = ("horizon.time=1,60,-1", "--verify")
    assert "1 of 3 runs did not pass verification" in lorenz.run(*flags).stderr
    short, long, invalid = lorenz.rows(*flags, "--resume")
    assert [row["verification.agrees"] for row in (short, long, invalid)] == ["true", "false", ""]
    assert float(short["verification.state_error"]) < 1e-6 < float(long["verification.state_error"])
    assert short["reason"] == "" and "second run" in long["reason"]
    assert "--verify has changed" in lorenz.run(flags[0], "--resume").stderr
    assert [row["x"] for row in lorenz.rows(flags[0])] == [short["x"], long["x"], ""]


def test_a_timeout_is_a_row(clock):
    rows = clock.rows(f"parameters.rate={ENDLESS},2", "--timeout", 1)
    assert [(row["termination"], row["j"]) for row in rows] == [("timeout", ""), ("time_limit", "2")]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "nothing is varied"),
        (["horizon.tim=1:2:1000000000"], "did you mean 'time'"),
        (["solver.rtol=-1,-2"], "above 0"),
        (["parameters.e=0:1"], "start:stop:count"),
        (["parameters.e=0:1:0.1"], "not the step"),
        (["parameters.e=0:x:3"], "'x' is not a number"),
        (["parameters.e=1,,2"], "a value is missing"),
        (["parameters.e=1,2:3:4"], "cannot hold a range"),
        (["parameters.e=[1,2"], "not closed"),
        (["parameters.e=log:0:1:3"], "must be positive"),
        (["parameters.e=uniform:0:1"], "--samples"),
        (["parameters.e=uniform:1:0", "--samples", 2], "below the lower"),
        (["parameters.e=1", "--seed", 2], "need random values"),
        (["parameters.e=1", "parameters.e=2"], "varied twice"),
        (["parameters.e=0:1:1e9", "parameters.g=0:1:1e9"], "more than 1e12"),
        (["parameters.e=1", "--threads", 0], "--threads"),
        (["parameters.e=1", "--timeout", 0], "--timeout"),
        (["--points", "absent.csv"], "absent.csv"),
    ],
)
def test_bad_input_touches_nothing(ball, flags, message):
    done = ball.run(*flags)
    assert (done.returncode, ball.out.exists()) == (2, False)
    assert message in done.stderr


def test_a_key_that_nothing_uses_gets_one_warning(ball, tmp_path):
    table = tmp_path / "points.csv"
    table.write_text("parameters.g,parameters.E\n9,0.5\n10,1/2\n")
    for flags, warning in [
        (["parameters.E=1,2"], "--vary:1:1: nothing uses the parameter 'E'; did you mean 'e'?"),
        (["initial.H=1,2"], "nothing uses the state 'H'; did you mean 'h'?"),
        (["parameters.e=1,0.5", "--set", "parameters.G=1"], "--set:1:12: nothing uses the parameter 'G'"),
        (["--points", table], "points.csv:1:14: nothing uses the parameter 'E'; did you mean 'e'?"),
    ]:
        done = ball.run(*flags)
        assert (done.returncode, done.stderr.count("warning")) == (0, 1)
        assert warning in done.stderr


def test_a_key_that_some_point_uses_gets_no_warning(ball):
    assert ball.run("--set", "initial.v=ee", "parameters.ee=1,2").stderr == ""
    assert ball.run("initial.v=0,ee", "parameters.ee=1,2").stderr == ""


@pytest.mark.parametrize(
    ("column", "cell", "advice"),
    [
        ("solver.methd", "taylor", "did you mean 'method'?"),
        ("solver.rtoll", "0.001", "did you mean 'rtol'?"),
        ("e", "0.5", "write 'parameters.e'"),
        ("h", "2*g", "write 'initial.h'"),
        ("horizon.time.end", "soon", "not a map"),
    ],
)
def test_an_unknown_column_is_reported_at_that_column(ball, tmp_path, column, cell, advice):
    table = tmp_path / "points.csv"
    table.write_text(f"parameters.g,{column}\n9.5,{cell}\n")
    done = ball.run("--points", table)
    assert done.returncode == 2
    assert done.stderr.startswith(f"{table}:1:14: ") and advice in done.stderr


def test_the_report_marks_zeno_and_lists_the_worst_runs(ball):
    for keys, heading in ([], "Against parameters.e"), (["initial.h=2,1"], "Over parameters.e and initial.h"):
        ball.rows("parameters.e=0.5,0.25,1", *keys)
        page = (ball.out / "report.html").read_text(encoding="utf-8")
        assert heading in page
        assert ">Zeno</text>" in page
        assert f"Earliest at t = {math.sqrt(2 / 9.81) * 1.25 / 0.75:.6g}" in page
        command = shlex.split(unescape(page[page.index("saltus simulate") :].split("<")[0]))
        alone = json.loads(saltus(*command[1:], "--json").stdout)
        assert alone["parameters"]["e"] == 0.25


def test_the_report_is_rebuilt_from_the_folder(ball):
    ball.rows('name=<script>alert(1)</script>,"a, b"', "parameters.e=0.5,1")
    before = ball.files()
    assert b"<script>alert" not in before["report.html"]
    (ball.out / "report.html").unlink()
    ball.model.unlink()
    assert saltus("report", ball.out).returncode == 0
    assert ball.files() == before
