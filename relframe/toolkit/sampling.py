"""Imprecise values as random variables, and many samples of them through a structure at once."""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from contextvars import Context

import numpy as np
from attrs import evolve

from relframe.arrays import Array
from relframe.laws.base import Law, Reading, as_written
from relframe.laws.composite import read_through
from relframe.laws.imprecise import ROUNDED, Imprecise, Quantity, any_imprecise, steps_of
from relframe.model.system import Component, Data, Lifetime, Node, States, System, Timeless
from relframe.numerics.diagrams import effort
from relframe.toolkit.cases import Survivals
from relframe.toolkit.structure_function import StructureFunction

_BITS = 30
_TRIAL = 1e12  # more work than any one column takes
_NODES_FOR_A_UNIT_OF_WORK = 50


class Draws:
    """Samples of imprecise values, at scrambled Sobol points.

    Each law that was written is one random variable, however many of the values hold it, and the
    variables are independent. The first 2, 4, 8, … samples are evenly spread too.

    Args:
        values: All the numbers that will be asked for, precise or not.
        count: How many samples.
        seed: Chooses the scrambling.
        read: How a law is read, such as a theory's `read_value`.

    Attributes:
        count: The number of samples.
        variables: The number of random variables.
    """

    def __init__(
        self, values: Iterable[Quantity], count: int, seed: int = 0, read: Reading = as_written
    ) -> None:
        steps = steps_of(values)
        rows: dict[Hashable, int] = {}
        for step in steps:
            if step.law:
                rows.setdefault(variable_of(step), len(rows))
        self.count, self.variables = count, len(rows)
        points, made = _points(len(rows), count, seed), set[int]()
        self._drawn: dict[Imprecise, Array] = {}
        with np.errstate(all="ignore"):
            for step in steps:
                if not step.law:
                    self._drawn[step] = ROUNDED[step.operator](*map(self.of, step.operands))
                    continue
                row = rows[variable_of(step)]
                if row not in made:  # the values take the place of their levels
                    law = read_through(read, step.law)
                    points[row] = law.quantile(points[row], *map(float, step.operands))
                    made.add(row)
                self._drawn[step] = points[row]

    def of(self, value: Quantity) -> Array:
        """The value in each sample. Raises KeyError for an imprecise one that was not given."""
        if isinstance(value, Imprecise):
            return self._drawn[value][: self.count]
        return np.broadcast_to(float(value), self.count)

    def first(self, count: int) -> Draws:
        """The same, with no more than this many samples."""
        fewer = copy.copy(self)
        fewer.count = min(count, self.count)
        return fewer

    def system(self, system: System, sample: int) -> System:
        """The system with each imprecise value replaced by its number in one sample."""

        def number(value: Quantity, helps: bool = True) -> Quantity:
            return float(self._drawn[value][sample]) if isinstance(value, Imprecise) else value

        def settled(data: Data) -> Data:
            if isinstance(data, Lifetime):
                return Lifetime(data.law, tuple(map(number, data.parameters)))
            if isinstance(data, Timeless):
                return Timeless(data.stated, number(data.value))
            if not isinstance(data, States):
                return data
            performances = tuple(map(number, data.performances))
            return States(performances, tuple(map(number, data.probabilities)))

        def drawn(node: Node) -> Node:
            if not isinstance(node, Component):
                return node.settled(number)
            decay = None if node.decay is None else number(node.decay)
            return evolve(node, data=settled(node.data), decay=decay)

        return system.with_nodes([drawn(node) for node in system.nodes])


