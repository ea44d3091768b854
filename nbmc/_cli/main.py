"""Running the command, and turning what goes wrong into a message."""

import io
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

import pandas as pd

import nbmc
from nbmc._cli.arguments import build_parsers
from nbmc._input.parameters import probability
from nbmc._input.tables import Layout, read_table
from nbmc._input.writing import as_csv, check_destinations, write_files

DECIMALS = 6  # kept in an estimate; observed counts are written exactly


def main(argv: Sequence[str] | None = None) -> int:
    args = build_parsers()[0].parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.filterwarnings("always", module="nbmc")
            warnings.showwarning = lambda message, *_, **__: _say(f"nbmc: warning: {message}")
            _complete(args)
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    except (ValueError, OSError, MemoryError) as error:
        cause = str(error) or "out of memory"
        if isinstance(error, OSError) and error.filename:
            cause = f"{error.filename}: {error.strerror}"
        _say(f"nbmc: error: {cause}")
        return 2
    return 0


def _say(message: object) -> None:
    print(message, file=sys.stderr)


def _complete(args: Namespace) -> None:
    probability("--level", args.level)
    if args.plot and args.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ValueError(f"--plot needs a name that ends in .png, .svg or .pdf, got {args.plot}")
    if args.sum_duplicates and not args.long:
        raise ValueError("--sum-duplicates needs --long")
    outputs = [args.output, args.means, args.intervals, args.plot]
    check_destinations(args.file, [path for path in outputs if path])

    layout = Layout(**{field.name: getattr(args, field.name) for field in fields(Layout)})
    try:
        table, notes = read_table(args.file, layout)
    except ValueError as error:
        raise ValueError(f"{args.file}: {error}") from None
    _say("\n  ".join([f"Read {args.file} as", *notes]))

    options = ["r", "tau", "link", "bounds", "seed", "max_iter"]
    fit = nbmc.complete(table, progress=True, **{name: getattr(args, name) for name in options})
    _say(fit)

    means = fit.mean.round(DECIMALS)
    filled = as_csv(table.where(table.notna(), means.to_numpy()))
    contents = {args.output: filled} if args.output else {}
    if args.means:
        contents[args.means] = as_csv(means)
    if args.intervals:
        contents[args.intervals] = as_csv(_cell_by_cell(table, means, *fit.interval(args.level)))
    if args.plot:
        contents[args.plot] = _picture(fit, args.plot)
    write_files(contents)
    if not args.output:
        sys.stdout.buffer.write(filled)
        sys.stdout.flush()


def _cell_by_cell(*tables: pd.DataFrame) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(tables[0].axes, names=["row", "column"])
    named = zip(["count", "mean", "lower", "upper"], tables, strict=True)
    return pd.DataFrame({name: table.to_numpy().ravel() for name, table in named}, index)


def _picture(fit: nbmc.Completion, path: Path) -> bytes:
    import matplotlib  # slow to import

    matplotlib.use("agg")
    picture = io.BytesIO()
    fit.plot().savefig(picture, format=path.suffix[1:].lower(), dpi=150)
    return picture.getvalue()
