"""Structures from plugins, and the kinds that a theory takes."""

import math
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest
from attrs import frozen
from pytest import approx

import relframe as rf
from relframe.plugin import Law, Parameter, StructureRule, Theory, evaluate
from relframe.structures.base import Structure

DATA = "let r = 0.9\ncomponent a, b, c works r\n"


@pytest.fixture
def register():
    added = []
    yield lambda extension: added.append(rf.register(extension))
    for extension in added:
        rf.unregister(extension)


class Share(StructureRule):
    name = "share"
    parameters = (Parameter("part", 0, 1),)

    def rewrite(self, build, items, part):
        return build.kofn(math.ceil(part * len(items)), items)


class Watcher(Theory):
    name = "watcher"

    def reliability(self, times):
        self.note(" ".join(sorted({node.kind for node in self.system.nodes})))
        return evaluate(self.system, "probability").reliability(times)


def variant(base, **changes):
    return type("Variant", (base,), changes)


def test_a_rule_is_drawn_and_reaches_new_processes(register):
    register(Share)
    model = rf.loads(DATA + "system s = share(0.5, a, b, c)")
    assert "share of 3, part = 0.5" in model.draw()
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        study = model.sweep({"r": [0.5, 0.9]}, 0, executor=pool)
    assert [curve.reliability[0] for curve in study] == approx([0.5, 0.972])


@pytest.mark.parametrize("theory", ["probability", "uncertain"])
def test_an_ignored_item_stays_to_no_effect(register, theory):
    register(variant(Share, rewrite=lambda self, build, items, part: items[0]))
    importance = rf.loads(DATA + "system s = share(1, a, b)").evaluate(theory).importance(0)
    assert {item.name: item.birnbaum for item in importance.items} == approx({"a": 1, "b": 0})


@pytest.mark.parametrize(
    "faulty",
    [
        {"rewrite": lambda *_: None},
        {"rewrite": lambda *_: 1 / 0},
        {"rewrite": lambda self, build, items, part: build.series([0])},
        {"rewrite": lambda self, build, items, part: build.kofn(2, items * 2)},
        {"check": lambda *_: True},
    ],
)
def test_a_faulty_rule_is_named(register, faulty):
    register(variant(Share, **faulty))
    with pytest.raises(rf.PluginError, match=r"the structure 'share' .* is faulty"):
        rf.loads(DATA + "system s = share(1, a, b)").evaluate()


@pytest.mark.parametrize("name", ["series", "weibull", "ln", "demand", "two-words"])
def test_a_rule_cannot_take_a_reserved_name(name):
    with pytest.raises(rf.PluginError, match=name):
        rf.register(variant(Share, name=name))


def test_a_plugin_wins_over_a_newer_built_in():
    text = DATA + "system s = ring(1, 2 * a)"
    rule = rf.register(variant(Share, name="ring", rewrite=lambda s, b, i, p: b.parallel(i)))
    try:
        assert rf.loads(text).evaluate().reliability(0) == approx(0.99)
    finally:
        rf.unregister(rule)
    law = rf.register(variant(Law, name="ring", cumulative_hazard=lambda self, x: x.clip(0)))
    try:
        model = rf.loads("component a ~ ring()\nsystem s = a")
        assert model.evaluate().reliability(1) == approx(math.exp(-1))
    finally:
        rf.unregister(law)
    assert rf.loads(text).evaluate().reliability(0) == approx(0.81)


@pytest.mark.parametrize(
    ("kinds", "seen"),
    [
        (Theory.node_kinds, "component kofn parallel series"),
        ({*Theory.node_kinds, "ring"}, "component kofn ring"),
        ({"timeless", "series", "parallel"}, "component parallel series"),
    ],
)
def test_a_theory_gets_only_its_kinds(register, kinds, seen):
    register(variant(Watcher, node_kinds=kinds))
    model = rf.loads(DATA + "system s = kofn(3, ring(2, a, b, c), a, 3 * b)")
    watched = model.evaluate("watcher")
    assert watched.reliability(0) == approx(model.evaluate().reliability(0))
    assert watched.notes == [seen]


@pytest.mark.parametrize(
    ("declared", "said"),
    [
        ({"node_kinds": {"timeless", "series"}}, ":3:12: .* parallel, which this ring is made of"),
        ({"node_kinds": {"lifetime", "ring"}}, ":2:11: .* timeless data"),
        ({"unsupported": {"ring": "too round"}}, ":3:12: .* ring: too round"),
    ],
)
def test_the_rest_is_an_error_at_its_place(register, declared, said):
    register(variant(Watcher, **declared))
    with pytest.raises(rf.ModelError, match=said):
        rf.loads(DATA + "system s = ring(2, a, b, c)").evaluate("watcher")


def test_a_structure_that_is_not_monotone_is_refused(register):
    @frozen(eq=False, kw_only=True)
    class Negation(Structure):
        kind = "not"
        monotone = False

    class Negating(Theory):
        name = "negating"

        def reliability(self, times):
            negated = self.system.with_nodes([self.system.nodes[0], Negation(items=(0,))])
            with pytest.raises(rf.ModelError, match="this analysis does not support not"):
                negated.simplified()
            next(Theory(negated).extreme_cases([0]))

    register(Negating)
    with pytest.raises(rf.ModelError, match="cannot take not"):
        rf.loads(DATA + "system s = ring(1, a)").evaluate("negating").reliability(0)
