"""Reading counts however their thousands and decimals are written."""

import re
from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from nbmc.maths._types import Array

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "<na>"}
# Digits come in threes, or in twos before the last three as in India.
_NUMBER = (
    r"[+-]?(\d+|[1-9]\d{{0,2}}([{0}]\d{{2,3}})*[{0}]\d{{3}})?([{1}]\d+|(?<=\d))([eE][+-]?\d+)?"
)
PATTERNS = {
    ".": re.compile(_NUMBER.format(r",\s'’", ".")),
    ",": re.compile(_NUMBER.format(r".\s'’", ",")),
}


def parse_number(text: str, decimal: str) -> float | None:
    if not PATTERNS[decimal].fullmatch(text):
        return None
    return float(re.sub(rf"[^\deE+\-{decimal}]", "", text).replace(decimal, "."))


def parse_counts(
    cells: np.ndarray,
    place: Callable[[int], str],
    *,
    delimiter: str | None,
    decimal: str | None,
    missing: Collection[str],
) -> tuple[Array, list[str]]:
    """Return the cells' values and notes on them. ``place`` names a flat position in errors."""
    codes, texts = pd.factorize(cells.ravel())
    gaps = MISSING | {text.lower() for text in missing}
    readings = {
        mark: [np.nan if text.lower() in gaps else parse_number(text, mark) for text in texts]
        for mark in decimal or ".,"
    }

    def where(k: int) -> str:
        return f"{place(int(np.argmax(codes == k)))} has {texts[k]!r}"

    mark = min(readings, key=lambda mark: readings[mark].count(None))
    if None in readings[mark]:
        raise ValueError(
            f"{where(readings[mark].index(None))}, which is not a number. If it marks a gap, give "
            "it to --missing. If the layout was misread, see --skip, --delimiter and --long."
        )
    if decimal is None and None not in readings[","] and None not in readings["."]:
        doubtful = np.flatnonzero(np.abs(np.subtract(*map(np.array, readings.values()))) > 0)
        if len(doubtful):
            # 1,234 is a thousand and more where commas are not decimal marks, and 1.234 is so
            # where they are, which is where spreadsheets separate cells by semicolons.
            mark = "," if delimiter == ";" else "."
            if delimiter is not None and any(mark in texts[k] for k in doubtful):
                raise ValueError(
                    f"{where(doubtful[0])}, which could be in the thousands or have three "
                    "decimals. Give the decimal mark: --decimal . or --decimal ,"
                )
    values = np.array(readings[mark], dtype=float)
    if (values < 0).any():
        raise ValueError(
            f"{where(int(np.argmax(values < 0)))}, and a count cannot be negative. If it marks a "
            "gap, give it to --missing."
        )

    notes = []
    if markers := [text or "an empty cell" for text in texts[np.isnan(values)]]:
        notes.append("gaps marked by " + ", ".join(markers))
    for text, value in zip(texts, values, strict=True):
        if not np.isnan(value) and re.search(r"[,\s'’]" if mark == "." else r"\D", text):
            notes.append(f"{text!r} read as {value:.15g}")
            break
    return values[codes].reshape(cells.shape), notes
