"""Threads and ranks give the same rows."""

import os
import pty
import select
import shutil
import subprocess
import time
from pathlib import Path

import pytest
from support import BUILD, PROGRAM, SANITIZED
from sweep.sweeping import BALL, CLOCK, ENDLESS, Sweeper

# Runs of very different cost, and some that are refused.
GRID = ("parameters.e=0.1:1:10", "solver.rtol=1e-4,1e-11,-1", "solver.method=cvode,dop853,taylor")
MPIRUN = "mpirun --allow-run-as-root --oversubscribe --mca pml ob1 --mca btl self,vader".split()
if not shutil.which("prterun"):  # the launcher of Open MPI 5, which will not keep to the loopback interface
    MPIRUN += "--mca oob_tcp_if_include lo".split()
needs_mpi = pytest.mark.skipif(
    SANITIZED or not shutil.which("mpirun") or not (BUILD / "lib/saltus/mpi/transport.so").exists(),
    reason="needs Open MPI, and a build without sanitizers",
)


def mpirun(*words):
    return subprocess.run([*MPIRUN, *map(str, words)], capture_output=True, text=True, timeout=300)


def test_threads_give_the_same_rows(tmp_path):
    ball = Sweeper(tmp_path, BALL)
    alone = ball.bytes(*GRID, "--threads", 1)
    assert alone.count(b"\n") == 91
    assert ball.bytes(*GRID, "--threads", 2) == alone
    assert ball.bytes(*GRID, "--threads", 7) == alone
    assert sorted(ball.files()) == ["report.html", "sweep.csv", "sweep.json"]


@needs_mpi
def test_three_ranks_give_the_same_rows_and_resume(tmp_path):
    ball = Sweeper(tmp_path, BALL)
    alone = ball.bytes(*GRID, "--threads", 1)
    shutil.rmtree(ball.out)
    done = mpirun("-n", 3, PROGRAM, *ball.arguments(*GRID))
    assert (done.returncode, done.stdout.count("A sweep of")) == (0, 1), done.stderr
    assert ball.csv.read_bytes() == alone

    ball.csv.write_bytes(alone[: len(alone) // 3])
    assert mpirun("-n", 3, PROGRAM, *ball.arguments(*GRID, "--resume", "--threads", 2)).returncode == 0
    assert ball.csv.read_bytes() == alone


@needs_mpi
def test_ranks_take_work_as_they_come_free(tmp_path):
    """While one rank is held up by the first run, the other does the rest, which must wait their turn."""
    clock = Sweeper(tmp_path, CLOCK)
    words = [*MPIRUN, "-n", "2", PROGRAM, *clock.arguments(f"parameters.rate={ENDLESS}" + ",1" * 50)]
    clock.start = lambda *_: subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    clock.stop([], lambda: clock.lines("sweep.pending") == 50, 15)
    assert clock.lines() == 1


def children(process):
    tasks = Path(f"/proc/{process}/task").iterdir()
    return [int(child) for task in tasks for child in (task / "children").read_text().split()]


@needs_mpi
@pytest.mark.skipif(not Path("/proc/thread-self/children").exists(), reason="the kernel lists no children")
def test_no_worker_is_forked_once_mpi_has_started(tmp_path):
    """A process that was forked later would have MPI's library among its own."""
    clock = Sweeper(tmp_path, CLOCK)
    flags = (f"parameters.rate={ENDLESS},{ENDLESS}", "--resume")
    clock.stop(flags, lambda: clock.lines() == 1, 9)
    words = [*MPIRUN, "-n", "2", PROGRAM, *clock.arguments(*flags)]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as launcher:
        try:
            workers, deadline = [], time.monotonic() + 120
            while len(workers) < 2:
                assert launcher.poll() is None and time.monotonic() < deadline
                time.sleep(0.05)
                ranks = children(launcher.pid)
                workers = [
                    worker for rank in ranks for parent in children(rank) for worker in children(parent)
                ]
            has_mpi = ["libmpi" in Path(f"/proc/{process}/maps").read_text() for process in ranks + workers]
        finally:
            launcher.terminate()
    assert has_mpi == [True, True, False, False]


@needs_mpi
def test_ranks_that_disagree_are_refused(tmp_path):
    ball = Sweeper(tmp_path, BALL)
    by_rank = 'exec "$0" "$@" --vary "parameters.g=1$OMPI_COMM_WORLD_RANK"'
    done = mpirun("-n", 2, "sh", "-c", by_rank, PROGRAM, *ball.arguments("parameters.e=0.5"))
    assert (done.returncode, ball.out.exists()) == (2, False)
    assert "differs from that of rank 0" in done.stderr


@pytest.mark.skipif(SANITIZED, reason="the sanitizers load libraries of their own")
def test_an_ordinary_sweep_never_loads_mpi(tmp_path):
    loaded = Sweeper(tmp_path, BALL).run("parameters.e=1", env=os.environ | {"LD_DEBUG": "files"}).stderr
    assert "equations.so" in loaded
    assert "libmpi" not in loaded


def test_a_launcher_without_the_module_is_an_error(tmp_path):
    (tmp_path / "bin").mkdir()
    program = shutil.copy(PROGRAM, tmp_path / "bin")
    words = [program, *Sweeper(tmp_path, BALL).arguments("parameters.e=1")]
    done = subprocess.run(
        words, env=os.environ | {"OMPI_COMM_WORLD_SIZE": "2"}, capture_output=True, text=True
    )
    assert done.returncode == 1
    assert "MPI support is missing" in done.stderr


def test_only_a_terminal_gets_a_progress_bar(tmp_path):
    clock = Sweeper(tmp_path, CLOCK)
    flags = (f"parameters.rate={ENDLESS}", "--timeout", 0.1, "--threads", 1)
    assert "\r" not in clock.run(*flags, "parameters.a=1:8:8").stderr
    ours, theirs = pty.openpty()
    process = clock.start(*flags, "parameters.a=1:1000:1000", stderr=theirs)
    shown = b""
    try:
        while b" left " not in shown and select.select([ours], [], [], 60)[0]:
            shown += os.read(ours, 4096)
    finally:
        process.kill()
        process.wait()
        os.close(ours)
        os.close(theirs)
    assert b" left " in shown
    assert b"of 1,000 runs" in shown
