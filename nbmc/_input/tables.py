"""Finding the labelled table, wide or long, in a file's rows of text."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from nbmc._input.grid import check_size, read_grid
from nbmc._input.numbers import MISSING, parse_counts, parse_number

Lines = dict[int, list[str]]


@dataclass(frozen=True)
class Layout:
    """What the user has said about a file. None leaves a choice to the reader."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    skip: int | None = None
    header: bool | None = None
    row_labels: bool | None = None
    missing: Sequence[str] = ()
    long: Sequence[str] | None = None
    sum_duplicates: bool = False


def read_table(path: Path, layout: Layout) -> tuple[pd.DataFrame, list[str]]:
    """Return the counts with their labels as text, and notes on how the file was read."""
    grid = read_grid(path, layout.encoding, layout.delimiter, layout.sheet)
    notes = grid.notes
    lines = _trim(grid.lines, layout, notes, padded=grid.delimiter is None)
    cells = pd.DataFrame.from_dict(lines, orient="index", dtype=object)
    if layout.header is not False:
        cells = cells.loc[:, (cells != "").any()]  # margins, which have no heading either
    parse = partial(
        parse_counts, delimiter=grid.delimiter, decimal=layout.decimal, missing=layout.missing
    )
    table = (_long if layout.long else _wide)(cells, layout, parse, notes)
    for word, labels in [("row", table.index), ("column", table.columns)]:
        for label in labels[labels.str.fullmatch("(grand )?totals?|sum", case=False)]:
            notes.append(f"{word} {label!r} taken as counts (remove it if it adds up the others)")
    return table, notes


def _trim(lines: Lines, layout: Layout, notes: list[str], padded: bool) -> Lines:
    """Drop titles, blank lines and footnotes, and make the remaining lines equally long."""
    lines = {number: row for number, row in lines.items() if number > (layout.skip or 0)}
    reach = {n: max(k + 1 for k, c in enumerate(row) if c) for n, row in lines.items() if any(row)}
    if not reach:
        raise ValueError("there is no table in it")
    width, numbers = max(reach.values()), list(reach)
    if width < 2 and layout.row_labels is not False:
        raise ValueError("it has only one column. Give the character between cells to --delimiter.")

    def is_title(n: int) -> bool:
        filled = [cell for cell in lines[n] if cell]
        is_counts = len(filled) > 1 and all(cell.isdigit() for cell in filled[1:])
        short = reach[n] < width and (
            len(filled) == 1 or (len(filled) < width - 1 and not is_counts)
        )
        return short or (lines[n][0].startswith("#") and len(lines[n]) != width)

    while layout.skip is None and layout.header is not False and is_title(numbers[0]):
        if len(numbers) == 1:
            break
        notes.append(f"line {numbers[0]} skipped as a title ({' '.join(lines[numbers[0]])[:30]!r})")
        del numbers[0]
    while not padded and len(last := lines[numbers[-1]]) == 1 < width and "\n" not in last[0]:
        notes.append(f"line {numbers.pop()} skipped as a footnote ({last[0][:30]!r})")
    if layout.row_labels is False:  # without labels, a line of bare delimiters is an empty row
        numbers = [n for n in lines if numbers[0] <= n <= numbers[-1]]

    for n in numbers:
        if len(lines[n]) < width and not padded:
            widest = max(reach, key=reach.__getitem__)
            raise ValueError(
                f"line {n} has {len(lines[n])} cells but line {widest} has {width}. Every line "
                "needs as many, with quotes around any cell that holds the delimiter. To pass "
                "over lines at the top, give --skip."
            )
    return {n: (lines[n] + [""] * width)[:width] for n in numbers}


