"""The state at any hybrid time, from the Chebyshev series that recorder.cpp keeps for each arc."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass
class Pieces:
    """In hybrid time's order. Piece k has the rows first[k] to first[k + 1] of `coefficients`."""

    begin: NDArray[np.float64]
    end: NDArray[np.float64]
    j: NDArray[np.int64]
    first: NDArray[np.int64]
    coefficients: NDArray[np.float64]

    def __call__(self, t: ArrayLike, j: ArrayLike | None) -> NDArray[np.float64]:
        times = np.asarray(t, dtype=float)
        if j is not None:
            times, j = np.broadcast_arrays(times, j)
        flat = times.ravel()
        x = self._evaluate(flat, self._find(flat, None if j is None else np.ravel(j)))
        return x.reshape(*times.shape, x.shape[1])

    def _find(self, t: NDArray[np.float64], j: NDArray[np.int64] | None) -> NDArray[np.intp]:
        if self.j.size == 0:
            raise ValueError("the run failed before its first point")
        piece = np.searchsorted(self.begin, t, "right") - 1
        if j is not None:
            piece = np.minimum(piece, np.searchsorted(self.j, j, "right") - 1)
        inside = (piece >= 0) & (t <= self.end[piece]) & (True if j is None else self.j[piece] == j)
        if not inside.all():
            k = np.argmin(inside)
            raise ValueError(self._outside(t[k], None if j is None else j[k]))
        return np.asarray(piece)

    def _outside(self, t: float, j: int | None) -> str:
        if j is None:
            return f"t = {t} is outside the run, which covers [{self.begin[0]}, {self.end[-1]}]"
        own = self.j == j
        if not own.any():
            return f"j = {j} is outside the run, which covers 0 to {self.j[-1]}"
        return f"t = {t} is outside [{self.begin[own][0]}, {self.end[own][-1]}], where j = {j}"

    def _evaluate(self, t: NDArray[np.float64], piece: NDArray[np.intp]) -> NDArray[np.float64]:
        begin, length = self.begin[piece], self.end[piece] - self.begin[piece]
        angle = np.arccos(np.clip(2 * (t - begin) / np.where(length > 0, length, 1) - 1, -1, 1))
        first, terms = self.first[piece], self.first[piece + 1] - self.first[piece]
        x = np.zeros((t.size, self.coefficients.shape[1]))
        for k in reversed(range(terms.max(initial=0))):
            has = terms > k
            x[has] += np.cos(k * angle[has])[:, None] * self.coefficients[first[has] + k]
        return x
