"""`not` and `xor`, against the enumeration of every state."""

import math
import pickle
import random
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from pytest import approx

import relframe as rf
from relframe.analysis.loaded_model import LoadedModel, Request
from relframe.numerics.diagrams import bdd
from relframe.plugin import Theory
from relframe.syntax.source import Source
from relframe.toolkit import Range, StructureFunction

NAMES = "abcdef"
MONOTONE_THEORIES = ("uncertain", "posbist", "bi-uncertain", "fuzzy-triangular")
RULES = {
    "series": all,
    "parallel": any,
    "not": lambda up: not up[0],
    "xor": lambda up: up[0] != up[1],
    "kofn": lambda up: sum(up) >= 2,
    "consecutive": lambda up: up[1] or (up[0] and up[2]),
    "always": lambda up: True,
    "never": lambda up: False,
}
SIZES = {"not": 1, "xor": 2, "kofn": 3, "consecutive": 3, "always": 0, "never": 0}


class Random:
    """Named blocks, each over earlier ones and the components. The last is the system."""

    def __init__(self, seed):
        draw = random.Random(seed)
        self.fails = {name: Fraction(draw.choice([0, 1, 1, 2, 5, 5, 9, 10]), 10) for name in NAMES}
        self.blocks, unused = {}, list(NAMES)
        for number in range(draw.randint(4, 9)):
            word = draw.choice([*RULES, "series", "parallel", "not", "not", "xor"])
            size = SIZES.get(word, draw.randint(2, 3))
            pool = unused if len(unused) >= size and seed % 2 else [*NAMES, *self.blocks]
            items = draw.sample(pool, size)
            self.blocks[f"g{number}"] = word, items
            unused = [name for name in unused if name not in items] + [f"g{number}"]
        top = unused[-3:]
        self.blocks["s"] = draw.choice(["series", "parallel"]), top

    def text(self, data="fails {}"):
        lines = [f"component {name} {data.format(float(q))}" for name, q in self.fails.items()]
        for name, (word, items) in self.blocks.items():
            arguments = ["2", *items] if word in ("kofn", "consecutive") else items
            lines.append(f"{'block' if name != 's' else 'system'} {name} = ")
            lines[-1] += f"{word}({', '.join(arguments)})"
        return "\n".join(lines)

    def works(self, up, **forced):
        up = up | forced
        for name, (word, items) in self.blocks.items():
            up.setdefault(name, RULES[word]([up[item] for item in items]))
        return up["s"]

    def chance(self, event):
        total = Fraction(0)
        for state in product((False, True), repeat=len(NAMES)):
            up = dict(zip(NAMES, state, strict=True))
            if event(up):
                total += math.prod(1 - q if up[name] else q for name, q in self.fails.items())
        return total

    def reliability(self, **forced):
        return self.chance(lambda up: self.works(up, **forced))

    def cut_sets(self):
        found = []
        for size in range(len(NAMES) + 1):
            for failed in map(set, combinations(NAMES, size)):
                fails = not self.works({name: name not in failed for name in NAMES})
                if fails and not any(smaller < failed for smaller in found):
                    found.append(failed)
        return found


def system_of(text):
    return LoadedModel(Source(text, "m.rel")).system(Request())


@pytest.fixture(params=["diagram", "truth table"])
def either_method(request, monkeypatch):
    if request.param == "truth table":
        monkeypatch.setattr(bdd, "_TRIAL", 0)
    else:
        monkeypatch.setattr(bdd, "MOST_INPUTS", 0)


@pytest.mark.parametrize("seed", range(40))
def test_probability_and_importance(seed, either_method):
    case = Random(seed)
    evaluation, exact = rf.loads(case.text()).evaluate(), case.reliability()
    assert evaluation.reliability(0) == approx(float(exact), rel=1e-12, abs=0)
    assert evaluation.unreliability(0) == approx(float(1 - exact), rel=1e-12, abs=0)
    for item in evaluation.importance():
        works, fails = (case.reliability(**{item.name: up}) for up in (True, False))
        expected = [float(works), float(fails), float(works - fails)]
        assert [item.works, item.fails, item.birnbaum] == approx(expected, abs=1e-12)
        if exact < 1:
            assert item.criticality == approx(float((works - exact) / (1 - exact)), abs=1e-9)


