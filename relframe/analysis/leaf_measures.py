"""The probabilities of the items that cut sets and path sets are made of."""

from __future__ import annotations

import numpy as np

from relframe.arrays import Array
from relframe.model.likeness import likeness
from relframe.model.system import Component, System
from relframe.theory.contract import Theory, measured


def measures_alone(
    whole: Theory, system: System, leaves: list[int], time: float, notes: list[str]
) -> tuple[Array, Array]:
    """Each leaf's own reliability and unreliability. Notes on accuracy are added to `notes`."""
    known: dict[object, Array] = {}  # like components and like groups are evaluated once
    measures = []
    for leaf in leaves:
        node = system.nodes[leaf]
        if isinstance(node, Component):
            alone = system.with_nodes([node])
        else:
            alone = system.units_alone(leaf)[1]
        key = node.data if isinstance(node, Component) else likeness(alone)
        if key not in known:
            part = type(whole)(alone, whole.settings)
            known[key] = np.ravel(measured(part, np.array([time])))
            notes += [note for note in part.notes if "tolerance" in note or part.simulated]
        measures.append(known[key])
    reliability, unreliability = np.reshape(measures, (-1, 2)).T
    return reliability, unreliability
