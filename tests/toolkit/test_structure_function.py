"""The structure function and the range of another theory, as a plugin would use them."""

import random
from contextlib import contextmanager

import numpy as np
import pytest
from pytest import approx

import relframe as rf
from oracles import evaluate, model_text, probability, random_structure, works
from relframe.plugin import Theory
from relframe.toolkit import Range, StructureFunction
from relframe_probability import Probability


@contextmanager
def registered(*theories):
    for theory in theories:
        rf.register(theory)
    try:
        yield
    finally:
        for theory in theories:
            rf.unregister(theory)


def system_of(text):
    seen = []

    class Spy(Theory):
        name = "spy"

        def reliability(self, times):
            seen.append(self.system)
            return np.ones(len(times))

    with registered(Spy):
        evaluate(text, "spy").reliability(0)
    return seen[0]


@pytest.mark.parametrize("seed", range(25))
def test_against_enumeration(seed):
    draw, blocks = random.Random(seed), {}
    structure = random_structure(draw, "abcdef", blocks=blocks)
    system = system_of(model_text(dict.fromkeys("abcdef", "works 0.5"), structure, blocks))
    function = StructureFunction(system)
    columns = [{name: draw.randint(0, 10) / 10 for name in "abcdef"} for _ in range(3)]
    given = np.array([[c[system.nodes[i].name] for c in columns] for i in function.inputs])
    given = given.reshape(-1, 3)

    def exact(column, **forced):
        return probability(lambda up: works(structure, up | forced, blocks), column)

    r, q = function(given)
    assert r == approx([exact(column) for column in columns], abs=1e-12) and r + q == approx(1)
    named = [i for i, node in enumerate(system.nodes[:-1]) if node.name]
    found, lost = function.given(given[:, 0], 1 - given[:, 0], named)
    for up, side in ((True, found.r1), (False, found.r0)):
        expected = [exact(columns[0], **{system.nodes[i].name: up}) for i in named]
        assert side == approx(expected, abs=1e-12)
    assert lost == approx(found.r1 - r[0], abs=1e-12)


def test_like_components_may_share_an_input():
    system = system_of("component a works 0.5\nsystem s = parallel(40 * a)")
    assert len(StructureFunction(system).inputs) == 40
    merged = StructureFunction(system, merge_like=True)
    assert merged(np.array([[1.0]]), np.array([[1e-3]]))[1] == approx(1e-120, rel=1e-12, abs=0)
    with pytest.raises(rf.RelframeError, match="each of its 1 inputs"):
        merged(np.ones((40, 1)))


class Plain(Probability):
    """Probability as a stranger's theory is: it gets rewritten systems."""

    name = "plain"
    extreme_cases = Theory.extreme_cases


class OverPlain(Theory):
    name = "over-plain"

    def reliability(self, times):
        return np.ones(len(times))

    def levels(self, times):
        return Range(self, "plain").levels(times, [1, 0, 0.5])


VAGUE = [
    "~ weibull(scale=<80, 100, 130>, shape=<1, 2, 3>)",
    "~ exponential(rate=lognormal(-5, 0.5))",
    "~ <<10, 20, 30>, 100, linear(150, 250)>",
    "~ normal(100, linear(10, 30))",
    "fails <0.01, 0.1, 0.3>",
    "works linear(0.7, 0.9)",
]


@pytest.mark.parametrize("seed", range(6))
def test_the_range_of_any_theory_agrees_with_that_of_probability(seed):
    draw = random.Random(seed)
    text = "".join(f"component {name} {draw.choice(VAGUE)}\n" for name in "abcde") + (
        "system s = series(standby(a, b, decay=<0, 0.1, 0.5>, switch(linear(0.8, 1))), "
        "wkn(fail=<1, 2, 4>, c: <1, 2, 3>, d: 1, e: linear(0, 2)))"
    )
    times = [0, 30, 100, 250]
    quick = evaluate(text, "fuzzy-triangular", options={"levels": 3}).curve(times).levels
    with registered(Plain, OverPlain):
        general = evaluate(text, "over-plain").curve(times).levels
    for one, other in zip(quick, general, strict=True):
        assert [one.alpha, *one.lower, *one.upper] == approx(
            [other.alpha, *other.lower, *other.upper], abs=1e-6
        )
        assert one.mttf == approx(other.mttf, rel=3e-6, abs=1e-200)


def test_a_range_refuses_a_switch_that_has_no_worst_end():
    class OverUncertain(OverPlain):
        options = rf.toolkit.installed("uncertain").options

        def levels(self, times):
            return Range(self, "uncertain").levels(times, [0])

    text = "component a ~ linear(1, 9)\nsystem s = cold(2 * a, switch(linear(0.1, 0.8)))"
    with registered(OverUncertain), pytest.raises(rf.ModelError, match="no worst end"):
        evaluate(text, "over-plain", options={"switch_rule": "published"}).curve(1)
