"""Sums of table look-ups over columns: one kernel that evaluates any equation without recompiling.

The tables hold fixed-point whole numbers, so a sum is the same however its effects are grouped.
"""

from collections.abc import Mapping, Sequence
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numba import carray, types
from numba.extending import intrinsic
from numpy.typing import NDArray

from sverige_sim.engine.compiling import array_kernel, helper
from sverige_sim.engine.fusing import Axis, Widths, fuse, levels_over, source_widths
from sverige_sim.engine.tables import Rows, Table
from sverige_sim.engine.terms import Term

# Rows are taken this many at a time, so that the values read for them stay in the fastest cache.
_BLOCK = 2048
_AXES_AT_ONCE = 4
UNIT = 2**18
_LARGEST_EFFECT = 200
_ADD_TO_TOTAL = -1
_NO_ROWS = np.empty(0, np.uintp)
# Neighbouring rows are read many at a time, so reading all is quicker than picking this share of them.
DENSE_SHARE = 0.35


class Effect(NamedTuple):
    """A table with an axis for each term. It adds nothing for a person to whom a term does not apply."""

    terms: tuple[Term, ...]
    table: NDArray[Any]


class Predictor:
    """Holds the columns' addresses, so it is valid only until rows are next added or reordered."""

    def __init__(
        self, effects: Sequence[Effect], tables: Mapping[str, Table], subject: str, unit: int = UNIT
    ):
        self._arguments = (tables, subject, unit)
        self._effects, self._size, self._unit = effects, len(tables[subject]), unit
        # Filling large tables pays only where there are many rows to look up.
        most_cells = 2 ** min(max(self._size.bit_length() - 9, 7), 14)
        self._fused = fuse(tuple(effect.terms for effect in effects), most_cells)
        padded = [_fixed_point(effect.table, unit) for effect in effects]
        self._filled = [fused.fill(padded) for fused in self._fused]

        terms = list({axis: 0 for fused in self._fused for axis in fused.widths if isinstance(axis, Term)})
        steps: list[tuple[Widths, NDArray[Any]]] = [
            *((source_widths(term), levels_over(term, source_widths(term)).ravel()) for term in terms),
            *zip((fused.widths for fused in self._fused), self._filled, strict=True),
        ]
        names = list({axis: 0 for widths, _ in steps for axis in widths if isinstance(axis, str)})
        slots: list[Axis] = [*names, *terms]
        outputs = [*range(len(names), len(slots)), *[_ADD_TO_TOTAL] * (len(self._fused) + 1)]
        axes = [_axis_rows(widths, slots) for widths, _ in steps]
        ends = np.cumsum(
            [(0, 0), *((len(own), len(step[1])) for own, step in zip(axes, steps, strict=True))], axis=0
        )
        self._columns: list[NDArray[Any]] = []
        self._slot_count = len(slots)
        self._program = (
            np.array([self._locate(name, tables, tables[subject]) for name in names], np.int64).reshape(
                -1, 5
            ),
            np.array([row for own in axes for row in own], np.int64),
            np.column_stack([ends, outputs]).astype(np.int64),
            np.concatenate([table for _, table in steps]).astype(np.int32),
        )

    def __call__(self, rows: Rows | slice) -> NDArray[np.float32]:
        values = self.whole_numbers(rows).astype(np.float32)
        values *= np.float32(1 / self._unit)
        return values

    def whole_numbers(self, rows: Rows | slice) -> NDArray[np.int32]:
        if isinstance(rows, slice):
            start, stop, _ = rows.indices(self._size)
            picked, count = _NO_ROWS, stop - start
        elif len(rows) == 0:
            return np.empty(0, np.int32)
        else:
            start, stop = int(rows.min()), int(rows.max()) + 1
            if start < 0 or stop > self._size:
                raise IndexError("a row is outside the table")
            if len(rows) > DENSE_SHARE * (stop - start):
                return self.whole_numbers(slice(start, stop)).take(rows - start)
            picked, count = np.ascontiguousarray(rows, np.intp).view(np.uintp), len(rows)
        total = np.zeros(count, np.int32)
        _evaluate(*self._program, picked, start, np.empty((self._slot_count + 1, _BLOCK), np.uint16), total)
        return total

    @property
    def table_count(self) -> int:
        return len(self._fused)

    def ceiling(self) -> "Predictor | None":
        """A cheaper predictor that is never below this one, if there is one."""
        if self.table_count < 3:
            return None
        slack = sum(int(table.max()) for table in self._filled[1:]) / self._unit
        exact = [self._effects[effect] for effect, _ in self._fused[0].members]
        return Predictor([*exact, Effect((), np.asarray(min(slack, _LARGEST_EFFECT)))], *self._arguments)

    def _locate(self, source: str, tables: Mapping[str, Table], subject: Table) -> list[int]:
        via, _, name = source.rpartition(".")
        column = (tables[str(subject.columns[via].link)] if via else subject)[name]
        if column.dtype not in (np.uint8, np.bool_, np.int16):
            raise ValueError(f"a term needs a column of bool, uint8 or int16; '{source}' is {column.dtype}")
        links = subject[via] if via else None
        self._columns += [column] if links is None else [column, links]
        return [
            column.ctypes.data,
            len(column),
            column.itemsize,
            0 if links is None else links.ctypes.data,
            self._size,
        ]


