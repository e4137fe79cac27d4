"""No finished row is lost, and --resume does only the rest."""

import resource
import shutil
import signal

import pytest
from support import BUILD, read_table, saltus
from sweep.sweeping import BALL, CLOCK, ENDLESS, Sweeper, column

FRAGILE = BUILD / "tests/plugins/fragile.so"
needs_fragile = pytest.mark.skipif(not FRAGILE.exists(), reason="the test plugins are not built")


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_sweep_resumes_to_the_same_files(tmp_path, how):
    clock = Sweeper(tmp_path, CLOCK)
    rates = [str(1 + k**3 % 500) for k in range(400)]
    rates[300] = ENDLESS  # so that the sweep cannot finish before the signal
    flags = ("parameters.rate=" + ",".join(rates), "--threads", 2)
    clock.rows(*flags, "--timeout", 1)
    whole = clock.files()
    shutil.rmtree(clock.out)
    assert clock.stop(flags, lambda: clock.lines() > 100, how) == -how
    assert 100 < clock.lines() <= 301
    assert whole["sweep.csv"].startswith(clock.csv.read_bytes())
    clock.rows(*flags, "--timeout", 1, "--resume")
    assert clock.files() == whole


def test_rows_behind_a_slow_run_are_safe_and_are_not_run_again(tmp_path):
    clock = Sweeper(tmp_path, CLOCK)
    flags = (f"parameters.rate={ENDLESS},1,2,3", "--threads", 2)
    clock.stop(flags, lambda: clock.lines("sweep.pending") == 3, signal.SIGKILL)
    pending = clock.out / "sweep.pending"
    pending.write_text(pending.read_text().replace(",,2\n", ",marked,2\n") + "cut sho")

    before = clock.files()
    done = clock.run(*flags)
    assert (done.returncode, "--resume" in done.stderr, clock.files()) == (2, True, before)
    rows = clock.rows(*flags, "--resume", "--timeout", 0.1)
    assert [row["termination"] for row in rows] == ["timeout"] + 3 * ["time_limit"]
    assert [row["reason"] for row in rows[1:]] == ["", "marked", ""]


def test_a_full_disk_is_an_error_that_loses_no_row(tmp_path):
    ball = Sweeper(tmp_path, BALL)
    flags = ("parameters.e=0.8:1:60", "--threads", 2)
    whole = ball.bytes(*flags)
    done = ball.run(*flags, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)))
    assert (done.returncode, "cannot write" in done.stderr) == (1, True)
    assert ball.bytes(*flags, "--resume") == whole


def test_resume_refuses_what_has_changed(tmp_path):
    part = tmp_path / "part.yaml"
    part.write_text("initial: {x: 1}")
    sweeper = Sweeper(tmp_path, "{components: {a: {file: part.yaml}}, horizon: {time: 1}}")
    flags = ("horizon.time=1,2", "--resume")
    sweeper.rows(*flags)
    before = sweeper.files()

    def refusal(*flags):
        done = sweeper.run(*flags)
        assert (done.returncode, sweeper.files()) == (2, before)
        return done.stderr

    assert "the model has changed" in refusal(*flags, "--set", "solver.rtol=1e-3")
    assert "the set of points has changed" in refusal("horizon.time=1,3", "--resume")
    part.write_text("initial: {x: 2}")
    assert "part.yaml has changed" in refusal(*flags)
    part.write_text("initial: {x: 1}")
    sweeper.model.write_text(sweeper.model.read_text() + "  # a comment changes nothing")
    assert "Kept 2 runs" in sweeper.run(*flags).stdout
    assert sweeper.files() == before


def test_resume_refuses_edited_rows_and_later_formats(tmp_path):
    clock = Sweeper(tmp_path, CLOCK)
    header, *rows = clock.bytes("parameters.a=1,2").splitlines(keepends=True)
    clock.csv.write_bytes(header + rows[1] + rows[0])
    assert "at line 2" in clock.run("parameters.a=1,2", "--resume").stderr
    manifest = clock.out / "sweep.json"
    manifest.write_text(manifest.read_text().replace('"format": 1', '"format": 2'))
    assert "format 1" in clock.run("parameters.a=1,2", "--resume").stderr


@pytest.mark.parametrize("name", ["sweep.csv", "sweep.json", "report.html"])
def test_other_files_are_not_overwritten(tmp_path, name):
    clock = Sweeper(tmp_path, CLOCK)
    clock.out.mkdir()
    (clock.out / name).write_text("mine")
    assert clock.run("parameters.a=1").returncode == 2
    assert clock.files() == {name: b"mine"}


@pytest.mark.parametrize("command", ["simulate", "compare"])
def test_the_folder_of_another_command_is_refused(tmp_path, command):
    clock = Sweeper(tmp_path, CLOCK)
    assert saltus(command, clock.model, "--out", clock.out).returncode == 0
    before = clock.files()
    assert (clock.run("parameters.a=1", "--resume").returncode, clock.files()) == (2, before)


@needs_fragile
def test_on_resume_a_crash_or_a_hang_is_a_row(tmp_path):
    fragile = Sweeper(tmp_path, f"{{plugin: '{FRAGILE}', horizon: {{time: 1}}}}")
    flags = ("parameters.k=1:8:8", "--threads", 1, "--timeout", 0.5)
    assert fragile.run(*flags).returncode == -signal.SIGKILL
    assert column(read_table(fragile.csv), "x") == pytest.approx([1, 2])
    rows = fragile.rows(*flags, "--resume")
    failed = {row["parameters.k"]: (row["termination"], row["reason"]) for row in rows if row["reason"]}
    assert failed == {
        "3": ("crashed", "the process died of signal 9 (Killed)"),
        "5": ("crashed", "the process exited with status 9"),
        "7": ("timeout", "the run passed its limit of wall-clock time"),
    }
    assert column([row for row in rows if not row["reason"]], "x") == pytest.approx([1, 2, 4, 6, 8])
