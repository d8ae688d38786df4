"""The year loop, and what a module can ask of it."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from sverige_sim.engine.alignment import Aligner
from sverige_sim.engine.choice import Weights, race
from sverige_sim.engine.draws import Draws
from sverige_sim.engine.equations import Equation, check_coefficients, find_term, own_coefficients, resolve
from sverige_sim.engine.events import ceiling, keep_events
from sverige_sim.engine.grid import Grid
from sverige_sim.engine.predictor import Effect, Predictor, cell_numbering
from sverige_sim.engine.tables import Column, Rows, Table
from sverige_sim.engine.terms import Covariate, Term
from sverige_sim.engine.threads import Threads
from sverige_sim.errors import InputError, unknown_name

PERSONS = "persons"
Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Module:
    """One life event: what it adds to the model, and what it does each year.

    `step` takes the simulation. `welcome` takes it and the rows of persons who arrive with a past, in the base
    year or from abroad, and fills in the module's columns for them. `outputs` names national results.
    """

    name: str
    step: Callable[[Any], None]
    equations: Sequence[Equation] = ()
    streams: Sequence[str] = ()
    columns: Sequence[Column] = ()
    terms: Sequence[Term | Covariate] = ()
    welcome: Callable[[Any, Rows], None] | None = None
    outputs: Mapping[str, Callable[[Any], float]] | None = None


class Observer:
    """Watches a run. Only calibration changes anything from here."""

    def before_equation(self, simulation: Any, equation: Equation) -> None: ...

    def after_events(self, simulation: Any, equation: Equation, rows: Rows) -> None: ...

    def after_module(self, simulation: Any, module: Module) -> None: ...

    def after_year(self, simulation: Any) -> None: ...


class Engine:
    """Runs modules over tables. Persons need the columns `id` and `present`."""

    def __init__(
        self,
        tables: Mapping[str, Table],
        modules: Sequence[Module],
        *,
        terms: Sequence[Term | Covariate],
        coefficients: Mapping[str, Mapping[str, Grid]],
        rules: Any,
        seed: int,
        year: int,
        weight: float,
        threads: Threads,
    ) -> None:
        self.tables = dict(tables)
        self.persons = self.tables[PERSONS]
        self.modules = tuple(modules)
        self.rules = rules
        self.seed = seed
        self.year = year
        self.weight = weight
        self.threads = threads
        self.observers: list[Observer] = []
        self.adjusters: dict[str, list[Callable[[Any, Any], Any]]] = {}
        self.seconds: dict[str, float] = defaultdict(float)
        self.aligner = Aligner(self)

        _by_name("module", modules)
        self.terms = _by_name("term", [*terms, *(term for module in modules for term in module.terms)])
        equations = [equation for module in modules for equation in module.equations]
        self._streams = [*(each.name for each in equations), *(name for m in modules for name in m.streams)]
        _check_distinct("stream", self._streams)
        self.equations: dict[str, Equation] = _by_name("equation", equations)
        self.coefficients = {
            name: own_coefficients(equation, self.terms) | dict(coefficients.get(name, {}))
            for name, equation in self.equations.items()
        }
        for name, equation in self.equations.items():
            check_coefficients(equation, self.coefficients[name], self.terms)
        for column in (column for module in modules for column in module.columns):
            if column.name not in self.persons.columns:
                self.persons.add_column(column)
        _check_distinct("column", [column.name for module in modules for column in module.columns])

    def draws(self, stream: str, year: int | None = None) -> Draws:
        """This year's draws from a stream, or with `year`, draws that stay the same for life."""
        if stream not in self._streams:
            raise InputError(
                f"no module declares this stream: {unknown_name('stream', stream, self._streams)}"
            )
        return Draws(self.seed, stream, self.year if year is None else year)

    def events(self, equation: Equation, among: Rows | None = None) -> Rows:
        """The persons at risk to whom the event happens this year. Their order carries no meaning."""
        return np.concatenate(self._decide(equation, among))

    def mark(self, equation: Equation, column: NDArray[Any], value: int, among: Rows | None = None) -> None:
        """Set a column for those to whom the event happens: quicker than `events` when that is most people."""
        self.threads.each(lambda rows: column.__setitem__(rows, value), self._decide(equation, among))

    def adjusted(self, name: str, value: Value) -> Value:
        """A module's named quantity, after whatever the scenario does to it."""
        for adjust in self.adjusters.get(name, ()):
            value = adjust(self, value)
        return value

    def predictor(self, equation: Equation) -> Predictor:
        """A function from rows to the equation's sum of effects."""
        for observer in self.observers:
            observer.before_equation(self, equation)
        return self.evaluator(self.effects(equation))

    def choose(self, stream: str, rows: Rows, weights: Weights, times: Weights | None = None) -> Rows:
        """One alternative for each person, in proportion to the weights of their class."""
        weights, times = self.aligner.scale_choice(stream, rows, weights, times)
        chosen = race(self.draws(stream), self.persons.id[rows], weights, times, threads=self.threads)
        self.aligner.count_choices(stream, rows, chosen)
        return chosen

    def at_risk(self, equation: Equation, among: Rows | slice | None = None) -> Rows:
        among = slice(0, len(self.persons)) if among is None else among
        persons = self.persons.window(among)
        rows = np.flatnonzero(equation.at_risk(persons, self.rules) & persons.present)
        if not isinstance(among, slice):
            return among[rows]
        rows += among.start
        return rows

    def for_at_risk(
        self, equation: Equation, work: Callable[[Rows], Any], among: Rows | None = None
    ) -> list[Any]:
        """Call `work` on the persons at risk, a chunk at a time, on all threads."""
        return self.threads.chunks(
            lambda part: work(self.at_risk(equation, part if among is None else among[part])),
            len(self.persons if among is None else among),
        )

    def cells(self, terms: Sequence[str], rows: Rows) -> Rows:
        """Each person's place in the flattened cross of `terms`, or -1 if one of them does not apply."""
        return self.cell_finder(terms)(rows)

    def cell_finder(self, terms: Sequence[str]) -> Callable[[Rows], Rows]:
        numbering = self.evaluator([cell_numbering([self.term(name) for name in terms])])
        return lambda rows: numbering(rows).astype(np.intp) - 1

    def term(self, name: str) -> Term:
        term = find_term(self.terms, name)
        if not isinstance(term, Term):
            raise InputError(f"{name} is a number, not a term with levels")
        return term

    def effects(self, equation: Equation) -> list[Effect]:
        grids = self.coefficients[equation.name]
        names = dict.fromkeys([*equation.effects, *sorted(grids)])
        return [resolve(grids[name], self.terms, self) for name in names]

    def evaluator(self, effects: Sequence[Effect]) -> Predictor:
        return Predictor(effects, self.tables, PERSONS)

    def run_modules(self) -> None:
        for module in self.modules:
            with self.timing(module.name):
                module.step(self)
            for observer in self.observers:
                observer.after_module(self, module)

    def welcome(self, rows: Rows) -> None:
        for module in self.modules:
            if module.welcome is not None:
                module.welcome(self, rows)

    @contextmanager
    def timing(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[name] += time.perf_counter() - start

    def _decide(self, equation: Equation, among: Rows | None) -> list[Rows]:
        logits, ids, salt = self.predictor(equation), self.persons.id, self.draws(equation.name).salt()
        if self.aligner.applies_to(equation.name):
            parts = self.aligner.events(equation, logits, among)
        else:
            bound = ceiling(self.effects(equation))
            screen = None if bound is None else self.evaluator(bound)

            def decide(rows: Rows) -> Rows:
                if screen is not None:
                    rows = keep_events(rows, screen(rows), ids, salt)
                return keep_events(rows, logits(rows), ids, salt)

            parts = self.for_at_risk(equation, decide, among)
        for observer in self.observers:
            observer.after_events(self, equation, np.concatenate(parts))
        return parts


def _by_name(kind: str, items: Sequence[Any]) -> dict[str, Any]:
    _check_distinct(kind, [item.name for item in items])
    return {item.name: item for item in items}


def _check_distinct(kind: str, names: Sequence[str]) -> None:
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"the {kind} name '{name}' is used twice")
