"""Arrays that grow on disk, so that a day's recording needs no more memory than an hour's."""

import tempfile
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


class Spool:
    """Rows of one shape in a nameless temporary file."""

    def __init__(self, dtype: DTypeLike) -> None:
        self._dtype = np.dtype(dtype)
        self._file: IO[bytes] | None = None
        self._row_shape: tuple[int, ...] | None = None
        self._rows = 0

    def extend(self, rows: NDArray[Any]) -> None:
        if self._file is None:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115 - closed by `mapped`
            self._row_shape = rows.shape[1:]
        if rows.shape[1:] != self._row_shape:
            # The sensor or the activity was changed in mid-recording; the rows must stay in step.
            rows = np.full((len(rows), *(self._row_shape or ())), np.nan)
        self._file.write(np.ascontiguousarray(rows, self._dtype).data)
        self._rows += len(rows)

    def mapped(self, empty_shape: tuple[int, ...]) -> NDArray[Any]:
        """All rows, read-only. The file lives on for as long as the array does."""
        if self._file is None:
            return np.empty(empty_shape, self._dtype)
        with self._file as file:
            file.flush()
            shape = (self._rows, *(self._row_shape or ()))
            if 0 in shape:
                return np.empty(shape, self._dtype)
            return np.memmap(file, self._dtype, "r", shape=shape)
