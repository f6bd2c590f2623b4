"""The mean of another theory: against closed forms, and each of its two methods against the other."""

import math
from typing import ClassVar

import numpy as np
import pytest
from pytest import approx
from scipy import integrate

import relframe as rf
from oracles import evaluate
from relframe.plugin import Option, Theory
from relframe.toolkit import EFFORT, MeanTheory
from relframe.toolkit.mean import method
from relframe_posbist import Posbist
from relframe_uncertain import Uncertain


class Weakest(Theory):
    """A stranger's: as good as its worst component, to a power."""

    name = "weakest"
    options = (Option("power", 1, parse=float),)
    unsupported: ClassVar = {"standby": "it knows no order"}

    def reliability(self, times):
        self.note("Structures are ignored.")
        lifetimes = [component.data for component in self.system.components]
        each = [life.law.sf(times, *map(float, life.parameters)) for life in lifetimes]
        return np.min(each, axis=0) ** self.settings["power"]


def disguised(theory):
    """A level-wise theory that the mean cannot recognise as one."""

    class Disguised(Theory):
        name = "disguised"
        read_lifetime, read_value = theory.read_lifetime, theory.read_value

        def measures(self, times):
            return theory(self.system).measures(times)

        def importance(self, time, nodes):
            return theory(self.system).importance(time, nodes)

        def mttf(self):
            return theory(self.system).mttf()

    return Disguised


@pytest.fixture
def mean_of():
    made = []

    def make(over, text, own_options=(), **keywords):
        name = f"mean{len(made)}"
        body = {"name": name, "over": over, "options": (EFFORT, *own_options)}
        made.append(rf.register(type("Mean", (MeanTheory,), body)))
        return evaluate(text, name, **keywords)

    yield make
    for theory in made:
        rf.unregister(theory)


PAIR = """
component a ~ exponential(rate=linear(0.001, 0.003))
component b ~ exponential(rate=0.0015)
system s = series(a, b)
"""


def test_the_mean_of_probability(mean_of):
    def survives(t):
        return (math.exp(-0.0025 * t) - math.exp(-0.0045 * t)) / (0.002 * t)

    mean, times = mean_of("probability", PAIR), [10, 300, 1000, 5000]
    assert mean.reliability(times) == approx([survives(t) for t in times], rel=1e-6)
    assert mean.unreliability(1e-9) == approx(3.5e-12, rel=1e-6, abs=0)
    assert mean.mttf() == approx(math.log(4.5 / 2.5) / 0.002, rel=1e-6)
    assert mean.life([survives(10), survives(1000), 1, 0]) == approx([10, 1000, 0, math.inf])
    items = {item.name: item for item in mean.importance(300).items}
    assert items["a"].birnbaum == approx(math.exp(-0.45), rel=1e-6)
    assert items["b"].birnbaum == approx(survives(300) / math.exp(-0.45), rel=1e-6)
    assert mean.notes == []


def test_notes_on_readings_and_enclosures(mean_of):
    text = "component a ~ <1, 2, 3>\ncomponent b ~ normal(9, linear(1, 2))\nsystem s = cold(a, b)"
    reading, enclosure = mean_of("probability", text).notes
    assert "density" in reading and "approximate" in enclosure


def test_unbounded_parameters(mean_of):
    text = "component a ~ exponential(rate=gamma(shape={}, scale=0.001))\nsystem s = a"
    mean, times = mean_of("probability", text.format(3)), np.array([1, 500, 1e4, 1e5])
    assert mean.reliability(times) == approx((1 + times / 1000) ** -3, rel=1e-6)
    assert (mean.mttf(), mean.notes) == (approx(500, rel=1e-6), [])
    heavy = mean_of("probability", text.format(0.5))
    assert (heavy.reliability(3000), heavy.mttf()) == (approx(0.5, rel=1e-6), math.inf)


def test_an_imprecise_weight_makes_a_step(mean_of):
    text = "component a, b works 0.9\nsystem s = wkn(need=3, a: linear(1, 4), b: 2)"
    assert mean_of("probability", text).reliability(0) == approx(0.81 * 2 / 3 + 0.9 / 3, rel=1e-7)


def test_a_strangers_theory_with_its_options_and_notes(mean_of):
    mean = mean_of(Weakest, PAIR, Weakest.options, options={"power": 2})
    area = integrate.quad(lambda r: math.exp(-800 * max(r, 0.0015)), 0.001, 0.003, points=[0.0015])
    assert mean.reliability(400) == approx(area[0] / 0.002, rel=1e-6)
    assert mean.notes == ["Structures are ignored."]
    precise = mean_of(Weakest, PAIR.replace("linear(0.001, 0.003)", "0.002"))
    assert (precise.mttf(), precise.notes) == (approx(500), ["Structures are ignored."])


def test_what_the_other_theory_declines(mean_of):
    with pytest.raises(rf.ModelError, match="it knows no order"):
        mean_of(Weakest, PAIR.replace("series", "cold"))
    with pytest.raises(rf.EvaluationError, match="unknown theory 'absent'"):
        mean_of("absent", PAIR)


MIXED = """
component a ~ weibull(scale=zigzag(500, 800, 1500), shape=linear(1, 3))
component b ~ lognormal(normal(6, 0.2), 0.5)
component c works linear(0.2, 0.6)
system s = series(a, parallel(b, c))
"""
SPARED = PAIR.replace("series(a, b)", "standby(a, b, decay=0.2, switch(linear(0.6, 0.9)))")


@pytest.mark.parametrize("text", [MIXED, SPARED], ids=["mixed", "spared"])
@pytest.mark.parametrize("theory", [Uncertain, Posbist])
def test_the_two_methods_agree(theory, text, mean_of):
    quick, general = mean_of(theory, text), mean_of(disguised(theory), text)
    times = [300, 1500]
    assert quick.reliability(times) == approx(general.reliability(times), rel=2e-6)
    assert quick.mttf() == approx(general.mttf(), rel=2e-6)
    assert general.reliability(quick.life(0.4)) == approx(0.4, rel=1e-5)
    one, other = (
        {item.name: (item.works, item.fails) for item in mean.importance(900).items}
        for mean in (quick, general)
    )
    for name in one:
        assert one[name] == approx(other[name], abs=1e-6)
    assert not any("nominal" in note or "tolerance" in note for note in quick.notes + general.notes)


def test_a_spent_budget_gives_a_note(mean_of, monkeypatch):
    monkeypatch.setattr(method, "_TIMES_WORK", 1e5)
    short, ample = (mean_of(Weakest, PAIR, options={"effort": n}) for n in (1, 10_000))
    assert short.reliability(400) == approx(ample.reliability(400), rel=1e-2)
    assert "missed its tolerance" in short.notes[-1] and len(ample.notes) == 1
