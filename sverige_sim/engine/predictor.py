"""Sums of table look-ups over columns: one kernel that evaluates any equation without recompiling."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import carray, types
from numba.extending import intrinsic
from numpy.typing import NDArray

from sverige_sim.engine.compiling import array_kernel, helper
from sverige_sim.engine.tables import Rows, Table
from sverige_sim.engine.terms import Term

# Rows are taken this many at a time, so that the levels worked out for them stay in the fastest cache.
_BLOCK = 512
_MISSING_LINK = 2**30


class Effect(NamedTuple):
    """A table with an axis for each term. It adds nothing for a person to whom a term does not apply."""

    terms: tuple[Term, ...]
    table: NDArray[Any]


class Predictor:
    """Holds the columns' addresses, so it is valid only until rows are next added or reordered."""

    def __init__(self, effects: Sequence[Effect], tables: Mapping[str, Table], subject: str) -> None:
        terms = list(dict.fromkeys(term for effect in effects for term in effect.terms))
        self._columns: list[NDArray[Any]] = []
        sources = [
            self._locate(source, width, tables, tables[subject])
            for term in terms
            for source, width in zip(term.sources, term.lookup.shape, strict=True)
        ]
        # The slot after a term's last level stands for "does not apply", and holds zero in every table.
        lookups = [np.append(term.lookup.ravel(), -1) % (len(term.levels) + 1) for term in terms]
        padded = [_with_zero_slots(effect.table) for effect in effects]
        factors = [(terms.index(term), len(term.levels) + 1) for effect in effects for term in effect.terms]
        self._term_count = len(terms)
        self._program = (
            np.array(sources, np.int64).reshape(-1, 6),
            _ends([len(term.sources) for term in terms], [len(lookup) for lookup in lookups]),
            np.concatenate([*lookups, [0]]).astype(np.uint32),
            np.array(factors, np.int64).reshape(-1, 2),
            _ends([len(effect.terms) for effect in effects], [len(table) for table in padded]),
            np.concatenate([*padded, [0]]).astype(np.float32),
        )

    def __call__(self, rows: Rows) -> NDArray[np.float32]:
        out = np.zeros(len(rows), np.float32)
        scratch = np.empty((self._term_count + 1, _BLOCK), np.uint32)
        _evaluate(*self._program, np.ascontiguousarray(rows, np.intp).view(np.uintp), scratch, out)
        return out

    def _locate(self, source: str, width: int, tables: Mapping[str, Table], subject: Table) -> list[int]:
        via, _, name = source.rpartition(".")
        column = (tables[str(subject.columns[via].link)] if via else subject)[name]
        if column.dtype not in (np.uint8, np.bool_, np.int16):
            raise ValueError(f"a term needs a column of bool, uint8 or int16; '{source}' is {column.dtype}")
        links = subject[via] if via else None
        self._columns += [column] if links is None else [column, links]
        address = 0 if links is None else links.ctypes.data
        return [column.ctypes.data, len(column), column.itemsize, address, len(subject), width]


def cell_numbering(terms: Sequence[Term]) -> Effect:
    """An effect whose value is one more than the person's cell in the cross of `terms`, or 0 outside it."""
    shape = tuple(len(term.levels) for term in terms)
    return Effect(tuple(terms), np.arange(1, np.prod(shape, dtype=int) + 1).reshape(shape))


def _with_zero_slots(table: NDArray[Any]) -> NDArray[np.float32]:
    padded = np.zeros([size + 1 for size in table.shape], np.float32)
    padded[tuple(slice(size) for size in table.shape)] = table
    return padded.ravel()


def _ends(*counts: list[int]) -> NDArray[np.int64]:
    return np.ascontiguousarray(np.cumsum([[0, *each] for each in counts], axis=1).T, np.int64)


@intrinsic
def _pointer(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(types.voidptr))

    return types.voidptr(types.int64), generate


@helper
def _read_column(column: NDArray[Any], source: NDArray[Any], rows: NDArray[Any], cell: NDArray[Any]) -> None:
    width, last = np.uint32(source[5]), np.uint32(source[5] - 1)
    if source[3] == 0:
        for i in range(len(rows)):
            cell[i] = min(cell[i] * width + min(np.uint32(column[rows[i]]), last), _MISSING_LINK)
    else:
        links = carray(_pointer(source[3]), source[4], np.int32)
        for i in range(len(rows)):
            other = links[rows[i]]
            value = min(np.uint32(column[np.uint32(other)]), last) if other >= 0 else _MISSING_LINK
            cell[i] = min(cell[i] * width + value, _MISSING_LINK)


@helper
def _read_level(column: NDArray[Any], lookup: NDArray[Any], rows: NDArray[Any], level: NDArray[Any]) -> None:
    last = np.uint32(len(lookup) - 2)
    for i in range(len(rows)):
        level[i] = lookup[min(np.uint32(column[rows[i]]), last)]


@helper
def _find_levels(
    sources: NDArray[Any], lookup: NDArray[Any], rows: NDArray[Any], level: NDArray[Any]
) -> None:
    if len(sources) == 1 and sources[0, 3] == 0 and sources[0, 2] == 1:
        _read_level(carray(_pointer(sources[0, 0]), sources[0, 1], np.uint8), lookup, rows, level)
        return
    for i in range(len(rows)):
        level[i] = 0
    for s in range(len(sources)):
        address, length = _pointer(sources[s, 0]), sources[s, 1]
        if sources[s, 2] == 1:
            _read_column(carray(address, length, np.uint8), sources[s], rows, level)
        else:
            _read_column(carray(address, length, np.uint16), sources[s], rows, level)
    last = np.uint32(len(lookup) - 1)
    for i in range(len(rows)):
        level[i] = lookup[min(level[i], last)]


@helper
def _add_effect(
    factors: NDArray[Any], table: NDArray[Any], levels: NDArray[Any], total: NDArray[Any]
) -> None:
    cell = levels[factors[0, 0]] if len(factors) == 1 else levels[len(levels) - 1]
    if len(factors) != 1:
        for i in range(len(total)):
            cell[i] = 0
        for f in range(len(factors)):
            level, width = levels[factors[f, 0]], np.uint32(factors[f, 1])
            for i in range(len(total)):
                cell[i] = cell[i] * width + level[i]
    for i in range(len(total)):
        total[i] += table[cell[i]]


@array_kernel
def _evaluate(
    sources: NDArray[np.int64],
    term_ends: NDArray[np.int64],
    lookups: NDArray[np.uint32],
    factors: NDArray[np.int64],
    effect_ends: NDArray[np.int64],
    tables: NDArray[np.float32],
    rows: NDArray[np.uintp],
    levels: NDArray[np.uint32],
    out: NDArray[np.float32],
) -> None:
    for start in range(0, len(rows), _BLOCK):
        block = rows[start : start + _BLOCK]
        for t in range(len(term_ends) - 1):
            lookup = lookups[term_ends[t, 1] : term_ends[t + 1, 1]]
            _find_levels(sources[term_ends[t, 0] : term_ends[t + 1, 0]], lookup, block, levels[t])
        for e in range(len(effect_ends) - 1):
            table = tables[effect_ends[e, 1] : effect_ends[e + 1, 1]]
            own = factors[effect_ends[e, 0] : effect_ends[e + 1, 0]]
            _add_effect(own, table, levels, out[start : start + _BLOCK])
