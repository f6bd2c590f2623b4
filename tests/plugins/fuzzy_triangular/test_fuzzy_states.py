"""The range of a multi-state system's reliability, against every vertex of the cuts."""

import itertools
import math

import pytest
from pytest import approx

from oracles.states import (
    at,
    case,
    combinations,
    spread,
    triangle,
)


@pytest.mark.parametrize("seed", range(15))
def test_each_cut_is_the_range_over_the_vertices(seed):
    model, states, structure = case(seed, 3, spread, triangle)
    curve = model.evaluate(
        "fuzzy-triangular", values={"d": "<1.05, 2.05, 2.55>"}, options={"levels": 3}
    ).curve()
    for level in curve.levels:
        ends = level.alpha / 2, 1 - level.alpha / 2

        def vertices(own, ends=ends):
            boxes = [at(p, ends) for _, p in own]
            for free in range(len(own)):
                for rest in itertools.product(*(boxes[:free] + boxes[free + 1 :])):
                    if boxes[free][0] - 1e-12 <= 1 - sum(rest) <= boxes[free][1] + 1e-12:
                        yield [*rest[:free], 1 - sum(rest), *rest[free:]]

        for side, found, extreme in ((0, level.lower, min), (1, level.upper, max)):
            totals = []
            for choice in itertools.product(*map(vertices, states.values())):
                fixed = {
                    name: [(at(g, ends[side]), p) for (g, _), p in zip(own, ps, strict=True)]
                    for (name, own), ps in zip(states.items(), choice, strict=True)
                }
                demand = at((1.05, 2.05, 2.55), ends[1 - side])
                totals.append(
                    sum(math.prod(p) for g, p in combinations(fixed) if structure(g) >= demand)
                )
            assert found[0] == approx(extreme(totals), abs=1e-12)
