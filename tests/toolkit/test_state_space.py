"""The public generating functions, used as a stranger's theory would, against enumeration."""

import itertools
import math
import random

import numpy as np
import pytest
from pytest import approx

import relframe as rf
from oracles.states import case, spread, triangle
from relframe.plugin import MultiStateTheory, Theory
from relframe.toolkit import AlphaCuts, StateSpace


def space_of(model, **settings):
    """The StateSpace that a registered theory gets for a model."""
    systems = []

    class Spy(MultiStateTheory):
        name = "spy"

        def __init__(self, system, settings=None):
            super().__init__(system, settings)
            systems.append(system)

    class Outer(Theory):
        name = "spy"
        multistate = Spy

        def reliability(self, times):
            raise NotImplementedError

    rf.register(Outer)
    try:
        model.evaluate("spy")
    finally:
        rf.unregister(Outer)
    return StateSpace(MultiStateTheory(systems[0], settings))


def combinations_of(space):
    """Each choice of one row for every component."""
    rows = [np.flatnonzero(space.owner == i) for i in range(len(space.components))]
    return [list(chosen) for chosen in itertools.product(*rows)]


def performance_of(space, structure, values):
    return structure({c.declared: g for c, g in zip(space.components, values, strict=True)})


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("cases", [7, 150])  # merged for each case, and listed for all
@pytest.mark.parametrize("varied", ["probabilities", "performances", "demands"])
def test_many_cases_at_once(seed, cases, varied):
    model, _, structure = case(seed, 4, spread, triangle)
    space, draw = space_of(model), np.random.default_rng(seed)
    p = draw.random((len(space.owner), cases))
    g = draw.integers(1, 9, p.shape) / 2 if varied == "performances" else space.nominal_performances
    demands = draw.integers(0, 40, (2, cases)) / 4 if varied == "demands" else np.array([1.5, 4])
    works, fails = space.meets(g, p, demands)
    expected = np.zeros((2, 2, cases))
    for rows in combinations_of(space):
        system = performance_of(space, structure, g[rows])
        assert space.system_performance(g[rows]) == approx(system)
        met = system >= demands.reshape(2, -1) - 1e-9
        expected += np.array([met, ~met]) * p[rows].prod(axis=0)
    assert np.array([works, fails]) == approx(expected)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("times", "plus"), [(np.multiply, np.add), (np.minimum, np.maximum)])
def test_any_measure_goes_through_the_terms(seed, times, plus):
    model, _, structure = case(seed, 5, spread, triangle)
    space = space_of(model)
    measures = np.random.default_rng(seed).random((len(space.owner), 3))
    expected = {}
    for rows in combinations_of(space):
        key = round(performance_of(space, structure, space.nominal_performances[rows]), 9)
        expected[key] = plus(expected.get(key, 0), times.reduce(measures[rows]))
    terms = space.terms(space.nominal_performances)
    assert terms.performance == approx(sorted(expected))
    table = np.array([expected[key] for key in sorted(expected)])
    assert terms.combine(measures, times, plus) == approx(table)
    assert terms.combine(measures[:, 0], times, plus) == approx(table[:, 0])


@pytest.mark.parametrize("top", ["{}", "linear({} - 1, {} + 1)"])
@pytest.mark.parametrize(("times", "plus"), [(np.multiply, np.add), (np.minimum, np.maximum)])
def test_deciding_terms_agree_with_the_whole_table(top, times, plus):
    """With like components, whose measures differ, and enough for halves to meet in the middle."""
    sizes = [3, 3, 3, 5, 8, 13, 21, 34]
    lines = [
        f"component c{i} states(0: 0.2, 1: 0.3, {top.format(g, g)}: 0.5)"
        for i, g in enumerate(sizes)
    ]
    system = "system s = flow(parallel(c0, c1, c2, series(c3, c7), c4, c5, c6), demand=1)"
    space = space_of(rf.loads("\n".join([*lines, system])))
    measures = np.random.default_rng(0).random(len(space.owner))
    found = []
    for terms in (space.deciding_terms([30]), space.quantile_terms()):
        combined, met = terms.combine(measures, times, plus), terms.performance >= 30 - 1e-9
        found.append([plus.reduce(combined[met]), plus.reduce(combined[~met])])
    assert found[0] == approx(found[1])


