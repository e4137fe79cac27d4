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
