"""Simulated lives of a system of independent components."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from functools import lru_cache
from itertools import count

import numpy as np

from relframe.arrays import Array
from relframe.laws.base import Reading, as_written
from relframe.laws.batches import LifeBatch
from relframe.laws.composite import read_through
from relframe.model.system import Component, Lifetime, Node, Standby, System, Timeless
from relframe.progress import advance
from relframe.theory.options import Option, whole_number
from relframe.toolkit.cases import NOMINAL, Case
from relframe.toolkit.lives.system_life import SystemLife

SAMPLES = Option(
    "samples",
    1 << 19,
    "how many lives to simulate where no exact method applies; by default more if need be",
    parse=whole_number(16, 1 << 24),
)
SEED = Option("seed", 0, "chooses the samples", parse=whole_number(0, 2**63 - 1))

MOST_STEPS = 20_000
_BITS = 30
_LARGEST_BATCH = 1 << 13
_AT_ONCE = 1 << 12  # lives of one component that are worked out exactly, for the batches to come


class LifeSampler:
    """Draws lives of binary systems by the clock rule, pools included.

    A batch is a set of Sobol points with a random digital shift, so the batches are independent,
    and their scatter measures the error. A component keeps its random numbers, by its name, from
    one call to the next, which makes the difference between two variants of a system precise.

    Args:
        seed: Chooses the shifts.
        read: How a lifetime's law is read, such as a theory's `read_lifetime`.
    """

    def __init__(self, seed: int = 0, read: Reading = as_written) -> None:
        self._seed, self._read = seed, read
        self._dimensions: dict[Hashable, int] = {}
        # Those of the latest call, since a variant of the system needs nearly the same.
        self._tables: dict[Hashable, _Quantiles] = {}

    @staticmethod
    def steps(system: System) -> int:
        """About how many operations one life takes. Raises ModelError beyond the limit."""
        return _steps(system, SystemLife(system))

    def __call__(
        self, system: System, lives: int, case: Case = NOMINAL, batches: int = 16
    ) -> Array:
        """At least this many lives in at least this many batches, with a row for each batch.
        `case` settles imprecise values."""
        life, nodes = SystemLife(system, case), system.nodes
        _steps(system, life)
        size = min(1 << max(lives // batches, 1).bit_length() - 1, _LARGEST_BATCH)
        found = np.empty((-(-lives // size), size))
        drawn = [nodes[index] for index in (*life.components, *life.switched)]
        places = self._places(drawn)
        cells, offsets = _batches(places, self._seed, *found.shape)
        tables, self._tables = self._tables, {}

        def by_cell(node: Node, offsets: Array) -> Iterator[Array]:
            if not (isinstance(node, Component) and isinstance(node.data, Lifetime)):
                return (_outcomes(node, (np.arange(size) + x) / size, case) for x in offsets)
            if (key := (node.data, case, size)) not in self._tables:
                self._tables[key] = tables.get(key) or _Quantiles(*key, self._read)
            return self._tables[key](offsets)

        rows = list(map(by_cell, drawn, offsets))
        values = np.empty((len(drawn), size))
        for batch, shuffles in enumerate(cells):
            advance("simulated lives", batch * size, found.size)
            with np.errstate(all="ignore"):
                for row, shuffle, into in zip(rows, shuffles, values, strict=True):
                    next(row).take(shuffle, out=into, mode="wrap")  # the mode that copies least
                found[batch] = life(*np.split(values, [len(life.components)]))
        return found

    def _places(self, nodes: Sequence[Node]) -> list[int]:
        """A different dimension for each node: the one that it had before, where that is free."""
        seen, keys = Counter[Hashable](), list[Hashable]()
        for node in nodes:
            key = node.name if isinstance(node, Component) else node.at
            seen[key] += 1
            keys.append((key, seen[key]))
        owners = {self._dimensions[key]: key for key in keys if key in self._dimensions}
        kept = {key: dimension for dimension, key in owners.items()}
        free = (dimension for dimension in count() if dimension not in owners)
        places = [kept[key] if key in kept else next(free) for key in keys]
        self._dimensions = dict(zip(keys, places, strict=True)) | self._dimensions
        return places


def _batches(places: list[int], seed: int, count: int, size: int) -> tuple[Iterator[Array], Array]:
    """In each dimension a batch has one level in each of `size` equal cells, all equally far into
    them. Gives each batch's cells as dimensions × lives, and how far, as dimensions × batches."""
    dimensions, width = max(places) + 1, (1 << _BITS) // size
    points = _sobol(1 << (dimensions - 1).bit_length(), size)[places]
    generators = (np.random.default_rng([seed, batch]) for batch in range(count))
    shifts = np.array([each.integers(1 << _BITS, size=dimensions)[places] for each in generators])
    cells = (points ^ shift[:, None] for shift in (shifts // width).astype(np.uint16))
    return cells, (shifts.T % width + 0.5) / width


@lru_cache(1)
def _sobol(dimensions: int, size: int) -> Array:
    """The cell of each point, as dimensions × points."""
    from scipy.stats import qmc

    points = qmc.Sobol(dimensions, scramble=False).random_base2(size.bit_length() - 1)
    return np.ascontiguousarray(points.T * size, np.uint16)


def _steps(system: System, life: SystemLife) -> int:
    steps = life.steps + 10 * len(system.components)
    if steps > MOST_STEPS:
        message = (
            f"no exact method applies here, and a simulation is limited to {MOST_STEPS:,} "
            f"operations a life; these {len(system.components):,} components take {steps:,}"
        )
        hint = "a Markov chain takes exponential lifetimes, as far as the option max_states allows"
        raise system.error(system.root, message, hint)
    return steps


def _outcomes(node: Node, levels: Array, case: Case) -> Array:
    """A timeless component's life, or how many of a group's changeovers work before one fails."""
    if isinstance(node, Standby):
        assert node.changeover is not None
        works = float(case.value(node.changeover, helps=True))
        return np.asarray(np.floor(np.log1p(-levels) / -np.abs(np.log(works))))
    assert isinstance(node, Component) and isinstance(node.data, Timeless)
    return np.where(1 - levels < float(case.value(node.data.works, helps=True)), np.inf, 0)


class _Quantiles:
    """A lifetime in each of so many cells of levels. Some laws are slow to invert, so it is read
    from a table wherever that is all but straight, which leaves out the tails, bends and jumps."""

    def __init__(self, data: Lifetime, case: Case, cells: int, read: Reading) -> None:
        batch = LifeBatch([(read_through(read, data.law), data.parameters)])
        if case.alpha is None:
            self._lives = batch.nominal()
        else:
            self._lives = batch.extreme(np.array([float(case.alpha)]), case.best)
        with np.errstate(all="ignore"):
            edges = self._exactly(np.clip(np.arange(cells + 1), 0.5, cells - 0.5) / cells)
            self._starts, self._rises = edges[:-1], np.diff(edges)
            straight = np.abs(np.diff(self._rises)) <= 0.02 * self._rises[1:]
        straight = np.pad(straight, 1)  # the two cells at the ends count as bent
        self._bent = np.flatnonzero(~(straight[:-1] & straight[1:] & np.isfinite(self._rises)))

    def __call__(self, offsets: Array) -> Iterator[Array]:
        """For each offset, the life that far into each cell."""
        step = max(1, _AT_ONCE // len(self._bent))
        for start in range(0, len(offsets), step):
            some = offsets[start : start + step]
            levels = (self._bent + some[:, None]) / len(self._rises)
            exactly = self._exactly(levels.ravel()).reshape(levels.shape)
            for offset, in_bent in zip(some, exactly, strict=True):
                yield self._row(offset, in_bent)

    def _row(self, offset: float, in_bent: Array) -> Array:
        lives: Array = self._starts + self._rises * offset
        lives[self._bent] = in_bent
        return lives

    def _exactly(self, levels: Array) -> Array:
        return np.asarray(self._lives.lives(-np.log1p(-levels))[0])
