import itertools
import math
import random
from typing import ClassVar

import pytest

import relframe as rf
from relframe.testing import Conformance


class TestConformance(Conformance):
    theory = "chance"
    options: ClassVar = {"uncertain": "c,d"}


def works(a, b, c, d):
    return (a and c) or (b + c + d >= 2)


@pytest.mark.parametrize("seed", range(10))
def test_agrees_with_enumeration(seed):
    """Wen and Kang's formula: over the states of the random components, their probability times
    the belief that the rest then keeps the system working."""
    draw = random.Random(seed)
    means = {name: draw.randint(20, 200) for name in "abcd"}
    lines = [f"component {name} ~ exponential(mean={mean})" for name, mean in means.items()]
    model = rf.loads("\n".join([*lines, "system s = parallel(series(a, c), kofn(2, b, c, d))"]))
    r = {name: math.exp(-50 / mean) for name, mean in means.items()}

    def measure(name, up):
        return r[name] if up else 1 - r[name]

    expected = 0
    for a, b in itertools.product((0, 1), repeat=2):
        best = [0, 0]
        for c, d in itertools.product((0, 1), repeat=2):
            outcome = bool(works(a, b, c, d))
            best[outcome] = max(best[outcome], min(measure("c", c), measure("d", d)))
        belief = best[1] if best[1] < 0.5 else 1 - best[0]
        expected += measure("a", a) * measure("b", b) * belief
    chance = model.evaluate("chance", options={"uncertain": "c,d"})
    assert chance.reliability(50) == pytest.approx(expected, abs=1e-12)


def test_its_extremes_are_the_two_theories():
    model = rf.loads("component a works 0.9\ncomponent b works 0.8\nsystem s = parallel(a, 2 * b)")
    assert model.evaluate("chance").reliability(0) == pytest.approx(0.996)
    believed = model.evaluate("chance", options={"uncertain": ["a", "b"]})
    assert believed.reliability(0) == pytest.approx(0.9)


def test_refusals():
    model = rf.loads("component a works 0.9\nsystem s = a\nsystem spared = cold(2 * a)")
    with pytest.raises(rf.EvaluationError, match="'z', which is not a component"):
        model.evaluate("chance", system="s", options={"uncertain": "z"})
    with pytest.raises(rf.ModelError, match=r":3:17: error: .* does not support standby"):
        model.evaluate("chance", system="spared")
