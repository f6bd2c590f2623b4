"""A precise system with every imprecise value at its worst or its best, for any theory to read.

The system must be monotone in each component and each quantity. Each is then put at its own
extreme, and no corners of the whole are enumerated.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from attrs import evolve

from relframe.arrays import Array
from relframe.laws.base import Law, Reading
from relframe.laws.batches import LifeBatch
from relframe.laws.composite import read_through
from relframe.laws.imprecise import Imprecise, Quantity, any_imprecise
from relframe.model.system import System
from relframe.structures.base import Node
from relframe.structures.component import Component, Data, Lifetime, Timeless

_FAR = 1e300  # the open end of a quantity's range is drawn in to here


class _Envelope(Law):
    """At each time, the best or worst of a lifetime over its parameters' cuts. No one choice of a
    spread or a shape gives that, and the open end of a range is no valid parameter."""

    name = "envelope"

    def __init__(self, batch: LifeBatch, alpha: Fraction, best: bool) -> None:
        self._lives = batch.extreme(np.array([float(alpha)]), best)

    def cumulative_hazard(self, x: Array) -> Any:
        return self._lives.hazards(np.ravel(x)).reshape(np.shape(x))

    def inverse_hazard(self, h: Array) -> Any:
        return self._lives.lives(np.ravel(h)).reshape(np.shape(h))

    def kinks(self, *parameters: float) -> Sequence[float]:
        return sorted(self._lives.kinks())


def extreme_system(
    system: System, alpha: Fraction, best: bool, read_lifetime: Reading, read_value: Reading
) -> System:
    """Of a binary system. The readings are those of the theory that will evaluate it."""
    system.require_monotone("a range over imprecise values")

    def end(value: Quantity, helps: bool) -> Quantity:
        if not isinstance(value, Imprecise):
            return value
        low, high = value.exact_cut(alpha, read_value)
        return min(high, _FAR) if helps == best else max(low, -_FAR)

    def extreme_data(data: Data) -> Data:
        if isinstance(data, Timeless):
            return Timeless(data.stated, end(data.value, data.stated == "works"))
        assert isinstance(data, Lifetime)
        if not any_imprecise(data.parameters):
            return data
        pairs = list(
            zip(data.parameters, data.law.parameters_for(len(data.parameters)), strict=True)
        )
        if all(
            declared.effect in ("longer", "shorter") and (value.closed or alpha > 0)
            for value, declared in pairs
            if isinstance(value, Imprecise)
        ):
            return Lifetime(data.law, tuple(end(v, p.effect == "longer") for v, p in pairs))
        batch = LifeBatch([(read_through(read_lifetime, data.law), data.parameters)], read_value)
        return Lifetime(_Envelope(batch, alpha, best), ())

    made: dict[Data, Data] = {}  # like components stay alike

    def extreme_node(node: Node) -> Node:
        if isinstance(node, Component):
            if node.data not in made:
                made[node.data] = extreme_data(node.data)
            decay = None if node.decay is None else end(node.decay, False)
            return evolve(node, data=made[node.data], decay=decay)
        return node.settled(end)

    return system.with_nodes([extreme_node(node) for node in system.nodes])