@pytest.mark.parametrize("seed", range(80))
def test_cut_sets(seed):
    case = Random(seed)
    model, expected = rf.loads(case.text()), case.cut_sets()
    found = model.cuts(limit=100)
    assert sorted(map(sorted, found.sets)) == sorted(map(sorted, expected))
    assert found.count == len(expected)
    assert model.cuts(max_order=1).count == sum(len(each) <= 1 for each in expected)
    chances = [float(math.prod(case.fails[name] for name in each)) for each in expected]
    assert model.cuts(time=0, limit=100).probabilities == approx(sorted(chances, reverse=True))


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("merge_like", [False, True])
def test_critical_inputs(seed, merge_like):
    case = Random(seed)
    system = system_of(case.text()).simplified({*Theory.node_kinds, "not", "xor"})
    function = StructureFunction(system, merge_like=merge_like)
    inputs = [system.nodes[index] for index in function.inputs]
    own = [float(case.fails[node.name]) for node in inputs]
    fails = np.reshape([[0.3, q] for q in own], (-1, 2))
    found = np.array(function.critical(1 - fails, fails))[:, :, 1]

    def critical(name, up):
        return case.chance(
            lambda state: (
                case.works(state, **{name: up}) and not case.works(state, **{name: not up})
            )
        )

    for row, node in enumerate(inputs):
        like = [c for c in system.components if c is node or (merge_like and c.data == node.data)]
        expected = [float(sum(critical(c.name, up) for c in like)) for up in (True, False)]
        assert found[:, row] == approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    "structure", ["series(40 * a, b)", "parallel(40 * a, b)", "xor(kofn(30, 40 * a), b)"]
)
def test_critical_copies_are_summed(structure):
    system = system_of(f"component a works 0.8\ncomponent b works 0.6\nsystem s = {structure}")
    found = []
    for merge_like in (False, True):
        function = StructureFunction(system, merge_like=merge_like)
        is_copy = np.array([system.nodes[index].declared == "a" for index in function.inputs])
        sides = np.array(function.critical(np.where(is_copy, 0.8, 0.6)[:, None]))
        found.append(np.hstack([sides[:, is_copy].sum(1), sides[:, ~is_copy].sum(1)]))
    assert found[1] == approx(found[0], rel=1e-11, abs=0) and found[0][0, 0] > 0


@pytest.mark.parametrize("seed", range(6))
def test_bayesian_means(seed):
    """The probability is linear in each component's, so its mean is that at the means."""
    case = Random(seed)
    case.fails = {name: Fraction(number, 10) for number, name in enumerate(NAMES, 1)}
    evaluation = rf.loads(case.text("fails {} * uniform(0.5, 1.5)")).evaluate("bayesian")
    exact = case.reliability()
    assert evaluation.reliability(0) == approx(float(exact), abs=1e-4)
    for item in evaluation.importance():
        works, fails = (case.reliability(**{item.name: up}) for up in (True, False))
        assert item.birnbaum == approx(float(works - fails), abs=1e-4)
        if exact < 1:
            assert item.criticality == approx(float((works - exact) / (1 - exact)), abs=1e-2)


def test_both_tails_keep_their_digits():
    model = rf.loads("""
        component a, b fails 1e-20
        system one = xor(a, b)
        system same = not(xor(a, b))
        system shared = parallel(series(a, not(b)), series(not(a), b))""")
    for name in ("one", "shared"):
        evaluation = model.evaluate(system=name)
        assert evaluation.reliability(0) == approx(2e-20, rel=1e-12, abs=0)
        assert evaluation.importance()["a"].birnbaum == approx(-1)
    assert model.evaluate(system="same").unreliability(0) == approx(2e-20, rel=1e-12, abs=0)


def test_a_tiny_negative_birnbaum_keeps_its_digits():
    evaluation = rf.loads("""
        component a, b fails 0.1
        component c fails 1e-20
        system s = series(b, parallel(c, not(a), not(b)))""").evaluate()
    assert evaluation.importance()["a"].birnbaum == approx(-0.9e-20, rel=1e-9, abs=0)


@pytest.mark.parametrize("theory", ["probability", "bayesian", *MONOTONE_THEORIES])
def test_every_theory_takes_negated_constants(theory):
    data = "component a, b, c ~ weibull(scale=<900, 1000, 1200>, shape=2)\nblock flag = always()\n"
    negated = rf.loads(
        data + "system s = series(xor(a, not(flag)), not(series(c, never())), "
        "parallel(b, not(kofn(2, flag, c, always())), xor(flag, always())))"
    )
    plain = rf.loads(data + "system s = series(a, b)")
    times = [300, 1000]
    expected = plain.evaluate(theory).reliability(times)
    assert negated.evaluate(theory).reliability(times) == approx(expected, abs=1e-4)
    assert negated.paths().sets == (("a", "b"),) and negated.cuts().count == 2
    assert negated.bounds(300).any == approx(plain.bounds(300).any)
    # A theory without `not` cannot force the flag, and so leaves it out.
    names = {item.name for item in negated.evaluate(theory).importance(300)}
    assert ("flag" in names) == (theory not in MONOTONE_THEORIES)


