"""The CSV tables that the engine writes, as dicts of arrays."""

import csv
import json
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Table: TypeAlias = dict[str, NDArray[Any]]

NOT_DIGITS = {"": "nan", "true": "1", "false": "0"}


def read_table(lines: Iterable[str], is_text: Callable[[str], bool]) -> Table:
    """A column is text if `is_text` says so of its name, or if one of its cells is no number."""
    columns = zip(*csv.reader(lines), strict=True)
    return {name.removeprefix("'"): _column(cells, is_text(name)) for name, *cells in columns}


def _column(cells: list[str], is_text: bool) -> NDArray[Any]:
    if not is_text:
        try:
            return np.array([float(NOT_DIGITS.get(cell, cell)) for cell in cells])
        except ValueError:
            pass
    return np.array([_text(cell) for cell in cells])


def _text(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it, or the quotes of a varied value."""
    text = cell.removeprefix("'")
    try:
        return str(json.loads(text)) if text.startswith('"') else text
    except ValueError:
        return text
