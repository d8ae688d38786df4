"""Running GIL-free work over ranges of rows on a few threads."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from sverige_sim.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

CHUNK_ROWS = 2**19
_WORKER = "sverige-worker"


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Threads:
    """Results come back in order, and no caller lets them depend on where ranges are cut."""

    def __init__(self, count: int | None = None, chunk_rows: int = CHUNK_ROWS) -> None:
        if count is not None and count < 1:
            raise InputError(f"threads={count}: give a number of threads, at least 1")
        self.count = count or available_cores()
        self.chunk_rows = chunk_rows
        self._pool = ThreadPoolExecutor(self.count, _WORKER) if self.count > 1 else None

    def each(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        items = list(items)
        # A worker that waited for other workers could wait for ever.
        if self._pool is None or len(items) < 2 or threading.current_thread().name.startswith(_WORKER):
            return [work(item) for item in items]
        return list(self._pool.map(work, items))

    def together(self, *tasks: Callable[[], Any]) -> list[Any]:
        """Different tasks side by side."""
        return self.each(lambda task: task(), tasks)

    def chunks(self, work: Callable[[slice], Result], size: int, cost: int = 1) -> list[Result]:
        """Cover `size` rows, in at least one chunk. `cost` says how much dearer than usual a row is."""
        step = max(self.chunk_rows // cost, 1)
        return self.each(work, (slice(at, min(at + step, size)) for at in range(0, max(size, 1), step)))

    def shares(self, work: Callable[[slice], Result], size: int) -> list[Result]:
        """One range for each thread, for work that fills a large table of its own."""
        parts = min(self.count, size // self.chunk_rows + 1)
        return self.each(work, (slice(size * i // parts, size * (i + 1) // parts) for i in range(parts)))
