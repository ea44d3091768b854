"""The observed cells of a matrix."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from nbmc.maths._types import Array


@dataclass(frozen=True)
class Cells:
    """Counts ``y`` at the flat, row-major positions ``index`` of a matrix of ``shape``."""

    shape: tuple[int, int]
    index: NDArray[np.intp]
    y: Array

    @classmethod
    def observed_in(cls, counts: Array) -> Self:
        index = np.flatnonzero(~np.isnan(counts))
        return cls((counts.shape[0], counts.shape[1]), index, counts.take(index))

    def select(self, keep: NDArray[np.bool_]) -> Self:
        return type(self)(self.shape, self.index[keep], self.y[keep])

    def spread(self, values: Array | float) -> Array:
        """Return the matrix that has ``values`` in these cells and zero in the others."""
        matrix = np.zeros(self.shape)
        matrix.ravel()[self.index] = values
        return matrix
