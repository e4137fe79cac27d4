"""Runs the built program as a user does."""

import csv
import json
import os
import subprocess
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("SALTUS_BUILD", ROOT / "build"))
PROGRAM = BUILD / "bin" / "saltus"
SANITIZED = bool(os.environ.get("SALTUS_SANITIZE"))


def saltus(*arguments, timeout=300, **options):
    command = [PROGRAM, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=timeout, **options)


def read_table(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@dataclass
class Run:
    status: int
    stdout: str
    stderr: str
    folder: Path

    @cached_property
    def result(self):
        assert (self.folder / "result.json").exists(), self.stderr
        return json.loads((self.folder / "result.json").read_text(encoding="utf-8"))

    @cached_property
    def jumps(self):
        return read_table(self.folder / "jumps.csv")

    @cached_property
    def rows(self):
        return read_table(self.folder / "trajectory.csv")

    @property
    def jump_times(self):
        return [float(jump["t"]) for jump in self.jumps]

    def column(self, name):
        return [float(row[name]) for row in self.rows]
