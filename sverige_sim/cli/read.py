"""sverige read: any supported table as tidy CSV."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

# A spreadsheet would run these as formulas; a leading apostrophe keeps them text.
_FORMULA = r"^([=+@\t\r-])"


def read(
    file: Annotated[Path, typer.Argument(help="CSV, TSV, PC-Axis, JSON-stat 2, Excel or Parquet.")],
    keep_totals: Annotated[bool, typer.Option("--keep-totals", help="Keep totals among details.")] = False,
    records: Annotated[bool, typer.Option("--records", help="Read records: no reshaping.")] = False,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp850. Default: detected.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark, where it is ambiguous.")] = None,
) -> None:
    """Print any supported table as tidy CSV."""
    from sverige_sim.readers import read_records, read_table

    if records:
        table = read_records(file, sheet=sheet, encoding=encoding, decimal=decimal)
    else:
        table = read_table(file, keep_totals=keep_totals, sheet=sheet, encoding=encoding, decimal=decimal)
    for name, cells in table.items():
        if cells.dtype == "str":
            table[name] = cells.str.replace(_FORMULA, r"'\1", regex=True)
    try:
        table.to_csv(sys.stdout.buffer, index=False, lineterminator="\n", float_format=_shortest)
        sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes once more on exit, which would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _shortest(number: float) -> str:
    return str(number).removesuffix(".0")
