"""The fuzzers' seeds, and every input that once broke a reader, replayed without clang."""

import subprocess
from pathlib import Path

import pytest
from support import BUILD

TARGETS = sorted((Path(__file__).parent / "inputs").iterdir())


@pytest.mark.parametrize("folder", TARGETS, ids=lambda folder: folder.name)
def test_kept_inputs_break_no_promise(folder):
    inputs = sorted(folder.iterdir())
    command = [BUILD / "tests" / "fuzzer", f"--target={folder.name}", *inputs]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("Executed") == len(inputs)
