"""A standby group of exponential units, in all samples at once.

It is a Markov chain that never returns to a state, so its Laplace transform takes one pass over
the states. That is inverted on Talbot's contour, with the constants of Trefethen, Weideman and
Schmelzer (2006). Equal or nearly equal rates need no special care there.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from relframe.plugin import Array, Component, Lifetime, Series, Standby, System, Timeless
from relframe.toolkit import Draws, SampledSurvivals

_MOST_COLD, _MOST_WARM = 6, 4  # units; more would cost digits, and states
_POINTS = 24
_BLOCK = 1024  # cases that stay in the processor's cache
_GONE = 700  # the hazard at which a reliability leaves the floats
_FEW_LEFT = 1e-3  # below this, 1 - Q has too few digits


def _contour() -> tuple[Array, Array]:
    """The upper half's points and weights. The lower half is its mirror image."""
    angle = (np.arange(_POINTS // 2) + 0.5) * 2 * np.pi / _POINTS
    cotangent = 1 / np.tan(0.6407 * angle)
    points = _POINTS * (0.5017 * angle * cotangent - 0.6122 + 0.2645j * angle)
    slopes = 0.5017 * (cotangent - 0.6407 * angle * (1 + cotangent**2)) + 0.2645j
    return points, -2j * np.exp(points) * slopes


_CONTOUR = _contour()


class _Unit(NamedTuple):
    """Its rate of failure, and the probabilities that its timeless parts all work, and do not."""

    rate: Array
    sound: Array
    unsound: Array


def is_chain(group: System) -> bool:
    """Whether it is a plain group of a few series of exponential and timeless components."""
    root = group.root
    return (
        isinstance(root, Standby)
        and root.switch is None
        and not group.clocks.kinds
        and len(root.units) <= (_MOST_COLD if root.decay == 0 else _MOST_WARM)
        and all(isinstance(node, Component | Series) for node in group.nodes[:-1])
        and all(law.name == "exponential" for law in group.laws())
    )


def states_of(group: System) -> int:
    root = group.root
    assert isinstance(root, Standby)
    return len(root.units) if root.decay == 0 else (1 << len(root.units)) - 1


class Chain:
    def __init__(self, group: System, draws: Draws) -> None:
        root = group.root
        assert isinstance(root, Standby)
        self._units = [_unit(group.part(index), draws) for index in root.units]
        self._warm, self._decay = root.decay != 0, draws.of(root.decay)
        changeover = Timeless("works", 1 if root.changeover is None else root.changeover)
        self._switches, self._sticks = probabilities(changeover, draws)
        self._slowest = np.min([unit.rate for unit in self._units], axis=0)

    def __call__(self, times: Array, samples: Array) -> tuple[Array, Array]:
        at, sample = np.repeat(times, len(samples)), np.tile(samples, len(times))
        fails, works = np.ones(len(at)), np.zeros(len(at))
        slowest = self._slowest[sample] * at
        running = np.flatnonzero(slowest < _GONE)
        # Past a hazard of 100 even six units have surely failed, to the digits of Q.
        early = running[slowest[running] < 100]
        fails[early] = self._inverted(at[early], sample[early], surviving=False)
        works[early] = 1 - fails[early]
        late = running[works[running] < _FEW_LEFT]
        works[late] = self._inverted(at[late], sample[late], surviving=True)
        fails[late] = 1 - works[late]
        return works.reshape(len(times), -1), fails.reshape(len(times), -1)

    def _inverted(self, times: Array, samples: Array, surviving: bool) -> Array:
        """R or Q. R is found without its slowest exponential, so that its tail keeps its digits."""
        found = np.empty(len(times))
        points, weights = _CONTOUR
        weights = weights if surviving else weights / points
        for start in range(0, len(times), _BLOCK):
            block = slice(start, start + _BLOCK)
            at, sample = times[block], samples[block]
            shift = self._slowest[sample] * at if surviving else np.zeros(len(at))
            transform = self._transform(points[:, None] - shift, at, sample, surviving)
            found[block] = (weights @ transform).real * np.exp(-shift)
            if not surviving:  # so that a certain outcome is exact
                found[block] = np.where(at == 0, transform[0].real, found[block])
        return np.clip(found, 0, 1)

    def _transform(self, z: Array, times: Array, samples: Array, surviving: bool) -> Array:
        """That of R, or else of the life's density, with each time as its own unit of time.

        A state is the running unit, and a bit for each later one that has failed while waiting.
        """
        count, over = len(self._units), 0.0 if surviving else 1.0
        hazards = [np.minimum(unit.rate[samples] * times, 1e200) for unit in self._units]
        waiting = [hazard * self._decay[samples] for hazard in hazards]
        switches, sticks = self._switches[samples], self._sticks[samples]
        arrived: dict[int, Any] = {}  # on changing over to the unit after this one, by state
        for place in reversed(range(count)):
            unit, later = self._units[place], range(place + 1, count if self._warm else 0)
            running: dict[int, Array] = {}
            here: dict[int, Any] = {}
            for state in reversed(range(1 << len(later))):
                after = switches * arrived[state] + sticks * over if arrived else over
                flow, total = hazards[place] * after + (1 - over), hazards[place]
                for bit, spare in enumerate(later):
                    if not state >> bit & 1:
                        flow = flow + waiting[spare] * running[state | 1 << bit]
                        total = total + waiting[spare]
                running[state] = flow / (z + total)
                sound, unsound = unit.sound[samples], unit.unsound[samples]
                here[state << 1] = sound * running[state] + unsound * after
                here[state << 1 | 1] = after
            arrived = here
        return np.asarray(arrived[0])


def _unit(unit: System, draws: Draws) -> _Unit:
    rate = np.zeros(draws.count)
    sound, unsound = np.ones(draws.count), np.zeros(draws.count)
    for data in (component.data for component in unit.components):
        if isinstance(data, Lifetime):
            rate += data.law.cumulative_hazard(1.0, *map(draws.of, data.parameters))
        elif isinstance(data, Timeless):
            works, fails = probabilities(data, draws)
            sound, unsound = sound * works, unsound + sound * fails
    return _Unit(rate, sound, unsound)


def probabilities(data: Timeless, draws: Draws) -> tuple[Array, Array]:
    """R and Q in each sample."""
    works, fails = SampledSurvivals([data], draws)(np.zeros(1))
    return works[0, 0], fails[0, 0]
