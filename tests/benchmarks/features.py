"""What derivatives cost, and how near `auto` comes to the best fixed solver."""

import statistics
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from subprocess import CalledProcessError

from measure import ROOT, Row, Timing, alternate, ratio, simulate

MODELS = ROOT / "models"


def timed(model: Path, *flags: str) -> Timing:
    return Timing(simulate(model, *flags)["stats"]["seconds"])


def derivatives() -> Iterator[Row]:
    for name, model, keys, methods in [
        ("Walker", "mechanics/passive_walker.yaml", ["parameters.slope", "initial.w", "initial.theta"], 3),
        (
            "Structure II",
            "optimisation/structure_2.yaml",
            ["parameters.alpha", "parameters.beta", "parameters.u_max"],
            2,
        ),
    ]:
        flags = [word for key in keys for word in ("--derivative", key)]
        for method in ["cvode", "dop853", "taylor"][:methods]:
            plain = partial(timed, MODELS / model, "--set", f"solver.method={method}")
            none, one, three = alternate(plain, partial(plain, *flags[:2]), partial(plain, *flags))
            yield (
                f"{name}, `{method}`: one and three derivatives, in plain runs",
                f"{ratio(one, none)}; {ratio(three, none)}",
            )


def automatic() -> Iterator[Row]:
    def seconds(model: Path, method: str) -> float:
        flags = ["--set", f"solver.method={method}", "--timeout", "2"]
        try:
            return min(timed(model, *flags).seconds for _ in range(7))
        except CalledProcessError:  # the solver does not suit the model
            return float("inf")

    shares = {}
    for model in sorted(MODELS.rglob("*.yaml")):
        if (best := min(seconds(model, method) for method in ("cvode", "dop853", "taylor"))) < float("inf"):
            shares[model.stem] = seconds(model, "auto") / best
    over = ", ".join(f"{name} {share:.2g}×" for name, share in shares.items() if share > 1.3)
    yield (
        f"`auto` on the {len(shares)} examples: its time over that of the fastest fixed solver",
        f"median {statistics.median(shares.values()):.2g}×; above 1.3×: {over or 'none'}",
    )
