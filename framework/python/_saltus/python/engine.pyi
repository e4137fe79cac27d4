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
    verify: bool,
    derivatives: list[str],
    shipped_plugins_only: bool,
) -> dict[str, Any]: ...
def orbit(
    model: object,
    changes: dict[str, Any],
    system: object,
    objective: object,
    section: str,
    returns: int,
    follow: str,
    out: bytes | None,
    shipped_plugins_only: bool,
) -> dict[str, Any]: ...
def compare(
    models: list[object],
    changes: dict[str, Any],
    objective: object,
    plot: list[str],
    reach: str,
    out: bytes | None,
    timeout: float,
    shipped_plugins_only: bool,
) -> str: ...
def close() -> None: ...
def exit_if_closing() -> None: ...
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
    verify: bool,
    derivatives: list[str],
    shipped_plugins_only: bool,
) -> None: ...
