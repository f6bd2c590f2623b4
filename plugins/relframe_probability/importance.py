"""The measures of importance under probability."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from relframe.plugin import Array
from relframe.toolkit import Conditional
from relframe_probability.engine import Engine


def importance(
    engine: Engine, time: float, nodes: Sequence[int], note: Callable[[str], None]
) -> dict[str, Array]:
    whole, at = engine.whole, np.array([time])
    works, fails = whole.inputs(at)
    unreliability, r, q = whole.structure(works, fails)[1][0], works[:, 0], fails[:, 0]
    groups = {
        index: row for row, index in enumerate(whole.structure.inputs) if index in engine.curves
    }
    conditional, lost = whole.structure.given(r, q, nodes, list(groups))
    given, columns = np.array(conditional), {node: column for column, node in enumerate(nodes)}
    least = 0 if engine.system.monotone else -1  # under not and xor, a failure can help
    for column, (group, row) in enumerate(groups.items(), len(nodes)):
        outer = Conditional(*given[:, column])
        for node, inner in _inside(engine, group, at, columns):
            given[:, columns[node]] = outer.through(inner)
            lost[columns[node]] = outer.birnbaum * max(q[row] - float(inner.q1), least)
    works, q_works, fails, q_fails, birnbaum = given[:, : len(nodes)]
    if unreliability == 0:
        note(
            "The system cannot have failed by this time, so some ratios of "
            "unreliabilities are undefined."
        )
    elif unreliability < 1e-45 and engine.curves:
        note("With standby, ratios of unreliabilities this small may be far off.")
    return {
        "works": works,
        "fails": fails,
        "birnbaum": birnbaum,  # R(item works) - R(item has failed)
        "criticality": np.minimum(lost[: len(nodes)] / unreliability, 1),  # 1 - Q(item works) / Q
        "raw": q_fails / unreliability,
        "rrw": unreliability / q_works,
    }


def _inside(
    engine: Engine, group: int, at: Array, wanted: dict[int, int]
) -> Iterator[tuple[int, Conditional]]:
    """A standby group given each item in it, at the cost of two evaluations of the group."""
    inside, alone = engine.system.units_alone(group)
    for index, node in enumerate(inside):
        if node in wanted:
            forced = (
                engine.variant(alone.forced({index: up}), engine.case) for up in (True, False)
            )
            (r1, q1), (r0, q0) = (np.ravel(variant.whole(at)) for variant in forced)
            birnbaum = q0 - q1 if q0 < r1 else r1 - r0  # from the side that has the digits
            yield (
                node,
                Conditional(r1, q1, r0, q0, np.maximum(birnbaum, 0 if alone.monotone else -1)),
            )
