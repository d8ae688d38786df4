"""A design matrix kept as one cell number per row and effect, so that X'WX is a cross-tabulation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sverige_sim.engine.compiling import kernel
from sverige_sim.engine.equations import YEAR, Terms
from sverige_sim.engine.grid import Grid
from sverige_sim.engine.terms import Covariate, Term

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
_CHUNK = 2**16


class Layout:
    """An equation's coefficients as one vector. Effects with a covariate come last."""

    def __init__(self, grids: Mapping[str, Grid], terms: Terms) -> None:
        self.terms = terms
        self.covariates = {
            effect: [name for name in grid.axes if isinstance(terms.get(name), Covariate)]
            for effect, grid in grids.items()
        }

        def rank(effect: str) -> tuple[bool, bool]:
            # A cross yields to its own margins: `origin` keeps what it shares with `origin:years`.
            crossed = any(set(other.axes) < set(grids[effect].axes) for other in grids.values())
            return bool(self.covariates[effect]), crossed

        self.grids = {effect: grids[effect] for effect in sorted(grids, key=rank)}
        ends = np.cumsum([0, *(grid.values.size for grid in self.grids.values())])
        self.blocks = {effect: slice(a, b) for effect, a, b in zip(self.grids, ends, ends[1:], strict=False)}
        self.size = int(ends[-1])

    def flatten(self, grids: Mapping[str, Grid]) -> Floats:
        return np.concatenate([grids[effect].values.ravel() for effect in self.grids])

    def unflatten(self, vector: NDArray[Any]) -> dict[str, Grid]:
        return {
            effect: Grid(vector[self.blocks[effect]].reshape(grid.values.shape), **grid.axes)
            for effect, grid in self.grids.items()
        }

    def name(self, index: int) -> tuple[str, str]:
        """A coefficient's effect and level, as in the pack's files."""
        effect = next(effect for effect, block in self.blocks.items() if index < block.stop)
        grid = self.grids[effect]
        place = np.unravel_index(index - self.blocks[effect].start, grid.values.shape)
        return effect, ":".join(labels[i] for labels, i in zip(grid.axes.values(), place, strict=True))

    def design(
        self, years: NDArray[Any], levels: Callable[[Term], NDArray[Any]], slope: Callable[[Covariate], Any]
    ) -> "Design":
        """`levels` gives every row's level of a term, and `slope` its value of a covariate."""
        cells = np.empty((len(years), len(self.grids)), np.min_scalar_type(max(self.size, 256)))
        slopes = np.ones((len(years), sum(map(bool, self.covariates.values()))), np.float32)
        for position, (effect, grid) in enumerate(self.grids.items()):
            cell, applies = np.zeros(len(years), np.int32), np.ones(len(years), bool)
            for name, labels in grid.axes.items():
                if name in self.covariates[effect]:
                    slopes[:, position - len(self.grids)] *= slope(self.terms[name])  # type: ignore[arg-type]
                    continue
                level = _year_levels(labels)[years] if name == YEAR else levels(self.terms[name])  # type: ignore[arg-type]
                cell *= len(labels)
                cell += level
                applies &= level >= 0
            cell += self.blocks[effect].start
            cell[~applies] = self.size
            cells[:, position] = cell
        blocks = list(self.blocks.values())
        largest = int(np.argmax([block.stop - block.start for block in blocks]))
        return Design(cells, slopes, self.size, (largest, blocks[largest]))


def term_levels(term: Term, values: list[NDArray[Any]]) -> NDArray[np.int16]:
    """`Term.level_of` in chunks that stay in the cache."""
    levels = np.empty(len(values[0]), np.int16)
    for start in range(0, len(levels), _CHUNK):
        part = slice(start, start + _CHUNK)
        levels[part] = term.level_of(*(value[part] for value in values))
    return levels


def _year_levels(labels: tuple[str, ...]) -> NDArray[np.int16]:
    """By calendar year, the label that `Grid.in_year` reads."""
    known = np.array(labels, int)
    order = np.argsort(known)
    return order[np.maximum(np.searchsorted(known[order], np.arange(10_000), "right") - 1, 0)].astype(
        np.int16
    )


