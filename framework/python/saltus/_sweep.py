"""Many runs of one model."""

import csv
import json
import math
import os
import re
import tempfile
from collections.abc import Mapping, Sequence
from typing import Any

from _saltus.python import engine

from . import _model
from ._errors import ModelError
from ._shutdown import inside_engine
from ._tables import Table, read_table


def sweep(
    model: _model.Model,
    vary: Mapping[str, Any] | None = None,
    *,
    points: Any = None,
    samples: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    out: _model.Path | None = None,
    threads: int | None = None,
    timeout: float | None = None,
    resume: bool = False,
    verify: bool = False,
    derivatives: str | Sequence[str] = (),
    shipped_plugins_only: bool = False,
) -> Table:
    """Runs a model at many values of its keys, on every core.

    Args:
        model: The path of a model file, or a dict with the same keys. It cannot hold Python functions.
        vary: For each KEY.PATH, a sequence of values, or text such as "0:1:11" or "uniform:0:1". Every
            combination is run.
        points: A table with a column for each KEY.PATH and a row for each run: a DataFrame, a dict of
            columns, or the path of a file. Each row is combined with the values in `vary`.
        samples: How many points to draw for the random keys.
        seed: The seed of those draws, by default 0.
        set: Keys to change or add in every run.
        out: A folder for sweep.csv and the report.
        threads: How many runs go side by side, by default one for each core.
        timeout: The most seconds of wall-clock time that each run may take.
        resume: True keeps the rows that `out` already has, and does only the rest.
        verify: True checks each run against a second, more accurate one, and adds the column
            "verification.agrees".
        derivatives: The paths of parameters or initial values. Each adds columns such as
            "derivatives.parameters.e.state.h".
        shipped_plugins_only: True refuses any plugin that did not come with saltus.

    Returns:
        The columns of sweep.csv as a dict of arrays, which `pandas.DataFrame` takes. A run that fails is a
        row like any other, and its `termination` says so.

    Raises:
        ModelError: An argument has a mistake, or the model has one at every point.

    Example:
        >>> import saltus
        >>> ramp = {"parameters": {"k": 1}, "initial": {"x": 0}, "flow": {"x": "k"}, "horizon": {"time": 2}}
        >>> saltus.sweep(ramp, {"parameters.k": [1, 2, 5]})["x"].round(6)
        array([ 2.,  4., 10.])
    """
    if resume and out is None:
        raise ValueError("resume needs the folder `out` of the earlier sweep")
    given = _model.Input()
    with tempfile.TemporaryDirectory() as scratch:
        folder = os.path.join(scratch, "sweep") if out is None else out
        if points is not None and not isinstance(points, str | bytes | os.PathLike):
            points = _write_points(points, os.path.join(scratch, "points"))
        try:
            with inside_engine():
                engine.sweep(
                    given.document(model),
                    given.changes(set),
                    [f"{key}={_values(key, values)}" for key, values in (vary or {}).items()],
                    None if points is None else _model.encoded(points),
                    samples,
                    seed,
                    _model.encoded(folder),
                    threads,
                    None if timeout is None else _model.seconds(timeout),
                    resume,
                    verify,
                    _model.paths(derivatives),
                    shipped_plugins_only,
                )
        except ModelError as error:
            raise ModelError(str(error).replace(scratch + os.sep, "")) from None
        with open(os.path.join(folder, "sweep.csv"), newline="", encoding="utf-8") as file:
            return read_table(file, _is_text)


def _is_text(name: str) -> bool:
    return name in ("termination", "zeno.verdict", "mode", "reason") or name.endswith(".mode")


def _write_points(table: Any, path: str) -> str:
    if not hasattr(table, "items"):
        raise ModelError(
            f"points: expected a DataFrame, a dict of columns or a path, not {type(table).__name__}"
        )
    columns = [[str(key), *_cells(key, values)] for key, values in table.items()]
    if len({len(column) for column in columns}) != 1:
        raise ModelError("points: expected one or more columns, all of the same length")
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=";", quoting=csv.QUOTE_ALL).writerows(zip(*columns, strict=True))
    return path


def _cells(key: object, given: Any) -> list[str]:
    cells = _sequence(given, f"points {key}")
    for row, cell in enumerate(cells):
        if cell is None or cell == repr(math.nan):
            raise ModelError(f"points {key}: the value in row {row} is missing")
    return [_spelt(cell) if isinstance(cell, list | dict) else cell for cell in cells]


def _sequence(given: Any, where: str) -> list[Any]:
    values = _model.plain(given, where)
    if not isinstance(values, list) or not values:
        raise ModelError(f"{where}: expected a sequence of at least one value, but got {given!r}")
    return values


def _values(key: str, given: Any) -> str:
    return given if isinstance(given, str) else ",".join(map(_spelt, _sequence(given, f"vary {key}")))


def _spelt(value: Any) -> str:
    """As YAML, with quotes only where they are needed, since the table shows a value as it is spelt."""
    if isinstance(value, list):
        return "[" + ", ".join(map(_spelt, value)) + "]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_spelt(key)}: {_spelt(item)}" for key, item in value.items()) + "}"
    is_word = isinstance(value, str) and re.fullmatch(r"[\w.+/-]+", value)
    return str(value) if is_word else json.dumps(value, ensure_ascii=False)