class SampledSurvivals:
    """Many components' own probabilities in each sample. `data` has each one's `Lifetime` or
    `Timeless`, and `read` is how a lifetime's law is read."""

    def __init__(
        self, data: Sequence[Lifetime | Timeless], draws: Draws, read: Reading = as_written
    ) -> None:
        self._size, self._count = len(data), draws.count
        self._precise_rows: list[int] = []
        timeless: dict[int, tuple[Array, Array]] = {}
        lives: dict[tuple[Law, int], dict[int, Lifetime]] = defaultdict(dict)
        for row, each in enumerate(data):
            if isinstance(each, Timeless) and isinstance(each.value, Imprecise):
                timeless[row] = _stated(each.stated == "works", each.value, draws)
            elif isinstance(each, Lifetime) and any_imprecise(each.parameters):
                lives[each.law, len(each.parameters)][row] = each
            else:
                self._precise_rows.append(row)
        self._precise = Survivals([data[row] for row in self._precise_rows], read=read)
        self._timeless_rows, self._timeless = list(timeless), np.array(list(timeless.values()))
        self._lives = [
            (list(rows), read_through(read, law), _parameters(rows.values(), draws))
            for (law, _), rows in lives.items()
        ]

    def __call__(self, times: Array, samples: Array | slice = slice(None)) -> tuple[Array, Array]:
        """R and Q, as components × times × samples. `samples` chooses some by their indices."""
        width = len(np.arange(self._count)[samples])
        r, q = np.empty((2, self._size, len(times), width))
        with np.errstate(all="ignore"):
            if rows := self._precise_rows:
                r[rows], q[rows] = (side[:, :, None] for side in self._precise(times))
            if rows := self._timeless_rows:
                r[rows], q[rows] = (self._timeless[:, side, None][..., samples] for side in (0, 1))
            for rows, law, parameters in self._lives:
                chosen = (p if p.shape[2] == 1 else p[..., samples] for p in parameters)
                logs = np.negative(law.cumulative_hazard(times[None, :, None], *chosen))
                r[rows], q[rows] = np.exp(logs), np.negative(np.expm1(logs, out=logs), out=logs)
        return r, q


def nodes_visited(structure: StructureFunction) -> float:
    """About how many nodes of diagrams and votes a structure function visits for one column."""

    def work(columns: int) -> float:
        with effort.at_most(_TRIAL):
            before = effort.left()
            structure(np.full((len(structure.inputs), columns), 0.5))
            return before - effort.left()

    return max(Context().run(lambda: work(2) - work(1)), 0) * _NODES_FOR_A_UNIT_OF_WORK


def over_samples(structure: StructureFunction, works: Array, fails: Array) -> tuple[Array, Array]:
    """A structure function of arrays that are inputs × times × samples, as times × samples.

    The budget of work for one question is meant for one sample, and does not apply here. Choose
    the number of samples by `nodes_visited`.
    """
    shape = works.shape[1:]
    columns = (side.reshape(len(side), shape[0] * shape[1]) for side in (works, fails))
    r, q = Context().run(structure, *columns)  # a new context has no meter
    return r.reshape(shape), q.reshape(shape)


def variable_of(value: Imprecise) -> Hashable:
    """Each use of a let makes a new value of its law, but all have the very same arguments."""
    return (value.law, id(value.operands)) if value.operands else value


def _points(variables: int, count: int, seed: int) -> Array:
    """Levels strictly between 0 and 1, as variables × samples."""
    from scipy.stats import qmc

    random, points = np.random.default_rng(seed), np.empty((variables, count))
    for start in range(0, variables, qmc.Sobol.MAXDIM):
        rows = points[start : start + qmc.Sobol.MAXDIM]
        sobol = qmc.Sobol(len(rows), bits=_BITS, seed=random)
        rows[:] = sobol.random_base2((count - 1).bit_length())[:count].T
        if start:  # the sequence has no more dimensions, and its repeats must be independent
            random.permuted(rows, axis=1, out=rows)
    points += 0.5 ** (_BITS + 1)
    return points


def _stated(works: bool, value: Imprecise, draws: Draws) -> tuple[Array, Array]:
    """R and Q. Of `1 - x`, it is x that has the digits."""
    stated = draws.of(value)
    is_complement = value.operator == "-" and value.operands[0] == 1
    opposite = draws.of(value.operands[1]) if is_complement else 1 - stated
    return (stated, opposite) if works else (opposite, stated)


def _parameters(lives: Iterable[Lifetime], draws: Draws) -> list[Array]:
    """Each as lifetimes × 1 × samples, or with one column if it is precise in all of them."""
    parameters = []
    for values in zip(*(life.parameters for life in lives), strict=True):
        columns = draws if any_imprecise(values) else draws.first(1)
        parameters.append(np.array([columns.of(value) for value in values])[:, None])
    return parameters