@dataclass(frozen=True)
class Symmetric:
    """A symmetric matrix whose rows and columns outside `dense` meet only on the diagonal.

    A row of a design lies in one cell of an effect, so X'WX is like that for the largest effect's cells.
    """

    diagonal: Floats
    dense: Mask
    columns: Floats

    @classmethod
    def full(cls, matrix: Floats) -> "Symmetric":
        return cls(np.diag(matrix), np.ones(len(matrix), bool), matrix)

    def block(self, rows: NDArray[Any], dense_columns: NDArray[Any]) -> Floats:
        return self.columns[np.ix_(rows, np.cumsum(self.dense)[dense_columns] - 1)]

    def __matmul__(self, other: Floats) -> Floats:
        product = self.diagonal[:, None] * other + self.columns @ other[self.dense]
        product[self.dense] = self.columns.T @ other
        return product


@dataclass(frozen=True)
class Design:
    """Cell number `size` stands for an effect that does not apply. `slopes` multiply the last effects.

    `largest` is the position and the cells of an effect that appears just once in a row.
    """

    cells: NDArray[Any]
    slopes: NDArray[np.float32]
    size: int
    largest: tuple[int, slice] = (0, slice(0))

    def __len__(self) -> int:
        return len(self.cells)

    def take(self, rows: NDArray[Any]) -> "Design":
        return replace(self, cells=self.cells[rows], slopes=self.slopes[rows])

    def times(self, coefficients: Floats) -> Floats:
        out = np.empty(len(self))
        _times(self.cells, self.slopes, np.append(coefficients, 0.0), out)
        return out

    def totals(self, values: Floats, power: int = 1) -> Floats:
        """X'v, with the covariates raised to `power`: 0 counts rows."""
        out = np.zeros(self.size + 1)
        _totals(self.cells, self.slopes if power == 1 else self.slopes**power, values, out)
        return out[:-1]

    def touching(self, chosen: Mask) -> Mask:
        """The rows that lie in any of the chosen cells."""
        return Design(self.cells, self.slopes[:, :0].copy(), self.size).times(chosen.astype(float)) > 0

    def cross(self, weights: Floats) -> Symmetric:
        """X'WX."""
        position, block = self.largest
        dense = np.ones(self.size, bool)
        dense[block] = False
        count = int(dense.sum())
        column_of = np.append(np.where(dense, np.cumsum(dense) - 1, count), count).astype(np.uintp)
        order = np.roll(np.arange(self.cells.shape[1]), -1 - position).astype(np.uintp)
        half, squares = np.zeros((self.size + 1, count + 1)), np.zeros(self.size + 1)
        scratch = np.ones(len(order)), np.empty(len(order), np.uintp)
        _cross(self.cells, self.slopes, weights, order, column_of, *scratch, half, squares)
        columns, diagonal = half[:-1, :-1], squares[:-1]
        inner = columns[dense]
        columns[dense] = inner = inner + inner.T + np.diag(diagonal[dense])
        diagonal[dense] = np.diag(inner)
        return Symmetric(diagonal, dense, columns)


@kernel
def _times(cells: NDArray[Any], slopes: NDArray[Any], coefficients: Floats, out: Floats) -> None:
    plain = cells.shape[1] - slopes.shape[1]
    for i in range(len(cells)):
        total = 0.0
        for e in range(plain):
            total += coefficients[cells[i, e]]
        for s in range(slopes.shape[1]):
            total += coefficients[cells[i, plain + s]] * slopes[i, s]
        out[i] = total


@kernel
def _totals(cells: NDArray[Any], slopes: NDArray[Any], values: Floats, out: Floats) -> None:
    plain = cells.shape[1] - slopes.shape[1]
    for i in range(len(cells)):
        for e in range(plain):
            out[cells[i, e]] += values[i]
        for s in range(slopes.shape[1]):
            out[cells[i, plain + s]] += values[i] * slopes[i, s]


@kernel
def _cross(
    cells: NDArray[Any],
    slopes: NDArray[Any],
    weights: Floats,
    order: NDArray[np.uintp],
    column_of: NDArray[np.uintp],
    x: Floats,
    columns: NDArray[np.uintp],
    half: Floats,
    squares: Floats,
) -> None:
    """Each pair of a row's effects once. The last in `order` is never a column."""
    plain = len(order) - slopes.shape[1]
    for i in range(len(cells)):
        if weights[i] == 0:
            continue
        for a in range(len(order)):
            cell = cells[i, order[a]]
            x[a] = slopes[i, np.intp(order[a]) - plain] if order[a] >= plain else 1.0
            columns[a], weight = column_of[cell], weights[i] * x[a]
            squares[cell] += weight * x[a]
            for b in range(a):
                half[cell, columns[b]] += weight * x[b]