@pytest.mark.parametrize("structure", ["not(b)", "xor(b, always())", "cold(not(b), 1 * b)"])
def test_what_assumes_monotonicity_refuses(structure):
    model = rf.loads(f"component a, b fails <0.1, 0.2, 0.3>\nsystem s = series(a, {structure})")
    for theory in MONOTONE_THEORIES:
        with pytest.raises(rf.ModelError, match=f":2:2.: .*'{theory}' cannot take"):
            model.evaluate(theory)
    for analysis in (model.paths, model.bounds):
        with pytest.raises(rf.ModelError, match="where an item's failure can help"):
            analysis()


def test_a_range_over_probability_refuses():
    class Ranged(Theory):
        name = "ranged"
        node_kinds = frozenset((*Theory.node_kinds, "not"))

        def reliability(self, times):
            return Range(self, "probability").levels(times, [0])[0].lower

    rf.register(Ranged)
    try:
        model = rf.loads("component a fails <0.1, 0.2, 0.3>\nsystem s = not(a)")
        with pytest.raises(rf.ModelError, match="cannot take not"):
            model.evaluate("ranged").reliability(0)
    finally:
        rf.unregister(Ranged)


def test_a_negated_lifetime_has_cut_sets_but_no_reliability():
    text = "component a, b ~ exponential(rate=1)\nsystem s = parallel(a, not(series(b)))"
    model = rf.loads(text)
    for theory in ("probability", "bayesian"):
        with pytest.raises(rf.ModelError, match=r":2:24: .*'not' encloses 'b'"):
            model.evaluate(theory)
    assert model.cuts().sets == (("a",),)


def test_check_only_warns_of_a_negated_lifetime(cli):
    done = cli("check", "m.rel", model="component a ~ exponential(rate=1)\nsystem s = not(a)")
    assert done.status == 0 and "warning: 'not' encloses 'a'" in done.out + done.err


def test_in_standby_units_and_switches():
    """The first unit runs only if the key has failed, and the switch works only if the lock has."""
    evaluation = rf.loads("""
        component a, b ~ exponential(rate=1)
        component key works 0.3
        component lock works 0.1
        system s = cold(series(a, not(key)), b, switch(not(lock)))""").evaluate()
    t = np.array([0, 0.5, 2])
    assert evaluation.reliability(t) == approx(0.9 * np.exp(-t) * (1 + 0.7 * t), abs=1e-6)
    assert evaluation.mttf() == approx(0.9 * 1.7, rel=1e-6)
    assert evaluation.hazard(t) == approx(1 - 0.7 / (1 + 0.7 * t), rel=1e-4)
    found = evaluation.importance(2)
    assert found["key"].birnbaum == approx(-0.9 * 2 * math.exp(-2), abs=1e-6)
    gain = -0.9 * 0.7 * 2 * math.exp(-2)
    assert found["key"].criticality == approx(gain / evaluation.unreliability(2), abs=1e-6)
    assert found["lock"].birnbaum == approx(-2.4 * math.exp(-2), abs=1e-6)


def test_the_hazard_and_the_remaining_life_keep_their_digits():
    evaluation = rf.loads("""
        component a ~ exponential(rate=1e-15)
        component key works 0.5
        system s = parallel(a, not(key))""").evaluate()
    assert evaluation.hazard(1) == approx(0.5e-15, rel=1e-5, abs=0)
    assert evaluation.curve(2, given=1).unreliability == approx([1e-15], rel=1e-6, abs=0)


def test_builders_text_and_pictures():
    a, b = rf.component("a", fails=0.1), rf.component("b", fails=0.2)
    model = rf.Model({"s": rf.not_(rf.xor(a, b))})
    assert "not(xor(a, b))" in rf.dumps(model)
    for same in (model, rf.loads(rf.dumps(model)), pickle.loads(pickle.dumps(model))):
        assert same.evaluate().reliability(0) == approx(0.74)
    assert "exactly 1 of 2 must work" in model.draw()


def test_the_words_can_still_be_names():
    model = rf.loads("""
        component not, a works 0.9
        block xor(x, y) = parallel(x, y)
        system s = xor(not, a)""")
    assert model.evaluate("uncertain").reliability(0) == approx(0.9)
