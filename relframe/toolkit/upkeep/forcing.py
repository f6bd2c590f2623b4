"""The long run with some nodes made to be up or down."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from attrs import evolve

from relframe.arrays import Array
from relframe.model.system import Component, Parallel, Series, Standby
from relframe.numerics.graphs import below
from relframe.progress import advance
from relframe.structures.negation import Not
from relframe.toolkit.sampling import over_samples
from relframe.toolkit.structure_function import StructureFunction
from relframe.toolkit.upkeep.inputs import Inputs
from relframe.toolkit.upkeep.process import Pair

_PASSES_FOR_A_NODE = 4  # that cost about as much as forcing it both ways


def conditionals(
    inputs: Inputs,
    rule: Pair,
    nodes: Sequence[int],
    forced: Callable[[int, bool], Pair],
    down: float,
) -> Array:
    """Means over time and samples, with a column for each node and six rows: being up and down if
    the node is always up; the same if it is always down; Birnbaum's measure; and the unavailability
    that would go if it never failed.

    One pass over the structure serves all the nodes at one time and in one sample, while
    forced(node, up) serves one node at all of them.
    """
    skeleton, (times, weights), count = inputs.skeleton, rule, inputs.samples.count
    units = (unit for node in inputs.system.nodes if type(node) is Standby for unit in node.units)
    hidden = set(below(units, lambda index: inputs.system.nodes[index].items))
    hidden |= set(range(len(skeleton.nodes))).difference(
        below([len(skeleton.nodes) - 1], lambda index: skeleton.nodes[index].items)
    )
    few_passes = len(times) * count <= _PASSES_FOR_A_NODE * len(nodes) * (
        1 + len(times) * count / 2000
    )
    passed = (
        [c for c, node in enumerate(nodes) if node not in hidden]
        if few_passes and not inputs.knots
        else []
    )
    found = np.zeros((6, len(nodes)))
    for done, (time, weight) in enumerate(zip(times, weights, strict=True) if passed else ()):
        advance("times", done, len(times))
        flow = inputs.process.in_cycle(np.array([time]))
        for up, fails in zip(flow.up[:, 0].T, flow.down[:, 0].T, strict=True):
            given, lost = inputs.structure.given(up, fails, [nodes[column] for column in passed])
            found[:, passed] += weight / count * np.array([*given, lost])
    least = 0 if inputs.system.monotone else -1  # under not and xor, a failure can help
    others = sorted(set(range(len(nodes))).difference(passed))
    for done, column in enumerate(others):
        advance("items", done, len(others))
        (r1, q1), (r0, q0) = (np.mean(forced(nodes[column], up), axis=1) for up in (True, False))
        birnbaum = q0 - q1 if q0 < r1 else r1 - r0  # from the side that has the digits
        found[:, column] = r1, q1, r0, q0, max(birnbaum, least), max(down - q1, least)
    return found


def failing_by(inputs: Inputs, mended: Sequence[int], up: Array, down: Array) -> Array:
    """The probability that the system is up, and would be down with these components mended."""
    skeleton = inputs.skeleton
    nodes = list(skeleton.nodes)
    after = list(range(len(nodes)))
    for index, node in enumerate(skeleton.nodes):
        if index in mended:  # what is up, or is not, is up
            nodes += [Not(items=(index,)), Parallel(items=(index, len(nodes)))]
        elif isinstance(node, Component) or all(after[item] == item for item in node.items):
            continue
        else:
            nodes.append(evolve(node, items=tuple(after[item] for item in node.items)))
        after[index] = len(nodes) - 1
    root = len(skeleton.nodes) - 1
    nodes += [Not(items=(after[root],)), Series(items=(root, len(nodes)))]
    both = StructureFunction(skeleton.with_nodes(nodes), reuse=inputs.structure)
    rows = [inputs.structure.inputs.index(node) for node in both.inputs]
    return over_samples(both, up[rows], down[rows])[0]
