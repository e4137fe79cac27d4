"""A periodic orbit of a model."""

import os
from collections.abc import Mapping
from typing import Any

from _saltus.python import engine

from . import _functions, _model
from ._result import Result
from ._shutdown import inside_engine


def orbit(
    model: _model.Model,
    section: str,
    *,
    returns: int = 1,
    follow: tuple[str, float, float] | None = None,
    set: Mapping[str, Any] | None = None,
    out: _model.Path | None = None,
    shipped_plugins_only: bool = False,
) -> Result:
    """Finds a periodic orbit, stable or not, and its Floquet multipliers.

    Args:
        model: As for `simulate`.
        section: The name of the jump at which a turn begins and ends.
        returns: How many times that jump comes in one turn.
        follow: A key's path and two values, such as ("parameters.k", 1, 2), to follow the orbit between them.
        set: Keys to change or add.
        out: A folder for the result files and the report.
        shipped_plugins_only: True refuses any plugin that did not come with saltus.

    Returns:
        The Result of one turn. `result.findings["orbit"]` has the period, the multipliers and the branch.

    Raises:
        ModelError: The model or an argument has a mistake.
        NoOrbitError: There is no orbit near the model's run.

    Example:
        >>> import saltus
        >>> dose = {"name": "dose", "every": 1, "reset": {"x": "x/2 + 1"}}
        >>> model = {"initial": {"x": 0}, "jumps": [dose], "horizon": {"time": 10}}
        >>> found = saltus.orbit(model, "dose").findings["orbit"]
        >>> print(round(found["state"]["x"], 6), found["stable"])
        2.0 True
    """
    model, system, objective = _functions.separate(model)
    folder = None if out is None else _model.encoded(out)
    given = _model.Input(os.fsdecode(folder or b""))
    document, changes = given.document(model), given.changes(set)
    followed = "" if follow is None else f"{follow[0]}={float(follow[1])!r}:{float(follow[2])!r}"
    with inside_engine():
        run = engine.orbit(
            document, changes, system, objective, section, returns, followed, folder, shipped_plugins_only
        )
    given.save_matrices()
    return Result(run)
