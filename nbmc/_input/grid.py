"""Reading a CSV, TSV or xlsx file into rows of text."""

import codecs
import csv
import datetime
import io
import re
import zipfile
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import charset_normalizer

MAX_CELLS = 10_000_000
MAX_BYTES = 200_000_000
DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass
class Grid:
    """Trimmed cells by line number, and notes on how they were read. xlsx has no delimiter."""

    lines: dict[int, list[str]]
    delimiter: str | None
    notes: list[str]


def check_size(cells: int) -> None:
    if cells > MAX_CELLS:
        raise ValueError(
            f"the table is too large: {cells:,} cells or more, and the limit is {MAX_CELLS:,}. "
            "Split it, or call nbmc.complete from Python."
        )


def read_grid(path: Path, encoding: str | None, delimiter: str | None, sheet: str | None) -> Grid:
    _check_bytes(path.stat().st_size)
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)  # a pipe does not know its size
    _check_bytes(len(data))
    if data.startswith(b"PK\x03\x04"):
        return _read_workbook(data, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old or locked Excel file. Save it as plain xlsx or CSV.")
    if sheet is not None:
        raise ValueError("--sheet needs an xlsx workbook, and this file is not one")

    text, note = _decode(data, encoding)
    if declared := re.match(r"sep=(.)(?=[\r\n])", text):
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    delimiter = delimiter or _find_delimiter(text)
    check_size(text.count(delimiter) // (2 if '"' in text else 1))  # some may be inside quotes
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        lines = _collect((reader.line_num, row) for row in reader)
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num}: {error}. Is a quote left open?") from None
    return Grid(lines, delimiter, [note, f"separated by {DELIMITERS.get(delimiter, delimiter)}"])


def _check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(f"the file is too large: the limit is {MAX_BYTES // 10**6} MB, unpacked")


def _collect(rows: Iterable[tuple[int, list[str]]]) -> dict[int, list[str]]:
    lines, width = {}, 0
    for number, row in rows:
        if len(row) > 1 or any(map(str.strip, row)):
            lines[number], width = [cell.strip() for cell in row], max(width, len(row))
            check_size((len(lines) - 1) * (width - 1))
    return lines


def _decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    encoding = encoding or next((MARKS[mark] for mark in MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:200]:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff"), (encoding or "utf-8").upper()
    except LookupError:
        raise ValueError(f"--encoding {encoding} is not a known text encoding") from None
    except UnicodeError:
        if encoding:
            raise ValueError(f"this is not {encoding} text. Is it CSV? See --encoding.") from None

    # No legacy code page marks itself. Take the usual Western one if the labels look like
    # Western text in it, and show the user one of them.
    text = data.decode("cp1252", errors="replace")
    words = list(dict.fromkeys(re.findall(r"[A-Za-z\x80-\U0010ffff]+", text[:1_000_000])))
    accented = [word for word in words if not word.isascii()] or ["?"]
    if "\ufffd" not in text and not any(re.search(r"[^\x00-\x7f]{3}|[ÃÂ][^\w]", w) for w in words):
        return text, f"cp1252 (if {accented[0]!r} looks wrong, give --encoding)"
    guess = charset_normalizer.from_bytes(
        b" ".join(re.findall(rb"[^\s\d,;]+", data[:99_999]))
    ).best()
    hint = f", perhaps {guess.encoding}" if guess else ""
    raise ValueError(f"the text is neither UTF-8 nor Western. Give its --encoding{hint}.")


def _find_delimiter(text: str) -> str:
    """Take the delimiter that cuts out the most numbers, or failing that the most cells."""

    def merit(delimiter: str) -> tuple[int, int]:
        rows = csv.reader(io.StringIO(text[:100_000], newline=""), delimiter=delimiter)
        cells = [cell.strip() for row in islice(rows, 200) for cell in row[1:]]
        return sum(bool(re.fullmatch(r"[\d\s.,'’]*", cell)) for cell in cells), len(cells)

    return max(DELIMITERS, key=merit)


def _read_workbook(data: bytes, sheet: str | None) -> Grid:
    from openpyxl import load_workbook  # slow to import

    def load(values: bool) -> Any:
        try:
            return load_workbook(io.BytesIO(data), read_only=True, data_only=values)
        except Exception as error:  # openpyxl has no one class for a damaged file
            raise ValueError(f"this is not a readable xlsx workbook ({error})") from None

    try:
        _check_bytes(sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()))
        with closing(load(True)) as values, closing(load(False)) as formulas:
            for page in values.worksheets + formulas.worksheets:
                page.reset_dimensions()  # some programs record the wrong size
            filled = [page.title for page in formulas.worksheets if any(map(any, page.values))]
            if sheet is None and len(filled) == 1:
                sheet = filled[0]
            if sheet not in filled:
                raise ValueError(f"choose a sheet with --sheet. Those with data are {filled}.")
            pairs = enumerate(zip(values[sheet].values, formulas[sheet].values, strict=True), 1)
            lines = _collect((number, _as_text(*pair)) for number, pair in pairs)
    except (zipfile.BadZipFile, SyntaxError) as error:  # broken XML is a SyntaxError
        raise ValueError(f"this is not a readable xlsx workbook ({error})") from None
    return Grid(lines, None, [f"xlsx, sheet {sheet!r}"])


def _as_text(values: tuple[Any, ...], formulas: tuple[Any, ...]) -> list[str]:
    cells = []
    for value, formula in zip(values, formulas, strict=True):
        if isinstance(value, datetime.datetime):
            value = value.isoformat(" ").removesuffix(" 00:00:00")
        # A formula with no saved result stays as text, so that it cannot pass for a gap.
        cells.append(str(formula or "") if value is None else str(value))
    return cells
