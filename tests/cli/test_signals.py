"""A signal that asks for a stop leaves the results so far, and then ends the program."""

import json
import os
import signal
import subprocess
import time

import pytest
from support import PROGRAM

ENDLESS = "{initial: {x: 1, v: 0}, flow: {x: v, v: -x}, horizon: {time: 1e12}, output: {every: 1e9}}"


@pytest.fixture
def start(tmp_path):
    """Starts a command in a process group of its own, and waits until it has made the folder `out`."""
    (tmp_path / "model.yaml").write_text(ENDLESS)
    started = []

    def run(*words, hangup=signal.SIG_DFL):
        def set_signals():
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            signal.signal(signal.SIGHUP, hangup)

        options = {"cwd": tmp_path, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        started.append(subprocess.Popen(words, start_new_session=True, preexec_fn=set_signals, **options))
        deadline = time.monotonic() + 120
        while not (tmp_path / "out").exists():
            assert started[-1].poll() is None and time.monotonic() < deadline
            time.sleep(0.005)
        return started[-1]

    yield run
    for process in started:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP], ids=lambda how: how.name)
@pytest.mark.parametrize(
    ("words", "file"),
    [
        (["simulate"], "result.json"),
        (["compare"], "compare.csv"),
        (["sweep", "--vary", "initial.x=1,2", "--threads", "1"], "report.html"),
    ],
    ids=["simulate", "compare", "sweep"],
)
def test_the_signal_ends_the_program_after_its_results(start, tmp_path, words, file, how):
    process = start(PROGRAM, *words, "model.yaml", "--out", "out")
    process.send_signal(how)
    assert process.wait(120) == -how
    assert (tmp_path / "out" / file).stat().st_size > 0


def test_ctrl_c_ends_a_shell_loop(start, tmp_path):
    loop = 'for out in out second; do "$0" simulate model.yaml --out $out --timeout 20; done'
    shell = start("bash", "-c", loop, PROGRAM)
    os.killpg(shell.pid, signal.SIGINT)
    shell.wait(120)
    assert json.loads((tmp_path / "out/result.json").read_text())["termination"] == "interrupted"
    assert not (tmp_path / "second").exists()


def test_under_nohup_the_run_goes_on(start, tmp_path):
    process = start(
        PROGRAM, "simulate", "model.yaml", "--out", "out", "--timeout", "0.5", hangup=signal.SIG_IGN
    )
    process.send_signal(signal.SIGHUP)
    assert process.wait(120) == 1
    assert json.loads((tmp_path / "out/result.json").read_text())["termination"] == "timeout"
