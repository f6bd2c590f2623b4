"""Strangers' level-wise theories, whose formulas are not the least and the greatest life."""

import random

import numpy as np
import pytest
from pytest import approx

import relframe as rf
from oracles import evaluate
from oracles.hard_models import nasty_model
from relframe.plugin import Component, KofN, Lifetime, Standby, Theory
from relframe.toolkit import LevelwiseTheory, calculate
from relframe.toolkit.levels import levelwise
from relframe_uncertain import Uncertain


class Worn(LevelwiseTheory):
    name = "worn"

    def series(self, one, other):
        return 1 / (1 / one + 1 / other)

    def parallel(self, one, other):
        return np.hypot(one, other)

    def standby(self, life, spare, decay):
        return life + np.minimum(spare, 150) / (1 + decay)  # not scale-free

    def switch(self, works, unit):
        return calculate("^", works, unit - 1)


class Squared(Worn):
    name = "squared"

    def measure(self, belief):
        return belief**2


class Searched(Uncertain):
    """The same formulas, which the engine cannot recognise."""

    name = "searched"
    scale_free = False

    def series(self, one, other):
        return np.minimum(one, other)

    def parallel(self, one, other):
        return np.maximum(one, other)


class HalfLiu(Uncertain):
    """Reads lifetimes as written, but values as Liu does."""

    name = "half-liu"

    @classmethod
    def read_lifetime(cls, law):
        return law


class Faulty(Worn):
    name = "faulty"

    def series(self, one, other):
        return -one


@pytest.fixture(autouse=True)
def registered():
    theories = [rf.register(each) for each in (Worn, Squared, Searched, HalfLiu, Faulty)]
    yield
    for theory in theories:
        rf.unregister(theory)


def random_model(seed):
    draw = random.Random(seed)
    lines = [
        f"component c{i} ~ weibull(scale={draw.choice([100, 200, 500])}, shape={draw.randint(1, 3)})"
        for i in range(7)
    ]
    lines += ["component t works 0.7", "component u ~ exponential(mean=100)"]
    items = ["c0", "c1", "c2", "c3", "t", "g", "h"]
    lines.append(
        f"block g = standby(series(c4, c5), c6, 2 * u, decay=0.2, switch(0.{seed % 4 + 6}))"
    )
    lines.append("block h = cold(3 * u)")
    for block in range(3):
        listed = ", ".join([*draw.sample(items[:-1], 2), items[-1]])
        form = draw.choice(["series({})", "parallel({})", "kofn(2, {})"])
        lines.append(f"block b{block} = {form.format(listed)}")
        items.append(f"b{block}")
    return "\n".join([*lines, "system s = kofn(2, b2, g, parallel(c0, b0))"])


def lives_at(theory, beliefs):
    """The formulas applied node by node."""

    def folded(formula, lives, *more):
        life = lives[0]
        for other in lives[1:]:
            life = formula(life, other, *more)
        return life

    def life(node, lives):
        if isinstance(node, Component) and isinstance(node.data, Lifetime):
            return node.data.law.quantile(1 - beliefs, *map(float, node.data.parameters))
        if isinstance(node, Component):
            return np.where(beliefs < float(node.data.works), np.inf, 0)
        if isinstance(node, KofN):
            return np.sort(lives, axis=0)[-node.k]
        if isinstance(node, Standby):
            works = float(node.changeover or 1)
            cases = [
                np.where(beliefs < works**n, folded(theory.standby, lives[: n + 1], node.decay), 0)
                for n in range(len(lives))
            ]
            return np.max(cases, axis=0).astype(float)
        return folded(getattr(theory, node.kind), lives)

    with np.errstate(all="ignore"):
        return theory.system.fold(life)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("name", "power"), [("worn", 1), ("squared", 2)])
@pytest.mark.parametrize("few_searches", [0, 100])
def test_other_formulas_against_a_grid_of_levels(seed, name, power, few_searches, monkeypatch):
    monkeypatch.setattr(levelwise, "_FEW_SEARCHES", few_searches)
    evaluation = evaluate(random_model(seed), name)
    theory, grid = evaluation._theory, (np.arange(100_000) + 0.5) / 100_000
    lives, times = lives_at(theory, grid ** (1 / power)), np.array([0, 10, 50, 100, 200, 400, 900])
    assert evaluation.reliability(times) == approx((lives > times[:, None]).mean(axis=1), abs=1e-5)
    assert evaluation.mttf() == approx(lives.mean(), rel=1e-4)
    targets = np.array([0.99, 0.55, 0.1])
    assert evaluation.life(targets) == approx(lives_at(theory, targets ** (1 / power)), rel=1e-9)
    assert evaluation.notes == []


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("few_searches", [0, 100])
def test_importance_under_other_formulas_is_that_of_forcing(seed, few_searches, monkeypatch):
    monkeypatch.setattr(levelwise, "_FEW_SEARCHES", few_searches)
    theory = evaluate(random_model(seed), "squared")._theory
    nodes = range(len(theory.system.nodes) - 1)
    with np.errstate(all="ignore"):
        quick, plain = theory.importance(150, nodes), Theory.importance(theory, 150, nodes)
    for key in ("works", "fails"):
        assert quick[key] == approx(plain[key], abs=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_the_shortcuts_agree_with_the_general_search(seed):
    text, times = nasty_model(seed, 8), [0, 100, 500, 1000, 3000]
    quick, general = (evaluate(text, name) for name in ("uncertain", "searched"))
    assert quick.reliability(times) == approx(general.reliability(times), abs=1e-9)
    assert quick.mttf() == approx(general.mttf(), rel=1e-6)


def test_like_units_last_a_multiple_of_one():
    text = "component a ~ exponential(mean=100)\nsystem s = standby(40 * a, decay=0.1)"
    for name in ("uncertain", "searched"):
        assert evaluate(text, name).life(np.exp(-1)) == approx(1000 * (1 - 0.9**40), rel=1e-12)


def test_a_lifetime_and_a_value_are_read_apart():
    text = "component a ~ normal(100, 10)\nsystem s = a"
    assert evaluate(text, "half-liu").reliability(110) == approx(0.158655254)
    text = "component a works 1\nsystem s = wkn(need=exp(1), a: lognormal(0, 1))"
    assert evaluate(text, "half-liu").reliability(0) == approx(1 / (1 + np.exp(np.pi / 3**0.5)))


def test_a_formula_that_gives_no_life_is_an_error():
    text = "component a ~ exponential(mean=1)\nsystem s = series(2 * a)"
    with pytest.raises(rf.PluginError, match="its series gave the life -"):
        evaluate(text, "faulty").reliability(1)


def test_a_curve_of_its_own_is_refused():
    with pytest.raises(TypeError, match="must define measure, and not reliability"):
        type("Own", (Worn,), {"reliability": lambda self, times: times})
