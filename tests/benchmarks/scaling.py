"""How cost grows with the size of a model and the length of a run."""

import json
import random
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse
from measure import PROGRAM, Row, simulate, spread


def sparse() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    for n, rounds in [(10**4, 5), (10**5, 5), (10**6, 3)]:
        A = (
            scipy.sparse.random_array((n, n), density=9 / n, rng=rng) / 9 + 2 * scipy.sparse.eye_array(n)
        ).tocsr()
        transposed, x = A.T.tocsr(), rng.random(n)
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            scipy.io.mmwrite(folder / "A.mtx", A, precision=6)
            np.save(folder / "b.npy", A @ x)
            objective = {"plugin": "least_squares", "parameters": {"A": "A.mtx", "b": "b.npy"}}
            model = {
                "plugin": "structure_2",
                "parameters": {"alpha": 0.2},
                "objective": objective | {"constants": {"L": 20, "mu": 2, "f_star": 0}},
                "initial": {"x1": 0},
                "solver": {"method": "dop853", "rtol": 1e-6, "atol": 1e-8},
                "horizon": {"time": 0.5},
            }
            (folder / "model.yaml").write_text(json.dumps(model))
            ratios, costs = [], []
            for _ in range(rounds):
                stats = simulate(folder / "model.yaml")["stats"]
                start = time.perf_counter()
                for _ in range(10):
                    transposed @ (A @ x)
                product = (time.perf_counter() - start) / 20
                products = 2 * stats["gradient_evaluations"] + stats["hessian_evaluations"]
                ratios.append(stats["seconds"] / (products * product))
                costs.append(stats["seconds"] / stats["steps"] / A.nnz * 1e9)
        work = f"Structure II, sparse, {n:,} unknowns: time over that of its products in SciPy"
        yield work, f"{spread(ratios)}; {np.median(costs):.0f} ns a step for each non-zero"


def balls() -> Iterator[Row]:
    for method in ("cvode", "dop853", "taylor"):
        costs = []
        for count in (10, 100, 1000):
            rng = random.Random(count)
            model = {
                "initial": {f"{name}{k}": rng.uniform(1, 2) for k in range(count) for name in "hv"},
                "flow": {
                    key: rate for k in range(count) for key, rate in ((f"h{k}", f"v{k}"), (f"v{k}", -9.81))
                },
                "jumps": [{"falling": f"h{k}", "reset": {f"v{k}": f"-v{k}"}} for k in range(count)],
                "horizon": {"jumps": 2000},
            }
            with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
                json.dump(model, file)
                file.flush()
                runs = [simulate(Path(file.name), solver__method=method) for _ in range(3)]
            assert all(run["termination"] == "jump_limit" for run in runs)
            costs.append(spread([run["stats"]["seconds"] / 2000 / count * 1e6 for run in runs], " µs"))
        yield (
            f"10, 100 and 1,000 balls, `{method}`: cost of a jump for each ball",
            "; ".join(costs),
        )


def memory() -> Iterator[Row]:
    peaks = []
    for jumps in (10**6, 10**7):
        with tempfile.TemporaryDirectory() as scratch:
            model = Path(scratch) / "model.yaml"
            model.write_text(
                "{initial: {x: 0}, flow: {x: 1}, jumps: [{rising: x - 1, reset: {x: 0}}], "
                f"solver: {{method: taylor}}, horizon: {{jumps: {jumps}}}}}"
            )
            command = [
                "/usr/bin/time",
                "-f",
                "%M",
                str(PROGRAM),
                "simulate",
                str(model),
                "--out",
                f"{scratch}/out",
            ]
            peaks.append(
                int(subprocess.run(command, capture_output=True, check=True).stderr.split()[-1]) / 1024
            )
    yield (
        "Peak memory at 10⁶ and 10⁷ jumps, written to disk",
        "{:.1f} and {:.1f} MB".format(*peaks),
    )


def start_up() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        model = Path(scratch) / "model.yaml"
        model.write_text("{initial: {x: 1}, flow: {x: -x}, horizon: {time: 1}}")
        times = [simulate(model)["process_seconds"] * 1e3 for _ in range(30)]
    yield "A trivial model, whole process", spread(times, " ms")