def _wide(cells: pd.DataFrame, layout: Layout, parse: partial, notes: list[str]) -> pd.DataFrame:
    text = cells.to_numpy()
    top, left = int(layout.header is not False), int(layout.row_labels is not False)
    body = text[top:, left:]
    if not body.size:
        raise ValueError("it has labels but no counts. See --no-header and --no-row-labels.")
    corner = text[0, 0] if top and left else ""
    columns = list(text[0, left:]) if top else [str(j + 1) for j in range(body.shape[1])]
    rows = list(text[top:, 0]) if left else [str(i + 1) for i in range(len(body))]

    def place(position: int) -> str:
        i, j = divmod(position, body.shape[1])
        return f"line {cells.index[top + i]} (row {rows[i]!r}, column {columns[j]!r})"

    values, remarks = parse(body, place)
    largest = np.nanmax(values, initial=0)
    numeric_corner = parse_number(text[0, 0], ".") is not None
    if layout.header is None and text[0, 0] and _like_counts(columns, largest, numeric_corner):
        raise ValueError(
            f"line {cells.index[0]} could be column labels or counts. Give --header or --no-header."
        )
    if layout.row_labels is None and text[0, 0] and _like_counts(rows, largest, numeric_corner):
        raise ValueError(
            "the first column could be row labels or counts. Give --row-labels or "
            "--no-row-labels, or for a long table name its columns with --long."
        )
    if layout.row_labels is None and len(set(rows)) <= len(rows) / 2:
        raise ValueError(
            "most row labels repeat, as in a long table. Name its columns with --long, or give "
            "--row-labels to take it as it is."
        )
    notes.append(f"column labels from line {cells.index[0]}" if top else "columns numbered")
    notes.append(
        f"row labels from the first column ({rows[0]!r}, ...)" if left else "rows numbered"
    )
    notes.extend(remarks)
    return pd.DataFrame(values, pd.Index(rows, name=corner), pd.Index(columns))


def _like_counts(labels: list[str], largest: float, suspect: bool) -> bool:
    """Numeric labels pass if they are distinct, and ordered or beyond the range of the counts."""
    parsed = [np.nan if text.lower() in MISSING else parse_number(text, ".") for text in labels]
    if None in parsed or any(text[:1] == "0" and text[1:].isdigit() for text in labels):
        return False
    values = np.array(parsed, dtype=float)
    if suspect or np.isnan(values).any() or len(set(labels)) < len(labels):
        return True
    ordered = np.all(np.diff(values) > 0) or np.ptp(np.diff(np.sort(values))) == 0
    return not ordered and np.median(values) <= largest


def _long(cells: pd.DataFrame, layout: Layout, parse: partial, notes: list[str]) -> pd.DataFrame:
    names, wanted = list(cells.iloc[0]), list(layout.long or ())
    if not set(wanted) <= set(names):  # perhaps they differ only in case
        spellings = {name.casefold(): name for name in names}
        wanted = [spellings.get(name.casefold(), name) for name in wanted]
    if len(set(wanted)) < 3 or any(names.count(name) != 1 for name in wanted):
        raise ValueError(f"--long needs three different columns, each named once in {names}")
    rows, columns, counts = (cells.iloc[1:, names.index(name)] for name in wanted)
    if counts.empty:
        raise ValueError("it has a header but no counts")
    if (unlabelled := (rows == "") | (columns == "")).any():
        raise ValueError(f"line {unlabelled.idxmax()} has no {wanted[0]!r} or no {wanted[1]!r}")
    (i, row_labels), (j, column_labels) = _distinct(rows, notes), _distinct(columns, notes)
    check_size(len(row_labels) * len(column_labels))
    values, remarks = parse(counts.to_numpy(), lambda position: f"line {counts.index[position]}")

    flat = pd.Series(i * len(column_labels) + j, counts.index)
    if (again := flat.duplicated()).any() and not layout.sum_duplicates:
        line = again.idxmax()
        raise ValueError(
            f"lines {(flat == flat[line]).idxmax()} and {line} are duplicates: both give "
            f"{rows[line]!r}, {columns[line]!r}. To add such lines together, give --sum-duplicates."
        )
    matrix = np.full((len(row_labels), len(column_labels)), np.nan)
    matrix[i, j] = 0
    np.add.at(matrix, (i, j), values)  # a sum with a missing part is missing
    notes.append(f"a long table, in which {matrix.size - flat.nunique():,} absent pairs are gaps")
    if again.any():
        notes.append(f"{again.sum():,} duplicates summed")
    notes.extend(remarks)
    return pd.DataFrame(matrix, pd.Index(row_labels, name=wanted[0]), pd.Index(column_labels))


def _distinct(labels: pd.Series, notes: list[str]) -> tuple[np.ndarray, pd.Index]:
    """Number the labels, as one where they look the same, and remark on any near misses."""
    codes, spellings = pd.factorize(labels)
    looks = spellings.str.normalize("NFC").str.replace(r"\s", " ", regex=True)
    kept = spellings[~looks.duplicated()]
    rough = kept.str.normalize("NFKC").str.casefold().str.rstrip(".")
    if rough.has_duplicates:
        first, second = kept[rough == rough[rough.duplicated()][0]][:2]
        notes.append(f"{first!r} and {second!r} taken as different labels (is one mistyped?)")
    return pd.factorize(looks)[0][codes], kept
