"""Simulates hybrid systems: states that flow by an ODE and jump."""

import logging
from collections.abc import Mapping
from typing import Any

from _saltus.python import engine

from . import _functions, _model
from ._model import ModelError
from ._result import Result
from ._sweep import sweep

__all__ = ["ModelError", "Result", "simulate", "sweep"]
__version__: str = engine.version


def simulate(
    model: _model.Model,
    *,
    set: Mapping[str, Any] | None = None,
    out: _model.Path | None = None,
    timeout: float | None = None,
    dense: bool = True,
    shipped_plugins_only: bool = False,
) -> Result:
    """Runs a model: the path of a file, or a dict with the same keys, whose dynamics may be functions.

    `set` changes keys, as in {"parameters.e": 0.5}. `out` is a folder for the result files, and `timeout`
    is in seconds. `dense=False` saves the memory and time that calling the result needs.

    A mistake in the model raises ModelError. A run that fails is a Result, whose `termination` says so.
    """
    model, system, objective = _functions.separate(model)
    run = engine.simulate(
        _model.document(model),
        _model.changes(set),
        system,
        objective,
        None if out is None else _model.encoded(out),
        _model.seconds(timeout),
        dense,
        shipped_plugins_only,
    )
    if run["failure"]:
        logging.getLogger("saltus").warning(run["failure"])
    return Result(run)
