"""The probabilities of the items that cut sets and path sets are made of."""

from __future__ import annotations

import numpy as np

from relframe.arrays import Array
from relframe.model.system import Component, Standby, System
from relframe.theory.contract import Theory, measured


def measures_alone(
    whole: Theory, system: System, leaves: list[int], time: float, notes: list[str]
) -> tuple[Array, Array]:
    """Each leaf's own reliability and unreliability. Notes on accuracy are added to `notes`."""
    known: dict[object, Array] = {}  # components with the same data are evaluated once
    measures = []
    for leaf in leaves:
        node = system.nodes[leaf]
        key = node.data if isinstance(node, Component) else leaf
        if key not in known:
            alone = system.units_alone(leaf)[1] if type(node) is Standby else system.part(leaf)
            part = type(whole)(alone, whole.settings)
            known[key] = np.ravel(measured(part, np.array([time])))
            notes += [note for note in part.notes if "tolerance" in note]
        measures.append(known[key])
    reliability, unreliability = np.reshape(measures, (-1, 2)).T
    return reliability, unreliability
