"""Whose a folder is, its lock, and what is on the disk when its files take their places."""

import itertools
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from support import PROGRAM, ROOT, SANITIZED, saltus

MODEL = "{parameters: {k: 1}, initial: {x: 1}, flow: {x: -k*x}, horizon: {time: 1}}"
FLAGS = {"simulate": [], "compare": [], "sweep": ["--vary", "parameters.k=1,2"]}


@pytest.fixture
def model(tmp_path):
    (path := tmp_path / "model.yaml").write_text(MODEL)
    return path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("first", "second"),
    list(itertools.permutations(FLAGS, 2))[:3] + [("sweep", "simulate"), ("sweep", "compare")],
)
def test_each_command_refuses_the_folder_of_another(model, tmp_path, first, second):
    out = tmp_path / "out"
    assert saltus(first, model, *FLAGS[first], "--out", out).returncode == 0
    before = contents(out)
    done = saltus(second, model, *FLAGS[second], "--out", out)
    assert done.returncode == 2 and "is in the way" in done.stderr
    assert contents(out) == before


def test_a_switches_file_beside_a_result_that_has_none_is_the_users(model, tmp_path):
    out = shutil.copytree(ROOT / "tests/report/format_1/tank", tmp_path / "out")
    (out / "switches.csv").write_text("mine")
    assert saltus("simulate", model, "--out", out).returncode == 2
    (out / "switches.csv").unlink()
    assert saltus("simulate", model, "--out", out).returncode == 0
    (out / "switches.csv").write_text("\ufefft;j;guard;from;to\r\n")  # as a spreadsheet saves ours
    assert saltus("simulate", model, "--out", out).returncode == 0


def test_the_lock_is_on_a_descriptor_open_for_writing_as_nfs_needs(model, tmp_path):
    model.write_text("{initial: {x: 0}, jumps: [{every: 1}], horizon: {time: 1e15}}")
    command = [PROGRAM, "simulate", model, "--out", tmp_path / "out", "--timeout", "60"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as run:
        try:
            while not (tmp_path / "out/.saltus-partial/new/switches.csv").exists():
                assert run.poll() is None
            descriptors = [path.read_text() for path in Path(f"/proc/{run.pid}/fdinfo").iterdir()]
        finally:
            run.kill()
    (locked,) = (text for text in descriptors if "FLOCK" in text)
    assert int(re.search(r"flags:\s+(\d+)", locked)[1], 8) & os.O_ACCMODE == os.O_RDWR


SPY = r"""
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
int fsync(int descriptor) {
  char link[64], path[4096] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  if (readlink(link, path, sizeof path - 1) > 0) fprintf(stderr, "sync %s\n", path);
  return getenv("BAD_DISK") ? (errno = EIO, -1) : 0;
}
int rename(const char* from, const char* to) {
  fprintf(stderr, "move %s\n", to);
  return renameat(AT_FDCWD, from, AT_FDCWD, to);
}
"""


@pytest.mark.skipif(SANITIZED, reason="a sanitizer must be the first library to load")
def test_files_are_synced_before_they_take_their_places_and_the_folder_after(model, tmp_path):
    spy, out = tmp_path / "spy.so", tmp_path.resolve() / "out"
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", spy], input=SPY, text=True, check=True)
    environment = os.environ | {"LD_PRELOAD": str(spy)}
    calls = [
        line.split(" ", 1)
        for line in saltus("simulate", model, "--out", out, env=environment).stderr.splitlines()
    ]
    files = len(before := contents(out))
    assert [call for call, _ in calls] == ["sync"] * files + ["move"] * files + ["sync"]
    assert {Path(path).name for _, path in calls[:files]} == set(before) and calls[-1][1] == str(out)

    done = saltus(
        "simulate", model, "--set", "horizon.time=2", "--out", out, env=environment | {"BAD_DISK": "1"}
    )
    assert done.returncode == 1 and "Input/output error" in done.stderr
    assert contents(out) == before and json.loads(before["result.json"])["t"] == 1
