"""Turns what a caller gives into the plain data that the engine reads."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, TypeAlias

from ._arrays import Matrix, as_matrix
from ._errors import ModelError

Path: TypeAlias = str | os.PathLike[str]
Model: TypeAlias = Path | Mapping[str, Any]

DEEPEST = 100


class Input:
    """Converts the arguments of one call. It keeps their matrices, and names them as files in `folder`."""

    def __init__(self, folder: str = "") -> None:
        self.matrices: list[Matrix] = []
        self._folder = folder

    def document(self, model: Model) -> object:
        return plain(model, "model", self._matrix) if isinstance(model, Mapping) else encoded(model)

    def changes(self, given: Mapping[str, Any] | None) -> dict[str, Any]:
        return {key: plain(value, f"set {key}", self._matrix) for key, value in (given or {}).items()}

    def save_matrices(self) -> None:
        """Writes the arrays that a result's model names as files."""
        for matrix in self.matrices:
            if self._folder and matrix.is_file:
                matrix.save()

    def _matrix(self, value: Any, where: str) -> Matrix | None:
        matrix = as_matrix(value, where)
        if matrix is not None:
            matrix.name(where.removeprefix("model.").removeprefix("set "), self._folder)
            self.matrices.append(matrix)
        return matrix


def plain(
    value: Any, where: str, keep: Callable[[Any, str], Matrix | None] | None = None, depth: int = 0
) -> Any:
    """Dicts, lists and None stay. Every scalar becomes the text that a model file would hold.

    `keep` may give a Matrix to stand for an array, which otherwise becomes a list.
    """
    if depth > DEEPEST:
        raise ModelError(f"{where[:60]}...: nested more than {DEEPEST} deep, or it contains itself")
    if keep is not None and (matrix := keep(value, where)) is not None:
        return matrix
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | Integral):
        return str(int(value))
    if isinstance(value, float | Real):
        return repr(float(value))
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item, f"{where}.{key}", keep, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item, where, None, depth + 1) for item in value]
    if callable(value):
        raise ModelError(f"{where}: a Python function cannot be used here")
    raise ModelError(f"{where}: expected a number, text, a list or a dict, not {type(value).__name__}")


def encoded(path: Path) -> bytes:
    name = os.fsencode(path)
    if not name or b"\0" in name:
        raise ValueError(f"{path!r} is not a path")
    return name


def paths(given: str | Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)


def seconds(timeout: float | None) -> float:
    if timeout is not None and not timeout > 0:
        raise ValueError(f"timeout must be a positive number of seconds, not {timeout}")
    return math.inf if timeout is None else timeout