def cell_numbering(terms: Sequence[Term]) -> Effect:
    """An effect whose value is one more than the person's cell in the cross of `terms`, or 0 outside it."""
    shape = tuple(len(term.levels) for term in terms)
    return Effect(tuple(terms), np.arange(1, np.prod(shape, dtype=int) + 1).reshape(shape))


def _axis_rows(widths: Widths, slots: list[Axis]) -> list[tuple[int, int, int]]:
    """Each axis's slot, last value and stride, filled up with idle axes to a whole number of passes."""
    sizes = list(widths.values())
    rows = [(slots.index(axis), sizes[i] - 1, prod(sizes[i + 1 :])) for i, axis in enumerate(widths)]
    return rows + [(0, 0, 0)] * (-len(rows) % _AXES_AT_ONCE if rows else _AXES_AT_ONCE)


def _fixed_point(table: NDArray[Any], unit: int) -> NDArray[np.int32]:
    limit = _LARGEST_EFFECT * UNIT
    padded = np.zeros([size + 1 for size in table.shape], np.int32)
    padded[tuple(slice(size) for size in table.shape)] = np.rint(
        np.minimum(np.maximum(table * unit, -limit), limit)
    )
    return padded


@intrinsic
def _pointer(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(types.voidptr))

    return types.voidptr(types.int64), generate


@helper
def _read(column: NDArray[Any], rows: NDArray[Any], start: int, out: NDArray[Any]) -> None:
    if len(rows):
        for i in range(len(out)):
            out[i] = column[rows[i]]
    else:
        neighbours = column[start:]
        for i in range(len(out)):
            out[i] = neighbours[i]


@helper
def _follow(column: NDArray[Any], links: NDArray[Any], out: NDArray[Any]) -> None:
    for i in range(len(out)):
        if np.int32(links[i]) >= 0:
            out[i] = column[links[i]] + 1
        else:
            out[i] = 0


@helper
def _read_source(
    source: NDArray[Any], rows: NDArray[Any], start: int, links: NDArray[Any], out: NDArray[Any]
) -> None:
    narrow = carray(_pointer(source[0]), source[1], np.uint8)
    wide = carray(_pointer(source[0]), source[1], np.uint16)
    if source[3] != 0:
        _read(carray(_pointer(source[3]), source[4], np.uint32), rows, start, links)
        if source[2] == 1:
            _follow(narrow, links, out)
        else:
            _follow(wide, links, out)
    elif source[2] == 1:
        _read(narrow, rows, start, out)
    else:
        _read(wide, rows, start, out)


@helper
def _add_axes(slots: NDArray[Any], axes: NDArray[Any], first: bool, cell: NDArray[Any]) -> None:
    a, b, c, d = slots[axes[0, 0]], slots[axes[1, 0]], slots[axes[2, 0]], slots[axes[3, 0]]
    last = np.uint16(axes[0, 1]), np.uint16(axes[1, 1]), np.uint16(axes[2, 1]), np.uint16(axes[3, 1])
    stride = np.uint32(axes[0, 2]), np.uint32(axes[1, 2]), np.uint32(axes[2, 2]), np.uint32(axes[3, 2])
    kept = np.uint32(0 if first else 2**32 - 1)
    for i in range(len(cell)):
        # Without these casts numba multiplies in 64 bits, at three times the cost.
        total = np.uint32((cell[i] & kept) + min(a[i], last[0]) * stride[0])
        total = np.uint32(total + min(b[i], last[1]) * stride[1])
        total = np.uint32(total + min(c[i], last[2]) * stride[2])
        cell[i] = total + min(d[i], last[3]) * stride[3]


@array_kernel
def _evaluate(
    sources: NDArray[np.int64],
    axes: NDArray[np.int64],
    steps: NDArray[np.int64],
    tables: NDArray[np.int32],
    rows: NDArray[np.uintp],
    first_row: int,
    slots: NDArray[np.uint16],
    out: NDArray[np.int32],
) -> None:
    """Each step finds a cell from some slots and looks it up, into another slot or into the total."""
    scratch = np.zeros(_BLOCK, np.uint32)
    for start in range(0, len(out), _BLOCK):
        total = out[start : start + _BLOCK]
        count = len(total)
        cell, picked = scratch[:count], rows[start : start + count]
        for s in range(len(sources)):
            _read_source(sources[s], picked, first_row + start, cell, slots[s, :count])
        for s in range(len(steps) - 1):
            for a in range(steps[s, 0], steps[s + 1, 0], _AXES_AT_ONCE):
                _add_axes(slots, axes[a : a + _AXES_AT_ONCE], a == steps[s, 0], cell)
            table = tables[steps[s, 1] : steps[s + 1, 1]]
            if steps[s, 2] == _ADD_TO_TOTAL:
                for i in range(count):
                    total[i] += table[cell[i]]
            else:
                level = slots[steps[s, 2]]
                for i in range(count):
                    level[i] = table[cell[i]]
