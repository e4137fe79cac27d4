"""Large and sparse matrices, which reach the engine as numbers and not as text. document.cpp reads them."""

import os
import re
import zlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import ModelError

# A dense array of up to this many numbers is written out in the stored model, which then stands alone.
LARGEST_INLINE = 10_000
# The limit of a data file, and that of the plugin interface's 32-bit indices.
MOST_ROWS = 10_000_000
MOST_ENTRIES = 2**31 - 1


def _no_indices() -> NDArray[np.int32]:
    return np.zeros(0, np.int32)


@dataclass
class Matrix:
    """Laid out as saltus_matrix. It stands in the model as the name of a data file, `path`."""

    rows: int
    columns: int
    values: NDArray[np.float64]
    row_starts: NDArray[np.int32] = field(default_factory=_no_indices)
    column_indices: NDArray[np.int32] = field(default_factory=_no_indices)
    column_names: list[str] = field(default_factory=list)
    is_flat: bool = False
    path: str = ""
    is_file: bool = False  # the engine sets it, unless it had to make a list of the numbers

    def name(self, key: str, folder: str) -> None:
        """The checksum lets a resumed sweep notice that the data have changed."""
        checksum = zlib.crc32(repr((self.rows, self.columns, self.column_names)).encode())
        for part in (self.values, self.row_starts, self.column_indices):
            checksum = zlib.crc32(part.data, checksum)
        suffix = "mtx" if self.row_starts.size else "csv" if self.column_names else "npy"
        stem = re.sub(r"[^\w.]", "_", key)[:100]
        self.path = os.path.join(folder, f"{stem}-{checksum:08x}.{suffix}")

    def save(self) -> None:
        """Writes the file at `path`, so that the stored model repeats the run."""
        partial = self.path + ".partial"
        with open(partial, "wb") as file:
            if self.row_starts.size:
                rows = np.repeat(np.arange(self.rows), np.diff(self.row_starts))
                sizes = f"{self.rows} {self.columns} {self.values.size}"
                header = f"%%MatrixMarket matrix coordinate real general\n{sizes}"
                entries = np.column_stack([rows + 1, self.column_indices + 1, self.values])
                np.savetxt(file, entries, "%d %d %.17g", header=header, comments="")
            elif self.column_names:
                header = ",".join('"' + name.replace('"', '""') + '"' for name in self.column_names)
                table = self.values.reshape(self.rows, self.columns)
                np.savetxt(file, table, "%.16e", ",", header=header, comments="", encoding="utf-8")
            else:
                np.save(file, self.values.reshape(self.rows, self.columns))
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, self.path)


def as_matrix(value: Any, where: str) -> Matrix | None:
    """None for anything that is better given as a list, or is no matrix of real numbers."""
    if hasattr(value, "tocsr"):
        return _sparse(value, where)
    if not hasattr(value, "__array__"):
        return None
    array = np.asarray(value)
    names = list(getattr(value, "columns", []))
    names = names if all(isinstance(name, str) for name in names) else []
    if names and array.dtype == object:  # columns of several types, such as floats and booleans
        kinds = {np.asarray(value[name]).dtype.kind for name in names}
        array = array.astype(float) if kinds <= set("fiub") else array
    if (
        array.dtype.kind not in "fiub"
        or array.ndim not in (1, 2)
        or array.size == 0
        or np.ma.is_masked(value)
    ):
        return None
    return _dense(array, names, where) if names or array.size > LARGEST_INLINE else None


def _dense(array: NDArray[Any], names: list[str], where: str) -> Matrix:
    rows, columns = array.reshape(len(array), -1).shape
    values = _finite(array, where)
    return Matrix(rows, columns, values, column_names=names, is_flat=array.ndim == 1)


def _sparse(given: Any, where: str) -> Matrix:
    if given.dtype.kind not in "fiub" or len(given.shape) > 2 or min(given.shape) == 0:
        raise ModelError(f"{where}: expected a matrix of real numbers, but got {given!r}")
    if max(given.shape) > MOST_ROWS or given.nnz > MOST_ENTRIES:
        raise ModelError(
            f"{where}: a matrix may have {MOST_ROWS:,} rows or columns, and {MOST_ENTRIES:,} entries"
        )
    if len(given.shape) == 1 or 1 in given.shape:
        return _dense(given.toarray(), [], where)
    matrix = given.tocsr(copy=True).astype(float, copy=False)
    matrix.sum_duplicates()  # which also sorts each row
    starts, indices = (np.ascontiguousarray(part, np.int32) for part in (matrix.indptr, matrix.indices))
    return Matrix(given.shape[0], given.shape[1], _finite(matrix.data, where), starts, indices)


def _finite(array: NDArray[Any], where: str) -> NDArray[np.float64]:
    values = np.ascontiguousarray(array, float).ravel()
    finite = np.isfinite(values)
    if not finite.all():
        raise ModelError(f"{where}: expected finite numbers, but found {values[np.argmin(finite)]}")
    return values
