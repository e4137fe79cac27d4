import subprocess

import numpy as np
import pytest
import yaml
from support import BUILD


class Probe:
    """Saves some content and shows what a reader makes of it, through probe.cpp."""

    def __init__(self, folder):
        self.folder = folder
        self.log = ""

    def run(self, job, content, *more, name="input.txt", **options):
        if content is not None:
            (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        command = [BUILD / "tests" / "model_probe", job, name, *more]
        return subprocess.run(
            command, cwd=self.folder, capture_output=True, encoding="utf-8", timeout=60, **options
        )

    def read(self, *arguments, **options):
        """Every scalar comes back as text, and an empty value as 'null'."""
        done = self.run(*arguments, **options)
        assert done.returncode == 0, done.stderr
        self.log, result = done.stdout.split("====\n", 1)
        return yaml.load(result, yaml.BaseLoader)

    def refusal(self, *arguments, **options):
        done = self.run(*arguments, **options)
        assert done.returncode == 2, done.stdout + done.stderr
        return done.stderr

    def matrix(self, content, **options):
        self.parts = parts = self.read("matrix", content, **options)
        shape, values = tuple(map(int, parts["shape"])), list(map(float, parts["values"]))
        if not parts["starts"]:
            return np.reshape(values, shape).tolist()
        dense = np.zeros(shape)
        rows = np.repeat(range(shape[0]), np.diff(list(map(int, parts["starts"]))))
        dense[rows, list(map(int, parts["indices"]))] = values
        return dense.tolist()

    def vector(self, content, **options):
        parts = self.read("vector", content, **options)
        assert parts["shape"] == [str(len(parts["values"])), "1"] and not parts["starts"]
        return list(map(float, parts["values"]))


@pytest.fixture
def probe(tmp_path):
    return Probe(tmp_path)
