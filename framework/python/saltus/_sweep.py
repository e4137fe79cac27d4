"""Many runs of one model."""

import csv
import json
import os
import re
import tempfile
from collections.abc import Mapping
from typing import Any

import numpy as np
from _saltus.python import engine
from numpy.typing import NDArray

from . import _model

NOT_DIGITS = {"": "nan", "true": "1", "false": "0"}


def sweep(
    model: _model.Model,
    vary: Mapping[str, Any] | None = None,
    *,
    points: _model.Path | None = None,
    samples: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    out: _model.Path | None = None,
    threads: int | None = None,
    timeout: float | None = None,
    resume: bool = False,
    shipped_plugins_only: bool = False,
) -> dict[str, NDArray[Any]]:
    """Runs a model at every combination of the values in `vary`, and returns the columns of sweep.csv.

    `vary` maps each KEY.PATH to a sequence of values, or to text such as "0:1:11" or "uniform:0:1". The other
    arguments are the flags of `saltus sweep`. A run that fails is a row like any other.
    """
    if resume and out is None:
        raise ValueError("resume needs the folder `out` of the earlier sweep")
    with tempfile.TemporaryDirectory() as scratch:
        folder = scratch if out is None else out
        engine.sweep(
            _model.document(model),
            _model.changes(set),
            [f"{key}={_values(key, values)}" for key, values in (vary or {}).items()],
            None if points is None else _model.encoded(points),
            samples,
            seed,
            _model.encoded(folder),
            threads,
            None if timeout is None else _model.seconds(timeout),
            resume,
            shipped_plugins_only,
        )
        with open(os.path.join(folder, "sweep.csv"), newline="", encoding="utf-8") as file:
            columns = zip(*csv.reader(file), strict=True)
            return {name.removeprefix("'"): _column(name, cells) for name, *cells in columns}


def _values(key: str, given: Any) -> str:
    if isinstance(given, str):
        return given
    values = _model.plain(given, f"vary {key}")
    if not isinstance(values, list) or not values:
        raise _model.ModelError(f"vary {key}: expected a sequence of at least one value, but got {given!r}")
    return ",".join(map(_spelt, values))


def _spelt(value: Any) -> str:
    """As YAML, with quotes only where they are needed, since the table shows a value as it is spelt."""
    if isinstance(value, list):
        return "[" + ", ".join(map(_spelt, value)) + "]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_spelt(key)}: {_spelt(item)}" for key, item in value.items()) + "}"
    is_word = isinstance(value, str) and re.fullmatch(r"[\w.+/-]+", value)
    return str(value) if is_word else json.dumps(value, ensure_ascii=False)


def _column(name: str, cells: list[str]) -> NDArray[Any]:
    if name not in ("termination", "zeno.verdict", "mode", "reason") and not name.endswith(".mode"):
        try:
            return np.array([float(NOT_DIGITS.get(cell, cell)) for cell in cells])
        except ValueError:
            pass
    return np.array([_text(cell) for cell in cells])


def _text(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it, or the quotes of `_spelt`."""
    text = cell.removeprefix("'")
    try:
        return str(json.loads(text)) if text.startswith('"') else text
    except ValueError:
        return text
