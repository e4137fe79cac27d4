"""One run of a model."""

import logging
import os
from collections.abc import Mapping, Sequence
from typing import Any

from _saltus.python import engine

from . import _functions, _model
from ._result import Result
from ._shutdown import inside_engine


def simulate(
    model: _model.Model,
    *,
    set: Mapping[str, Any] | None = None,
    out: _model.Path | None = None,
    timeout: float | None = None,
    dense: bool = True,
    verify: bool = False,
    derivatives: str | Sequence[str] = (),
    shipped_plugins_only: bool = False,
) -> Result:
    """Runs a model once.

    Args:
        model: The path of a model file, or a dict with the same keys. In a dict the dynamics may be
            functions of (t, x), and a matrix may be a NumPy array, a DataFrame or a scipy.sparse matrix.
        set: Keys to change or add, such as {"parameters.e": 0.5, "output.at": [1, 2, 5]}.
        out: A folder for the result files and the report.
        timeout: The most seconds of wall-clock time that the run may take.
        dense: False saves the memory and time that `result(t)` needs.
        verify: True checks the run against a second, more accurate one. The outcome is in
            `result.findings["verification"]`.
        derivatives: The paths of parameters or initial values, such as ["parameters.e"]. The derivatives of
            the end of the run by each are in `result.findings["derivatives"]`.
        shipped_plugins_only: True refuses any plugin that did not come with saltus.

    Returns:
        A Result. A run that fails also gives one, and its `termination` says so.

    Raises:
        ModelError: The model has a mistake.

    Example:
        >>> import saltus
        >>> ball = {
        ...     "initial": {"h": 1, "v": 0},
        ...     "flow": {"h": "v", "v": "-2"},
        ...     "jumps": [{"falling": "h", "reset": {"v": "-v/2"}}],
        ...     "horizon": {"time": 2.4},
        ... }
        >>> saltus.simulate(ball).jumps["t"].round(6)
        array([1., 2.])
    """
    model, system, objective = _functions.separate(model)
    folder = None if out is None else _model.encoded(out)
    given = _model.Input(os.fsdecode(folder or b""))
    document, changes = given.document(model), given.changes(set)
    with inside_engine():
        run = engine.simulate(
            document,
            changes,
            system,
            objective,
            folder,
            _model.seconds(timeout),
            dense,
            verify,
            _model.paths(derivatives),
            shipped_plugins_only,
        )
    given.save_matrices()
    if run["failure"]:
        logging.getLogger("saltus").warning(run["failure"])
    if run["doubt"]:
        logging.getLogger("saltus").warning(run["doubt"])
    return Result(run)
