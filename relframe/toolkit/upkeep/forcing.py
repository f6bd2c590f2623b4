"""The long run with some nodes made to be up or down."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from attrs import evolve

from relframe.arrays import Array
from relframe.model.system import Component, Parallel, Series, System
from relframe.numerics.diagrams.diagram import Conditional
from relframe.progress import advance
from relframe.structures.negation import Not
from relframe.toolkit.sampling import over_samples
from relframe.toolkit.structure_function import StructureFunction
from relframe.toolkit.upkeep.inputs import Inputs
from relframe.toolkit.upkeep.process import Pair

_PASSES_FOR_A_NODE = 4  # that cost about as much as forcing it both ways
_COLUMNS_OF_A_CALL = 2000  # that cost about as much as setting a forced system up


def conditionals(
    inputs: Inputs,
    rule: Pair,
    nodes: Sequence[int],
    long_run: Callable[[System], Pair],
    down: float,
) -> Array:
    """Means over time and samples, with a column for each node and six rows: being up and down if
    the node is always up; the same if it is always down; Birnbaum's measure; and the unavailability
    that would go if it never failed.

    One pass over the structure serves all the nodes at one time and in one sample, while the
    `long_run` of a forced system serves one node at all of them.
    """
    system, columns = inputs.system, len(rule[0]) * inputs.samples.count
    by_passes = columns <= _PASSES_FOR_A_NODE * len(nodes) * (1 + columns / _COLUMNS_OF_A_CALL)
    passed = [node for node in nodes if node not in inputs.tied and by_passes and not inputs.knots]
    found = (
        dict(zip(passed, _by_passes(inputs, rule, passed, long_run).T, strict=True))
        if passed
        else {}
    )
    least = 0 if system.monotone else -1  # under not and xor, a failure can help
    for node in nodes:
        if node not in found:
            advance("items", len(found), len(nodes))
            given = _forced(system, node, lambda each: tuple(np.mean(long_run(each), axis=1)))
            found[node] = np.array(
                [*given[:4], max(given.birnbaum, least), max(down - given.q1, least)]
            )
    return np.array([found[node] for node in nodes]).reshape(-1, 6).T


def _forced(
    system: System, node: int, long_run: Callable[[System], Sequence[Array]]
) -> Conditional:
    (r1, q1), (r0, q0) = (long_run(system.forced({node: up})) for up in (True, False))
    return Conditional(r1, q1, r0, q0, np.where(q0 < r1, q0 - q1, r1 - r0))  # the side with digits


def _by_passes(
    inputs: Inputs, rule: Pair, nodes: Sequence[int], long_run: Callable[[System], Pair]
) -> Array:
    """A node within an input is forced in that input alone, which has no tests."""
    count, inside = inputs.samples.count, inputs.inside
    outer = [column for column, node in enumerate(nodes) if node not in inside]
    inner = [column for column, node in enumerate(nodes) if node in inside]
    within = [inside[nodes[column]] for column in inner]
    leaves, row_of = (
        [leaf for leaf, _, _ in within],
        {n: r for r, n in enumerate(inputs.structure.inputs)},
    )
    rows = [row_of.get(leaf, 0) for leaf in leaves]  # one that is no input has no influence
    locally = np.reshape(
        [_forced(part, node, long_run) for _, part, node in within], (-1, 5, count)
    )
    found = np.zeros((6, len(nodes)))
    for done, (time, weight) in enumerate(zip(*rule, strict=True)):
        advance("times", done, len(rule[0]))
        flow = inputs.process.in_cycle(np.array([time]))
        for up, down, local in zip(flow.up[:, 0].T, flow.down[:, 0].T, locally.T, strict=True):
            given, lost = inputs.structure.given(up, down, [nodes[c] for c in outer], leaves)
            own, around = np.split(np.array([*given, lost]), [len(outer)], axis=1)
            through = Conditional(*around[:5]).through(Conditional(*local))
            found[:, outer] += weight / count * own
            found[:, inner] += (
                weight / count * np.array([*through, around[4] * (down[rows] - local[1])])
            )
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
