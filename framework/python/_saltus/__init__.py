"""The installed tree of saltus, and its commands. It is apart from `saltus` so that they skip NumPy."""

import os
import sys


def _become(program: str) -> None:
    path = os.path.join(os.path.dirname(__file__), "bin", program)
    os.execv(path, [path, *sys.argv[1:]])


def main() -> None:
    _become("saltus")


def simulate() -> None:
    _become("simulate")
