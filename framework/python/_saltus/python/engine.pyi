from typing import Any

version: str

def simulate(
    model: object,
    changes: dict[str, Any],
    system: object,
    objective: object,
    out: bytes | None,
    timeout: float,
    dense: bool,
    shipped_plugins_only: bool,
) -> dict[str, Any]: ...
def sweep(
    model: object,
    changes: dict[str, Any],
    vary: list[str],
    points: bytes | None,
    samples: int | None,
    seed: int | None,
    out: bytes,
    threads: int | None,
    timeout: float | None,
    resume: bool,
    shipped_plugins_only: bool,
) -> None: ...
