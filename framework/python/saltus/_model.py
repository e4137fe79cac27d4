"""Turns what a caller gives into the plain data that the engine reads."""

import math
import os
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, TypeAlias

Path: TypeAlias = str | os.PathLike[str]
Model: TypeAlias = Path | Mapping[str, Any]

DEEPEST = 100


class ModelError(ValueError):
    """A mistake in a model. The message names its place and its cause."""

    __module__ = "saltus"


def plain(value: Any, where: str, depth: int = 0) -> Any:
    """Dicts, lists and None stay. Every scalar becomes the text that a model file would hold."""
    if depth > DEEPEST:
        raise ModelError(f"{where[:60]}...: nested more than {DEEPEST} deep, or it contains itself")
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
        return {str(key): plain(item, f"{where}.{key}", depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item, where, depth + 1) for item in value]
    if callable(value):
        raise ModelError(f"{where}: a Python function cannot be used here")
    raise ModelError(f"{where}: expected a number, text, a list or a dict, not {type(value).__name__}")


def encoded(path: Path) -> bytes:
    name = os.fsencode(path)
    if not name or b"\0" in name:
        raise ValueError(f"{path!r} is not a path")
    return name


def document(model: Model) -> object:
    return plain(model, "model") if isinstance(model, Mapping) else encoded(model)


def changes(given: Mapping[str, Any] | None) -> dict[str, Any]:
    return {key: plain(value, f"set {key}") for key, value in (given or {}).items()}


def seconds(timeout: float | None) -> float:
    if timeout is not None and not timeout > 0:
        raise ValueError(f"timeout must be a positive number of seconds, not {timeout}")
    return math.inf if timeout is None else timeout
