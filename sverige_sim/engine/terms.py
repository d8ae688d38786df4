"""Terms: what an equation may depend on. One definition serves simulation and estimation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

NOT_APPLICABLE = -1


@dataclass(frozen=True, eq=False)
class Term:
    """Sorts persons into levels by one or more small whole-number columns.

    A source is a column (``age``) or a link and a column (``partner.age``). `lookup` has an axis for each
    source and holds a level or NOT_APPLICABLE; values past the end of an axis read as its last.
    """

    name: str
    sources: tuple[str, ...]
    levels: tuple[str, ...]
    lookup: NDArray[np.int32]

    @classmethod
    def categories(cls, name: str, source: str, labels: Sequence[object]) -> "Term":
        """One level for each code of the source."""
        return cls(name, (source,), tuple(map(str, labels)), np.arange(len(labels), dtype=np.int32))

    @classmethod
    def bands(cls, name: str, source: str, starts: Sequence[int]) -> "Term":
        """Bands labelled like ``20-24``, the last one open. It does not apply below the first."""
        ends = [start - 1 for start in starts[1:]]
        labels = [f"{a}" if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=False)]
        lookup = np.searchsorted(starts, np.arange(starts[-1] + 1), side="right") - 1
        return cls(name, (source,), (*labels, f"{starts[-1]}+"), lookup.astype(np.int32))

    @classmethod
    def derived(
        cls, name: str, widths: Mapping[str, int], levels: Sequence[str], rule: Callable[..., ArrayLike]
    ) -> "Term":
        """`rule` takes an array for each source, whose values are below its width, and gives the levels."""
        shape = tuple(widths.values())
        lookup = np.broadcast_to(np.asarray(rule(*np.indices(shape))), shape).astype(np.int32)
        return cls(name, tuple(widths), tuple(levels), lookup)

    def level_of(self, *values: ArrayLike) -> NDArray[np.int32]:
        """The level for given values of the sources. A negative value is a missing one."""
        arrays = np.broadcast_arrays(*(np.asarray(value, np.intp) for value in values))
        index = tuple(
            np.clip(array, 0, width - 1) for array, width in zip(arrays, self.lookup.shape, strict=True)
        )
        missing = np.logical_or.reduce([array < 0 for array in arrays])
        return np.where(missing, NOT_APPLICABLE, self.lookup[index]).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Covariate:
    """A number that the simulation works out each year: one for each level of the term `by`, or just one."""

    name: str
    values: Callable[[Any], ArrayLike]
    by: str | None = None
    levels = ("slope",)