def test_blocks_cover_the_columns_and_draw_on_the_budget():
    units = [rf.component(f"c{i}", states={0: 0.5, 2**i: 0.5}) for i in range(8)]
    model = rf.Model({"s": rf.flow(rf.parallel(*units), demand=1)})
    measures = np.random.default_rng(0).random((16, 2000))
    space = space_of(model)
    terms = space.terms(space.nominal_performances)
    blocks = list(terms.combine_in_blocks(measures))
    assert len(blocks) > 1
    for columns, combined in blocks:
        assert np.array_equal(combined, terms.combine(measures[:, columns]))
    assert sum(combined.shape[1] for _, combined in blocks) == 2000
    tight = space_of(model, max_terms=1000)
    with pytest.raises(rf.BudgetError, match="max_terms"):
        next(tight.terms(tight.nominal_performances).combine_in_blocks(measures))


def test_more_budgets_allow_more_cases():
    units = [rf.component(f"c{i}", states={0: 0.5, 2**i: 0.5}) for i in range(8)]
    space = space_of(rf.Model({"s": rf.flow(rf.parallel(*units), demand=1)}), max_terms=1000)
    arguments = space.nominal_performances, np.full((16, 5000), 0.5), [1, 255]
    with pytest.raises(rf.BudgetError):
        space.meets(*arguments)
    assert space.meets(*arguments, budgets=10)[0][:, -1] == approx([255 / 256, 1 / 256])


def test_bad_arrays_are_refused():
    space = space_of(rf.loads("component a states(0: 0.5, 1: 0.5)\nsystem s = flow(a, demand=1)"))
    for call, message in [
        (lambda: space.meets([0, 1, 2], [0.5, 0.5], [1]), r"performances must have the shape \(2,"),
        (lambda: space.meets([0, -1], [0.5, 0.5], [1]), "at least 0"),
        (lambda: space.meets([0, math.nan], [0.5, 0.5], [1]), "at least 0"),
        (lambda: space.meets([0, 1], [0.5, 0.5], [math.nan]), "NaN"),
        (lambda: space.meets(np.ones((2, 3)), np.ones((2, 4)), [1]), "shape"),
        (lambda: space.deciding_terms([]), "demands"),
        (lambda: space.terms(np.ones((2, 2))), "no columns"),
        (lambda: space.terms([0, 1]).combine([1]), "measures"),
        (lambda: space.system_performance([0, 1]), "shape"),
        (lambda: AlphaCuts([1]).at([1.5]), "from 0 to 1"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize("seed", range(5))
def test_alpha_cuts_of_mixed_values(seed):
    a, b, c = sorted(random.Random(seed).sample(range(1, 50), 3))
    space = space_of(
        rf.loads(
            f"component x states({a}: 0.2, <{a}, {b}, {c}>: 0.3, linear(0, {c}) ^ 2: 0.5)\n"
            "system s = flow(x, demand=1)"
        )
    )
    cuts, levels = AlphaCuts(space.performances), np.array([0, 0.2, 0.5, 0.8, 1])
    exact = np.array([a + 0 * levels, np.interp(levels, [0, 0.5, 1], [a, b, c]), (c * levels) ** 2])
    assert cuts.quantiles(levels) == approx(exact)
    assert np.array(cuts.at([0, 0.4])) == approx(np.array([exact[:, [0, 1]], exact[:, [4, 3]]]))
    assert cuts.means() == approx([a, (a + 2 * b + c) / 4, c**2 / 3])
