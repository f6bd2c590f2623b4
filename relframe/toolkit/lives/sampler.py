"""Simulated lives of a system of independent components."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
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
_CELLS = 1 << 10, 1 << 15  # the fewest and the most in a table of quantiles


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
        cells = int(np.clip(1 << (lives // 16).bit_length() - 1, *_CELLS))
        quantiles = {
            data: _Quantiles(data, case, self._read, cells)
            for data in {c.data for c in system.components if isinstance(c.data, Lifetime)}
        }
        values = np.empty((len(drawn), size))
        for batch, levels in enumerate(self._levels(self._places(drawn), *found.shape)):
            advance("simulated lives", batch * size, found.size)
            with np.errstate(all="ignore"):
                for row, (node, level) in enumerate(zip(drawn, levels, strict=True)):
                    if isinstance(node, Component) and isinstance(node.data, Lifetime):
                        values[row] = quantiles[node.data](level)
                    else:
                        values[row] = _outcomes(node, level, case)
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

    def _levels(self, places: list[int], batches: int, size: int) -> Iterator[Iterator[Array]]:
        """For each batch and each dimension, numbers strictly between 0 and 1."""
        from scipy.stats import qmc

        sobol = qmc.Sobol(max(places) + 1, scramble=False, bits=_BITS)
        points = np.ldexp(sobol.random_base2(size.bit_length() - 1).T[places], _BITS)
        points = np.ascontiguousarray(points, np.int32)
        for batch in range(batches):
            shifts = np.random.default_rng([self._seed, batch]).integers(1 << _BITS, size=sobol.d)
            yield (
                ((row ^ int(shifts[place])) + 0.5) * 0.5**_BITS
                for row, place in zip(points, places, strict=True)
            )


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
    """A lifetime at each level. Some laws are slow to invert, so it is read from a table wherever
    that is all but straight, which leaves out the tails, bends and jumps."""

    def __init__(self, data: Lifetime, case: Case, read: Reading, cells: int) -> None:
        batch = LifeBatch([(read_through(read, data.law), data.parameters)])
        if case.alpha is None:
            self._lives = batch.nominal()
        else:
            self._lives = batch.extreme(np.array([float(case.alpha)]), case.best)
        with np.errstate(all="ignore"):
            self._table = np.pad(self._exactly(np.arange(1, cells) / cells), 1, "edge")
            self._rises = np.diff(self._table)
            straight = np.abs(np.diff(self._rises)) <= 0.02 * self._rises[1:]
        self._bent = ~np.pad(straight[:-1] & straight[1:] & np.isfinite(self._rises[1:-1]), 1)

    def __call__(self, levels: Array) -> Array:
        place = levels * len(self._rises)
        cell = place.astype(np.intp)
        lives: Array = self._table[cell] + self._rises[cell] * (place - cell)
        if (bent := np.flatnonzero(self._bent[cell])).size:
            lives[bent] = self._exactly(levels[bent])
        return lives

    def _exactly(self, levels: Array) -> Array:
        return np.asarray(self._lives.lives(-np.log1p(-levels))[0])
