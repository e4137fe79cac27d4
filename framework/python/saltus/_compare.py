"""Several models side by side."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

from _saltus.python import engine

from . import _functions, _model
from ._errors import ModelError
from ._shutdown import inside_engine
from ._tables import Table, read_table


def compare(
    *models: _model.Model | Sequence[_model.Model],
    plot: str | Sequence[str] = (),
    reach: str | None = None,
    set: Mapping[str, Any] | None = None,
    out: _model.Path | None = None,
    timeout: float | None = None,
    shipped_plugins_only: bool = False,
) -> Table:
    """Runs several models, and sets their results side by side.

    Args:
        models: Paths or dicts, one by one or in a list; or a single model that lists `variants`. They may
            share an objective of Python functions, but their dynamics cannot be functions.
        plot: The states or outputs to tabulate and plot. By default, the first eight that all models have.
        reach: A goal whose cost goes in the table, such as "gap <= 1e-6".
        set: Keys to change or add in every model.
        out: A folder for the table, the curves and a page of plots.
        timeout: The most seconds of wall-clock time that each run may take.
        shipped_plugins_only: True refuses any plugin that did not come with saltus.

    Returns:
        The columns of compare.csv as a dict of arrays, with a row for each run. `pandas.DataFrame` takes it.

    Raises:
        ModelError: A model has a mistake. Every model is checked before the first one runs.

    Example:
        >>> import saltus
        >>> ramp = {"initial": {"x": 0}, "horizon": {"time": 3}}
        >>> slow, fast = ramp | {"name": "slow", "flow": {"x": 1}}, ramp | {"name": "fast", "flow": {"x": 4}}
        >>> saltus.compare(slow, fast, reach="x >= 2")["reach_t"].round(6)
        array([2. , 0.5])
    """
    listed: list[Any] = [
        one for item in models for one in (item if isinstance(item, list | tuple) else [item])
    ]
    if not listed:
        raise ValueError("compare needs at least one model")
    parts = [_functions.separate(model) for model in listed]
    if any(system is not None for _, system, _ in parts):
        raise ModelError("compare cannot run dynamics that are Python functions; use simulate for each model")
    objectives = [objective for _, _, objective in parts]
    if any(objective != objectives[0] for objective in objectives):
        raise ModelError(
            "an objective of Python functions must be the same in all the models, as must its size"
        )

    given = _model.Input()
    with inside_engine():
        text = engine.compare(
            [given.document(model) for model, _, _ in parts],
            given.changes(set),
            objectives[0],
            [plot] if isinstance(plot, str) else list(plot),
            reach or "",
            None if out is None else _model.encoded(out),
            _model.seconds(timeout),
            shipped_plugins_only,
        )
    return read_table(
        io.StringIO(text, newline=""), lambda name: name in ("name", "termination", "certificate")
    )
