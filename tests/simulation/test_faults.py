"""Signals, limits and bad folders: nothing is lost, and nothing passes for what it is not."""

import json
import os
import pty
import re
import resource
import signal
import subprocess
import time

import pytest
from support import PROGRAM, read_table, saltus

FILES = ["interpolated.csv", "jumps.csv", "report.html", "result.json", "switches.csv", "trajectory.csv"]
SHORT = "{initial: {x: 0}, flow: {x: 1}, jumps: [{every: 0.01, reset: {x: 0}}], horizon: {time: 10}}"
ENDLESS = SHORT.replace("time: 10", "time: 1e9")


@pytest.fixture
def model(tmp_path):
    def write(text):
        (path := tmp_path / "model.yaml").write_text(text)
        return path

    return write


@pytest.fixture
def earlier(model, tmp_path):
    """A folder with a result and a file of the user's."""
    assert saltus("simulate", model(SHORT), "--out", tmp_path / "out").returncode == 0
    (tmp_path / "out/notes.txt").write_text("mine")
    return tmp_path / "out"


@pytest.fixture
def under_way(model):
    """under_way(folder) starts an endless run, and returns once it has written some rows."""
    started = []

    def start(folder):
        command = [PROGRAM, "simulate", model(ENDLESS), "--out", folder, "--timeout", "60"]
        started.append(run := subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
        rows = folder / ".saltus-partial/new/trajectory.csv"
        while not (rows.exists() and rows.stat().st_size):
            assert run.poll() is None
            time.sleep(0.002)
        return run

    yield start
    for run in started:
        run.kill()
        run.wait()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def assert_whole(folder, termination):
    result = json.loads((folder / "result.json").read_text())
    assert result["termination"] == termination
    assert sorted(os.listdir(folder)) == FILES
    last = read_table(folder / "trajectory.csv")[-1]
    assert (float(last["t"]), int(last["j"]), float(last["x"])) == (
        result["t"],
        result["j"],
        result["state"]["x"],
    )
    assert len(read_table(folder / "jumps.csv")) == result["j"]
    assert "Did it finish? No." in saltus("report", folder).stdout


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_whole_files(under_way, tmp_path, number):
    run = under_way(tmp_path / "out")
    run.send_signal(number)
    assert run.wait() == -number
    assert_whole(tmp_path / "out", "interrupted")


@pytest.mark.parametrize("text", [ENDLESS, "{initial: {x: 0}, horizon: {time: 1}, output: {every: 1e-13}}"])
def test_timeout_bounds_the_jumps_and_the_grid_alike(simulate, text):
    run = simulate(text, "--timeout", "0.02")
    assert run.status == 1 and "wall-clock" in run.stderr
    assert_whole(run.folder, "timeout")


@pytest.mark.parametrize("seconds", ["0", "-1", "soon"])
def test_a_wrong_timeout_is_refused(simulate, seconds):
    run = simulate(SHORT, f"--timeout={seconds}")
    assert run.status == 2 and "--timeout" in run.stderr


def test_a_kill_leaves_the_earlier_result_and_the_next_run_tidies_up(under_way, earlier, model):
    before = contents(earlier)
    run = under_way(earlier)
    run.kill()
    run.wait()
    assert contents(earlier) == before
    assert not list(earlier.glob(".*/**/result.json"))
    assert saltus("simulate", model(SHORT), "--out", earlier).returncode == 0
    assert sorted(os.listdir(earlier)) == sorted([*FILES, "notes.txt"])


def test_two_runs_cannot_share_a_folder(under_way, earlier, model):
    under_way(earlier)
    done = saltus("simulate", model(SHORT), "--out", earlier)
    assert done.returncode == 1 and "another run" in done.stderr


@pytest.mark.parametrize(
    ("text", "file"), [(ENDLESS, "trajectory.csv"), (SHORT.replace("time: 10", "time: 0.02"), "report.html")]
)
def test_a_write_that_fails_harms_nothing(earlier, model, text, file):
    """A limit on the size of files fails a write as a full disk does."""
    before = contents(earlier)
    done = saltus(
        "simulate",
        model(text),
        "--out",
        earlier,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000)),
    )
    assert done.returncode == 1 and f"cannot write {earlier / file}" in done.stderr
    assert contents(earlier) == before and len(os.listdir(earlier)) == len(before)


def test_a_folder_that_cannot_be_made(model):
    done = saltus("simulate", path := model(SHORT), "--out", path / "out")
    assert done.returncode == 1 and f"cannot write {path / 'out'}" in done.stderr


def test_a_closed_pipe_fails_but_the_files_are_written(model, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [PROGRAM, "simulate", model(SHORT), "--json", "--out", tmp_path / "out"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert done.returncode == 1 and "standard output" in done.stderr
    assert sorted(os.listdir(tmp_path / "out")) == FILES


@pytest.mark.parametrize("name", FILES)
def test_somebody_elses_file_is_not_replaced(model, tmp_path, name):
    path = model(SHORT)
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    done = saltus("simulate", path, "--out", tmp_path)
    assert done.returncode == 2 and name in done.stderr
    assert contents(tmp_path) == before


def test_a_link_is_replaced_and_its_target_left_alone(earlier, model):
    (earlier / "jumps.csv").unlink()
    (earlier / "jumps.csv").symlink_to("notes.txt")
    assert saltus("simulate", model(SHORT), "--out", earlier).returncode == 0
    assert (earlier / "notes.txt").read_text() == "mine"


def test_a_mistake_in_the_model_touches_nothing(earlier, model):
    before = contents(earlier)
    assert saltus("simulate", model(SHORT.replace("flow", "flwo")), "--out", earlier).returncode == 2
    assert contents(earlier) == before


def test_a_terminal_gets_a_progress_bar_and_a_pipe_none(model):
    command = [PROGRAM, "simulate", model(ENDLESS), "--timeout", "60"]
    ours, theirs = pty.openpty()
    piped = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    with piped, subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=theirs) as run:
        os.close(theirs)
        shown = b""
        while not re.search(rb"\r\[[# ]+\] +\d+%  \S+ \w+ left  t = ", shown):
            shown += os.read(ours, 4096)
        run.terminate()
        piped.terminate()
        assert b"\r" not in piped.stderr.read()
    os.close(ours)
