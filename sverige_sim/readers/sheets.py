"""Delimited text, workbooks and Parquet as cells under headings, without titles and footnotes."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet
from python_calamine import CalamineWorkbook

from sverige_sim.errors import InputError, unknown_name
from sverige_sim.readers.files import NoRowsError, check_cells
from sverige_sim.readers.vocabulary import DIMENSIONS, MISSING, PERIOD, fold, heading, sex

_TOP_ROWS = 200
_NUMBER = re.compile(r"-?[\d., ]+")


@dataclass
class Sheet:
    headings: list[list[str]]  # one list for each row of headings
    cells: pd.DataFrame  # columns by position, indexed by the file's row numbers
    title: str = ""
    name: str = ""
    decimal: str | None = "."
    cube: bool = False  # every column but the last is known to hold labels


def binary_sheets(data: bytes, sheet: str | None, compact: bool = False) -> list[Sheet] | None:
    """None for text."""
    if data.startswith(b"PAR1"):
        return [_parquet(data, compact)]
    return _workbook(data, sheet) if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) else None


def _parquet(data: bytes, compact: bool) -> Sheet:
    try:
        file = pa.parquet.ParquetFile(pa.BufferReader(data))
        check_cells(file.metadata.num_rows * file.metadata.num_columns)
        names = [name for name in file.schema_arrow.names if not name.startswith("__index_level_")]
        if compact and not any(pa.types.is_nested(kind) for kind in file.schema_arrow.types):
            file = pa.parquet.ParquetFile(pa.BufferReader(data), read_dictionary=names)
        convert = _compact if compact else _from_arrow
        cells = pd.DataFrame(
            {at: convert(file.read([name])[name]) for at, name in enumerate(names)}, copy=False
        )
    except (pa.ArrowException, OSError, KeyError, UnicodeError) as error:
        raise InputError(f"the Parquet file is damaged ({error})") from None
    if cells.empty:
        raise NoRowsError("the table has no rows")
    return Sheet([names], cells.set_axis(pd.RangeIndex(1, len(cells) + 1)))


def parquet_preview(data: bytes, wanted: Collection[str]) -> tuple[int, pd.DataFrame, dict[str, str]]:
    try:
        file = pa.parquet.ParquetFile(pa.BufferReader(data))
        rows, schema = file.metadata.num_rows, file.schema_arrow
        check_cells(rows * len(schema.names))
        names = {heading(name): name for name in schema.names if heading(name) in wanted}
        table = file.read(list(names.values()))
        cells = pd.DataFrame({name: _from_arrow(table[own]) for name, own in names.items()}, copy=False)
        notes = {key.decode(): text.decode(errors="replace") for key, text in (schema.metadata or {}).items()}
    except (pa.ArrowException, OSError, KeyError, UnicodeError) as error:
        raise InputError(f"the Parquet file is damaged ({error})") from None
    if rows == 0:
        raise NoRowsError("the table has no rows")
    return rows, cells.set_axis(pd.RangeIndex(1, len(cells) + 1)), notes


def _compact(column: pa.ChunkedArray) -> pd.Series:
    """Integers at their own width, and each distinct label once."""
    if pa.types.is_signed_integer(column.type):
        return column.to_pandas(types_mapper=lambda kind: pd.api.types.pandas_dtype(f"Int{kind.bit_width}"))
    if not pa.types.is_dictionary(column.type) or column.null_count == len(column):
        return _from_arrow(column)
    whole = column.unify_dictionaries().combine_chunks()
    labels = _from_arrow(pa.chunked_array([whole.dictionary.cast(pa.string())]))
    codes, distinct = pd.factorize(labels.mask(labels == ""))
    narrow = np.append(codes, -1).astype(np.min_scalar_type(-len(codes) - 1))
    positions = whole.indices.cast(pa.int32()).fill_null(-1).to_numpy()
    return pd.Series(pd.Categorical.from_codes(narrow[positions], distinct, validate=False))


def _from_arrow(column: pa.ChunkedArray) -> pd.Series:
    if pa.types.is_nested(column.type):
        raise InputError(f"a column holds nested values ({column.type})")
    if pa.types.is_integer(column.type):
        return column.cast(pa.int64()).to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get)
    if pa.types.is_floating(column.type):
        return column.to_pandas()
    if pa.types.is_boolean(column.type):
        return column.to_pandas(types_mapper={pa.bool_(): pd.BooleanDtype()}.get)
    return _trimmed(column.cast(pa.string()).fill_null(""))


def _trimmed(column: pa.ChunkedArray) -> pd.Series:
    return pc.utf8_trim_whitespace(column).to_pandas().astype("str")


def _workbook(data: bytes, wanted: str | None) -> list[Sheet]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [name for name in book.sheet_names if wanted in (None, name)]
        grids = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # calamine's panics are not Exceptions
        raise InputError(f"the workbook is damaged or locked ({error})") from None
    if wanted is not None and not names:
        raise InputError(unknown_name("sheet", wanted, book.sheet_names))
    grids = {name: grid for name, grid in grids.items() if len(grid) > 1}
    if not grids:
        raise InputError("the workbook has no rows")
    # A sheet with one column, beside a wider one, holds notes.
    grids = {name: grid for name, grid in grids.items() if len(grid[0]) > 1} or grids
    if len(grids) > 1 and not all(PERIOD.fullmatch(name) for name in grids):
        raise InputError(
            f"the workbook has several sheets ({', '.join(grids)}); choose one with `sverige read --sheet`"
        )
    sheets = []
    for name, grid in grids.items():
        rows = [[_cell_text(cell) for cell in row] for row in grid]
        first, last = _heading_rows(rows[:_TOP_ROWS], len(rows[0]))
        cells = pd.DataFrame(rows[last:], index=range(last + 1, len(rows) + 1), dtype="str")
        sheets.append(_body(Sheet(rows[first:last], cells, rows[0][0] if first else "", name, decimal=None)))
    return sheets


def _cell_text(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell).strip()
    if cell.is_integer() and abs(cell) < 1e15:
        return f"{cell:.0f}"
    # A fourth decimal tells the number 1.234 from the ambiguous text "1.234".
    return re.sub(r"(\.\d{3})$", r"\g<1>0", str(cell))


def delimited(text: str) -> Sheet:
    declared = re.match(r'"?sep=([,;|\t])"?\n', text)
    top = text[: 2**20]
    try:
        options = {mark: _top_rows(top, mark) for mark in (declared[1] if declared else "\t;,|")}
    except csv.Error as error:
        raise InputError(f"this is not a table ({error})") from None
    mark = max(options, key=lambda option: _fit(options[option]))
    rows = options[mark]
    if declared:
        rows[0] = []
    width = _fit(rows)[1]
    first, last = _heading_rows(rows, width)
    if text.count('"') % 2:
        raise InputError("a quotation mark is never closed; the file may be cut off")
    cells = _parse(text, mark, width, last)
    title = next((row[0] for row in rows[:first] if row), "")
    eurostat = "\\" in rows[first][0]
    return _body(Sheet(rows[first:last], cells, title, decimal="." if mark == "," or eurostat else None))


def _top_rows(text: str, mark: str) -> list[list[str]]:
    rows = csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True)
    return [[cell.strip() for cell in row] for row in islice(rows, _TOP_ROWS)]


def _fit(rows: list[list[str]]) -> tuple[int, int]:
    """How many rows share the commonest width, and that width."""
    widths = Counter(len(row) for row in rows if len(row) > 1 and any(row))
    return max(((count, width) for width, count in widths.items()), default=(0, 1))


def _heading_rows(rows: list[list[str]], width: int) -> tuple[int, int]:
    def heads(row: list[str]) -> bool:
        filled = [at for at, cell in enumerate(row) if cell]
        return len(row) == width and bool(filled) and (not row[0] or 2 * filled[-1] >= width - 1)

    first = next((at for at, row in enumerate(rows) if heads(row) and not row[0].startswith("#")), None)
    if first is None:
        raise InputError("found no table: there is no row of headings")
    if any(_NUMBER.fullmatch(cell) and not PERIOD.fullmatch(cell) for cell in rows[first] if cell != ".."):
        raise InputError(f"row {first + 1}: found numbers where a heading for each column should be")
    last = first + 1
    for row in rows[last:]:
        words = [cell for cell in row if cell]
        if len(row) != width or not words or all(rows[first]):
            break
        if row[0] and not (all(row) and any(heading(cell) in DIMENSIONS for cell in row)):
            break
        if any((w in MISSING or _NUMBER.fullmatch(w)) and not PERIOD.fullmatch(w) for w in words):
            break
        last += 1
        if row[0]:  # a full row of headings; those above matter only if they span years or sexes
            return first if any(PERIOD.fullmatch(cell) or sex(cell) for cell in row) else last - 1, last
    return first, last


def _parse(text: str, mark: str, width: int, skip: int) -> pd.DataFrame:
    uneven: dict[int, str] = {}

    def note(row: pa.csv.InvalidRow) -> str:
        uneven[row.number] = row.text
        return "skip" if len(uneven) < 10_000 else "error"

    if f'{mark} "' in text:  # Arrow takes a quotation mark only at the very start of a cell
        text = re.sub(rf'("[^"]*")|(?<={re.escape(mark)}) +(?=")', lambda found: found[1] or "", text)
    names = [str(at) for at in range(width)]
    try:
        table = pa.csv.read_csv(
            pa.BufferReader(text.encode(errors="replace")),
            pa.csv.ReadOptions(column_names=names, use_threads=False, block_size=2**24),
            pa.csv.ParseOptions(
                delimiter=mark, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=note
            ),
            pa.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowException as error:
        raise InputError(f"the rows do not all have {width} cells ({error!s:.200})") from None
    numbers = np.delete(np.arange(1, len(table) + len(uneven) + 1), np.array(list(uneven), dtype=int) - 1)
    cells = pd.DataFrame({at: _trimmed(column) for at, column in enumerate(table.columns)}, copy=False)
    cells = cells.set_axis(numbers).iloc[int(np.searchsorted(numbers, skip, "right")) :]
    filled = cells.index[cells.iloc[:, min(1, width - 1) :].ne("").any(axis=1)]
    for number, line in uneven.items():
        if number <= skip or not line.strip(f" \t{mark}") or line.startswith("#"):
            continue
        row = [cell.strip() for cell in line.split(mark)]
        if not len(filled) or number < filled[-1] or (len(row) > 1 and any(map(_NUMBER.fullmatch, row))):
            raise InputError(f"row {number}: {len(row)} cells where the table has {width}: '{line:.60}'")
    return cells


_FOOTNOTE = re.compile(r"(källa|source|not|note|notes|fotnot|anm|senaste uppdatering|latest update)\b.*")


def _body(sheet: Sheet) -> Sheet:
    """Leaves out empty rows and columns, repeated headings, and the notes under the table."""
    cells = sheet.cells
    if cells.empty:
        raise NoRowsError("the table has no rows")
    filled = cells.ne("")
    used = [at for at in cells if filled[at].any() or sheet.headings[-1][at]]
    keep = filled.any(axis=1).to_numpy(copy=True)
    if not keep.any():
        raise NoRowsError("the table has no rows")
    if len(used) > 1:
        beyond_first = np.flatnonzero(filled[used[1:]].any(axis=1))
        end = beyond_first[-1] + 1 if len(beyond_first) else 0
        for at in range(end, len(cells)):
            text = fold(cells[used[0]].iloc[at])
            if not text or _FOOTNOTE.fullmatch(text) or len(text.split()) > 3:
                keep[at:] = False
                break
        again = np.flatnonzero(cells[used[0]] == sheet.headings[-1][used[0]])
        keep[again[(cells.iloc[again] == sheet.headings[-1]).all(axis=1)]] = False
    if not keep.any():
        raise NoRowsError("the table has no rows")
    sheet.cells = (cells if keep.all() else cells[keep])[used].set_axis(range(len(used)), axis=1)
    sheet.headings = [[row[at] for at in used] for row in sheet.headings]
    return sheet
