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


def _records(columns: dict[str, NDArray[Any]]) -> NDArray[np.void]:
    records = np.empty(columns["t"].size, [(name, column.dtype) for name, column in columns.items()])
    for name, column in columns.items():
        records[name] = column
    return records


def _only_jumps(t: NDArray[np.float64]) -> bool:
    return t.size > 0 and bool(t[0] == t[-1])


def _draw(
    axes: matplotlib.axes.Axes,
    label: str,
    t: NDArray[np.float64],
    j: NDArray[np.int64],
    y: NDArray[np.float64],
) -> None:
    if _only_jumps(t):
        axes.plot(j, y, ".-", label=label)
        return
    after = np.flatnonzero(np.diff(j)) + 1
    (flows,) = axes.plot(np.insert(t, after, np.nan), np.insert(y, after, np.nan), label=label)
    gaps = np.full(after.size, np.nan)
    t, y = (np.column_stack([values[after - 1], values[after], gaps]).ravel() for values in (t, y))
    axes.plot(t, y, ":", color=flows.get_color())


class Result:
    """A finished run, as `simulate` returns it.

    `result["h"]` is a state or an output in each row, and `result(t, j)` is the state at any hybrid time.
    In a notebook, a result shows its report.

    Attributes:
        t, j: The time, and the number of jumps so far, in each row.
        x: All the states side by side, with a row for each time.
        states, outputs: The same by name. A vector has a column for each element.
        modes: The name of the mode in each row, under "mode" or "COMPONENT.mode".
        jumps: A record for each jump, of t, j (after the jump), name and interval (since the jump before).
        switches: A record for each change of branch, of t, j, guard, from and to. Those two are the side of
            the guard: -1, 1, or 0 for held on its surface.
        termination: Why the run ended, such as "time_limit", "zeno" or "diverged".
        findings: All of result.json.

    Example:
        >>> import saltus
        >>> saw = {"initial": {"x": 0}, "flow": {"x": 1}, "jumps": [{"every": 1, "reset": {"x": 0}}]}
        >>> result = saltus.simulate(saw | {"horizon": {"time": 2.5}})
        >>> print(result.termination, result.j[-1], result["x"][-1].round(6))
        time_limit 2 0.5
    """

    __module__ = "saltus"

    t: NDArray[np.float64]
    j: NDArray[np.int64]
    x: NDArray[np.float64]
    states: dict[str, NDArray[np.float64]]
    outputs: dict[str, NDArray[np.float64]]
    modes: dict[str, NDArray[np.str_]]
    jumps: NDArray[np.void]
    switches: NDArray[np.void]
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

        before_row, t, values = run["interpolated"]
        self._interpolated = before_row, t, values.reshape(t.size, len(self._columns))
        self._variables = run["states"], run["outputs"]

        t, j, index, interval = run["jumps"]
        names = np.array(run["jump_names"], dtype=str)
        self.jumps = _records({"t": t, "j": j, "name": names[index], "interval": interval})
        t, j, index, before, after = run["switches"]
        names = np.array(run["guard_names"], dtype=str)
        self.switches = _records({"t": t, "j": j, "guard": names[index], "from": before, "to": after})

        self._pieces = None
        if "pieces" in run:
            begin, end, j, first, coefficients = run["pieces"]
            self._pieces = Pieces(begin, end, j, first, coefficients.reshape(first[-1], size))

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        """A state or an output in each row.

        Args:
            name: Its name, or that of one element, such as "x[2]".

        Example:
            >>> import saltus
            >>> ramp = {"initial": {"x": 0}, "flow": {"x": 2}, "horizon": {"time": 2}, "output": {"every": 1}}
            >>> saltus.simulate(ramp)["x"].round(6)
            array([0., 2., 4.])
        """
        return self._pick(name, self._values)

    def _pick(self, name: str, values: NDArray[np.float64]) -> NDArray[np.float64]:
        states, outputs = self._variables
        variables = _by_name(states, values) | _by_name(outputs, values[:, self.x.shape[1] :])
        if name in variables:
            return variables[name]
        if name in self._columns:
            return np.asarray(values[:, self._columns.index(name)])
        raise KeyError(f"{name!r} is not a state or an output; there are {', '.join(variables)}")

    def __call__(self, t: ArrayLike, j: ArrayLike | None = None) -> NDArray[np.float64]:
        """The state at any time of the run, to the solver's accuracy, and laid out as a row of `x`.

        Args:
            t: A time, or an array of them.
            j: The number of jumps so far, which picks one side of a jump. Without it, the state is that after
                all the jumps at t.

        Example:
            >>> import saltus
            >>> saw = {"initial": {"x": 0}, "flow": {"x": 1}, "jumps": [{"every": 1, "reset": {"x": 0.5}}]}
            >>> result = saltus.simulate(saw | {"horizon": {"time": 2.5}})
            >>> print(result(1, 0).round(6), result(1, 1).round(6), result(1.25).round(6))
            [1.] [0.5] [0.75]
        """
        if self._pieces is None:
            raise ValueError("the run kept only its rows; simulate with dense=True to evaluate between them")
        return self._pieces(t, j)

    def to_pandas(self) -> pandas.DataFrame:
        """The columns of trajectory.csv as a DataFrame. It needs pandas.

        Example:
            >>> import saltus
            >>> result = saltus.simulate({"initial": {"x": 1}, "flow": {"x": "-x"}, "horizon": {"time": 1}})
            >>> list(result.to_pandas().columns)
            ['t', 'j', 'x']
        """
        import pandas

        values = dict(zip(self._columns, self._values.T, strict=True))
        return pandas.DataFrame({"t": self.t, "j": self.j, **self.modes, **values})

    def plot(self, *names: str, ax: matplotlib.axes.Axes | None = None) -> matplotlib.axes.Axes:
        """Draws the solution, also between the rows, with its jumps dotted. It needs matplotlib.

        Args:
            names: The states or outputs to draw, by default every state.
            ax: The axes to draw on, by default the current ones. They are also returned.

        Example:
            >>> import saltus
            >>> result = saltus.simulate({"initial": {"x": 1}, "flow": {"x": "-x"}, "horizon": {"time": 1}})
            >>> result.plot("x").figure.savefig("decay.png")
        """
        import matplotlib.pyplot

        before_row, times, values = self._interpolated
        t = np.insert(self.t, before_row, times)
        j = np.insert(self.j, before_row, self.j[before_row - 1])
        names = names or tuple(self.states)
        curves = {name: np.insert(self[name], before_row, self._pick(name, values), axis=0) for name in names}

        axes = matplotlib.pyplot.gca() if ax is None else ax
        for name, y in curves.items():
            if y.ndim == 1:
                _draw(axes, name, t, j, y)
            else:
                for k, column in enumerate(y.T):
                    _draw(axes, f"{name}[{k}]", t, j, column)
        axes.set_xlabel("j" if _only_jumps(t) else "t")
        if self._logarithmic.issuperset(names):
            axes.set_yscale("log")
        axes.legend()
        return axes

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_report": partial(str, self._report())}

    def __repr__(self) -> str:
        # The line about files speaks of the command's flags.
        return "\n".join(line for line in self._summary.splitlines() if not line.startswith("  files "))

    def _repr_html_(self) -> str:
        # A frame keeps the report's styles out of the notebook.
        page = html.escape(self._report())
        return f'<iframe srcdoc="{page}" style="width:100%;height:700px;border:0"></iframe>'
