import itertools
import json
from pathlib import Path

import pytest
from support import Run, saltus


@pytest.fixture
def simulate(tmp_path):
    """simulate(model, *flags) runs a model given as a Path, as YAML text or as a dict."""
    count = itertools.count()

    def run(model, *flags, command="simulate"):
        folder = tmp_path / f"run{next(count)}"
        if not isinstance(model, Path):
            text = model if isinstance(model, str) else json.dumps(model)
            model = folder.with_suffix(".yaml")
            model.write_text(text, encoding="utf-8")
        done = saltus(command, model, "--out", folder, *flags)
        return Run(done.returncode, done.stdout, done.stderr, folder)

    return run


@pytest.fixture(params=["cvode", "dop853", "taylor"])
def solve(request, simulate):
    """As `simulate`, once for each solver."""
    method = ["--set", f"solver.method={request.param}"]
    return lambda model, *flags, **options: simulate(model, *method, *flags, **options)
