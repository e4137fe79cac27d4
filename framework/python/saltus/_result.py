"""A finished run."""

from __future__ import annotations

import html
import json
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._pieces import Pieces

if TYPE_CHECKING:
    import matplotlib.axes
    import pandas


def _by_name(variables: list[Any], values: NDArray[np.float64]) -> dict[str, NDArray[np.float64]]:
    return {
        name: values[:, offset : offset + size] if is_vector else values[:, offset]
        for name, offset, size, is_vector, _ in variables
    }


class Result:
    """The rows of trajectory.csv and jumps.csv as arrays, with the findings of result.json.

    `result["h"]` is a state or an output, and `result(t, j)` the state at any hybrid time.
    """

    __module__ = "saltus"

    t: NDArray[np.float64]
    j: NDArray[np.int64]
    x: NDArray[np.float64]
    """A row for each time, with all the states in their order."""
    states: dict[str, NDArray[np.float64]]
    outputs: dict[str, NDArray[np.float64]]
    modes: dict[str, NDArray[np.str_]]
    """Under "mode", or "COMPONENT.mode"."""
    jumps: NDArray[np.void]
    """With the fields t, j (after the jump), name and interval (since the jump before)."""
    findings: dict[str, Any]
    termination: str

    def __init__(self, run: dict[str, Any]) -> None:
        self.findings = json.loads(run["json"])
        self.termination = self.findings["termination"]
        self._summary: str = run["summary"]
        self._report: Callable[[], str] = run["report"]
        self._logarithmic = {name for name, *_, is_log in run["states"] + run["outputs"] if is_log}

        self.t, self.j, modes, values = run["rows"]
        automata = len(run["mode_names"])
        modes = modes.reshape(self.t.size, automata)
        self.modes = {
            run["columns"][2 + k]: np.array(names)[modes[:, k]] for k, names in enumerate(run["mode_names"])
        }
        self._columns: list[str] = run["columns"][2 + automata :]
        self._values = values.reshape(self.t.size, len(self._columns))
        size = sum(state[2] for state in run["states"])
        self.x = self._values[:, :size]
        self.states = _by_name(run["states"], self.x)
        self.outputs = _by_name(run["outputs"], self._values[:, size:])

        t, j, index, interval = run["jumps"]
        names = np.array(run["jump_names"], dtype=str)
        self.jumps = np.empty(
            t.size, [("t", float), ("j", np.int64), ("name", names.dtype), ("interval", float)]
        )
        for field, column in {"t": t, "j": j, "name": names[index], "interval": interval}.items():
            self.jumps[field] = column

        self._pieces = None
        if "pieces" in run:
            begin, end, j, first, coefficients = run["pieces"]
            self._pieces = Pieces(begin, end, j, first, coefficients.reshape(first[-1], size))

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        variables = self.states | self.outputs
        if name in variables:
            return variables[name]
        if name in self._columns:
            return np.asarray(self._values[:, self._columns.index(name)])
        raise KeyError(f"{name!r} is not a state or an output; there are {', '.join(variables)}")

    def __call__(self, t: ArrayLike, j: ArrayLike | None = None) -> NDArray[np.float64]:
        """The state, laid out as a row of `x`. Without j, it is the state after all the jumps at t."""
        if self._pieces is None:
            raise ValueError("the run kept only its rows; simulate with dense=True to evaluate between them")
        return self._pieces(t, j)

    def to_pandas(self) -> pandas.DataFrame:
        """The columns of trajectory.csv. It needs pandas."""
        import pandas

        values = dict(zip(self._columns, self._values.T, strict=True))
        return pandas.DataFrame({"t": self.t, "j": self.j, **self.modes, **values})

    def plot(self, *names: str, ax: matplotlib.axes.Axes | None = None) -> matplotlib.axes.Axes:
        """Draws states or outputs, by default every state, with jumps dotted. It needs matplotlib."""
        import matplotlib.pyplot

        names = names or tuple(self.states)
        curves = {name: self[name] for name in names}
        axes = matplotlib.pyplot.gca() if ax is None else ax
        for name, values in curves.items():
            if values.ndim == 1:
                self._draw(axes, name, values)
            else:
                for k, column in enumerate(values.T):
                    self._draw(axes, f"{name}[{k}]", column)
        axes.set_xlabel("j" if self._only_jumps() else "t")
        if self._logarithmic.issuperset(names):
            axes.set_yscale("log")
        axes.legend()
        return axes

    def _only_jumps(self) -> bool:
        return self.t.size > 0 and bool(self.t[0] == self.t[-1])

    def _draw(self, axes: matplotlib.axes.Axes, label: str, y: NDArray[np.float64]) -> None:
        if self._only_jumps():
            axes.plot(self.j, y, ".-", label=label)
            return
        after = np.flatnonzero(np.diff(self.j)) + 1
        (flows,) = axes.plot(np.insert(self.t, after, np.nan), np.insert(y, after, np.nan), label=label)
        gaps = np.full(after.size, np.nan)
        t, y = (np.column_stack([values[after - 1], values[after], gaps]).ravel() for values in (self.t, y))
        axes.plot(t, y, ":", color=flows.get_color())

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_report": partial(str, self._report())}

    def __repr__(self) -> str:
        # The line about files speaks of the command's flags.
        return "\n".join(line for line in self._summary.splitlines() if not line.startswith("  files "))

    def _repr_html_(self) -> str:
        # A frame keeps the report's styles out of the notebook.
        page = html.escape(self._report())
        return f'<iframe srcdoc="{page}" style="width:100%;height:700px;border:0"></iframe>'
