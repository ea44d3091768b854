"""Turning an array, list or DataFrame into a checked matrix of floats."""

import warnings
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse

from nbmc.maths._types import Array

LARGEST_COUNT = 1e15  # a float holds every whole number up to about nine times this


class DataWarning(UserWarning):
    """The table can be completed, but something in it deserves a look."""


@dataclass(frozen=True)
class Counts:
    """Our own copy of a table, with NaN in the gaps, and its labels if it had any."""

    values: Array
    labels: tuple[pd.Index, pd.Index] | None

    def like(self, values: Array) -> Any:
        """Return ``values`` in the form that the user gave: a DataFrame or an array."""
        return values if self.labels is None else pd.DataFrame(values, *self.labels)

    def name(self, axis: int, position: int) -> str:
        label = position if self.labels is None else self.labels[axis][position]
        return repr(str(label)) if isinstance(label, str) else str(label)

    def first(self, where: Any) -> str:
        """Name the first of the cells marked in ``where``."""
        i, j = np.argwhere(where)[0]
        others = f" (and {where.sum() - 1:,} more)" if where.sum() > 1 else ""
        return f"row {self.name(0, i)}, column {self.name(1, j)}{others}"


def check_counts(table: Any) -> Counts:
    """Copy ``table``, raising an error or a warning that names any cell at fault."""
    raw = _as_array(table)
    labels = (table.index, table.columns) if isinstance(table, pd.DataFrame) else None
    counts = Counts(np.full(raw.shape, np.nan), labels)
    values = counts.values

    present = ~np.ma.getmaskarray(table) if np.ma.isMaskedArray(table) else np.True_
    present = present & ~pd.isna(raw)
    if raw.dtype.kind not in "fiub":
        is_number = np.vectorize(lambda cell: isinstance(cell, Real | Decimal | np.bool_))
        wrong = present & ~(is_number(raw) & (raw.dtype.kind == "O"))
        if wrong.any():
            raise ValueError(
                f"counts has {str(raw[wrong][0])!r} at {counts.first(wrong)}, which is not a "
                "number. Mark gaps with NaN or None, and keep labels in a DataFrame's index."
            )
    values[present] = raw[present]

    for wrong, fault in [
        (np.isinf(values), "an infinite value"),
        (values < 0, "a negative value"),
        (values > LARGEST_COUNT, f"a value above {LARGEST_COUNT:g}"),
    ]:
        if wrong.any():
            raise ValueError(
                f"counts has {fault}, {values[wrong][0]:g}, at {counts.first(wrong)}. "
                "If it stands for a gap, mark it as missing."
            )
    if not present.any():
        raise ValueError("counts has no observed cells: every one is missing.")
    for message in _oddities(counts):
        warnings.warn(message, DataWarning, stacklevel=3)
    return counts


def _as_array(table: Any) -> np.ndarray:
    if issparse(table):
        raise TypeError(
            "counts is a scipy sparse matrix, whose zeros could be counts or gaps. Convert it with "
            "dense = counts.toarray().astype(float), and if the zeros are gaps then set "
            "dense[dense == 0] = np.nan."
        )
    if isinstance(table, pd.DataFrame) and all(kind.kind in "fiub" for kind in table.dtypes):
        raw = table.to_numpy(dtype=float, na_value=np.nan)
    else:  # as objects, so that one text cell does not turn its neighbours into text
        raw = np.asarray(table, dtype=None if isinstance(table, np.ndarray) else object)
    if raw.ndim != 2 or raw.size == 0:
        raise ValueError(
            "counts must be a two-dimensional table with at least one cell and rows of equal "
            f"length, got shape {raw.shape}. Give a single row as [[...]]."
        )
    return raw


def _oddities(counts: Counts) -> list[str]:
    messages = []
    if (fractional := counts.values > np.floor(counts.values)).any():
        messages.append(
            f"counts has a fractional value at {counts.first(fractional)}. It is used as it is, "
            "but r and the intervals assume whole counts, not rates or averages."
        )
    missing = np.isnan(counts.values)
    for axis, word in enumerate(["row", "column"]):
        if len(empty := np.flatnonzero(missing.all(axis=1 - axis))):
            names = ", ".join(counts.name(axis, position) for position in empty[:10])
            more = f" and {len(empty) - 10:,} more" if len(empty) > 10 else ""
            messages.append(
                f"Nothing is observed in {word}{'s' * (len(empty) > 1)} {names}{more}. An empty "
                f"{word} is filled by a guess that the data cannot check, intervals included."
            )
    return messages
