"""The vectorised clock rule, and the level-wise theories, against one event at a time."""

import math
import random
import warnings
from fractions import Fraction

import numpy as np
import pytest

import relframe as rf
from oracles import clock_rule
from relframe.analysis.loaded_model import Request
from relframe.plugin import Component, Lifetime, Standby, nominal
from relframe.toolkit import LifeSampler, installed
from relframe.toolkit.lives.system_life import SystemLife

LAWS = clock_rule.WEARING + clock_rule.EXPONENTIAL + clock_rule.TIMELESS


def loaded(text):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rf.ModelWarning)
        return rf.loads(text)


def system_of(model):
    return model._loaded.system(Request(system="s"))


@pytest.mark.parametrize("seed", [*range(60), 72, 112, 113, 361])  # the last have nested claims
def test_lives_follow_the_clock_rule_in_ties_too(seed):
    rng = random.Random(seed)
    system = system_of(loaded(clock_rule.random_model(rng)))
    life = SystemLife(system)
    rounds = (0, 1, 1, 2, 3, 3, 5, 10, math.inf)
    timed = [isinstance(system.nodes[index].data, Lifetime) for index in life.components]
    lives = np.array([rng.choices(rounds if t else (0, math.inf), k=25) for t in timed], float)
    allowed = np.array([[rng.choice((0, 1, 2, 9)) for _ in range(25)] for _ in life.switched])
    allowed = allowed.reshape(-1, 25)
    expected = [
        clock_rule.system_life(
            system,
            {
                i: Fraction(x) if x < math.inf else x
                for i, x in zip(life.components, own.tolist(), strict=True)
            },
            dict(zip(life.switched, works.tolist(), strict=True)),
        )
        for own, works in zip(lives.T, allowed.T, strict=True)
    ]
    assert life(lives, allowed) == pytest.approx(np.array(expected, float), rel=1e-12)


def life_at(theory, system, belief, forced=None):
    """With every input at the level where survival has this belief."""
    lives, changeovers = {}, {}
    halved = theory.name == "posbist"
    for index, node in enumerate(system.nodes):
        if isinstance(node, Component) and isinstance(node.data, Lifetime):
            law, parameters = theory.read_lifetime(node.data.law), node.data.parameters
            lives[index] = max(float(law.quantile(1 - belief, *map(float, parameters))), 0)
        elif isinstance(node, Component):
            stated = float(nominal(node.data.value)) / (2 if halved else 1)
            works = stated if node.data.stated == "works" else 1 - stated
            lives[index] = math.inf if belief < works else 0
        elif isinstance(node, Standby) and node.changeover is not None:
            works = node.changeover / (2 if halved else 1)
            changeovers[index] = math.inf if belief < works else 0
    return float(clock_rule.system_life(system, lives, changeovers))


def is_belief_of(theory, system, time, reliability):
    belief = reliability / 2 if theory.name == "posbist" else reliability
    lasts = belief < 1e-7 or life_at(theory, system, belief - 1e-7) > time
    ends = reliability > 1 - 1e-6 or life_at(theory, system, belief + 1e-7) <= time * (1 + 1e-9)
    return lasts and ends


@pytest.mark.parametrize("name", ["uncertain", "posbist"])
@pytest.mark.parametrize("seed", range(25))
def test_a_level_wise_theory_applies_the_rule_at_each_level(name, seed):
    model = loaded(clock_rule.random_model(random.Random(seed), LAWS, pools=False))
    system, theory, found = system_of(model), installed(name), model.evaluate(name, system="s")
    times = [0, 100, 300, 1000, 3000]
    for time, reliability in zip(times, found.reliability(times), strict=True):
        assert is_belief_of(theory, system, time, reliability)
    belief = 0.33 / 2 if name == "posbist" else 0.33
    assert found.life(0.33) == pytest.approx(life_at(theory, system, belief), rel=1e-8)
    direct = theory(system)
    named = [i for i, node in enumerate(system.nodes[:-1]) if node.name]
    with np.errstate(all="ignore"):
        measures = direct.importance(300, named)
    for key, up in (("works", True), ("fails", False)):
        for index, reliability in zip(named, measures[key], strict=True):
            assert is_belief_of(theory, system.forced({index: up}), 300, reliability)


@pytest.mark.parametrize("seed", range(6))
def test_the_uncertain_mttf_is_the_mean_over_the_levels(seed):
    laws = ("~ linear(100, 900)", "~ linear(0, 400)", "~ zigzag(50, 200, 1000)")
    model = loaded(clock_rule.random_model(random.Random(seed), laws, pools=False))
    levels = (np.arange(200) + 0.5) / 200
    lives = [life_at(installed("uncertain"), system_of(model), level) for level in levels]
    assert model.evaluate("uncertain", system="s").mttf() == pytest.approx(np.mean(lives), 1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_bi_uncertain_is_the_mean_of_uncertain_over_a_parameter(seed):
    laws = ("~ lognormal(mu, 0.5)", "~ lognormal(mu, 1)", "~ linear(100, 900)", "works 0.9")
    text = clock_rule.random_model(random.Random(seed), laws, pools=False, depth=1)
    times, points = [200, 600], 5 + 2 * (np.arange(40) + 0.5) / 40
    each = [
        loaded(f"let mu = {mu}\n{text}").evaluate("uncertain", system="s").reliability(times)
        for mu in points
    ]
    found = loaded(f"let mu = linear(5, 7)\n{text}").evaluate("bi-uncertain", system="s")
    assert found.reliability(times) == pytest.approx(np.mean(each, axis=0), abs=1e-3)


@pytest.mark.parametrize("name", ["uncertain", "posbist", "bi-uncertain", "fuzzy-triangular"])
def test_a_pool_is_refused_where_a_longer_life_must_help(name):
    model = loaded(
        "component a, b, spare ~ exponential(rate=1)\n"
        "system s = parallel(cold(a, spare), cold(b, spare))"
    )
    with pytest.raises(rf.ModelError, match=r"pool of spares(?s:.*)'probability' takes pools"):
        model.evaluate(name).reliability(1)


@pytest.mark.parametrize(
    "law",
    [
        "gamma(shape=0.5, scale=10)",
        "mixture(fixed(3): 0.3, linear(1, 2): 0.2, 50 + weibull(scale=10, shape=2): 0.5)",
        "normal(2, 3)",
    ],
)
def test_sampled_lives_have_their_law_through_gaps_and_steps(law):
    model = loaded(f"component a ~ {law}\nsystem s = a")
    lives, times = LifeSampler()(system_of(model), 1 << 16), [0, 0.01, 1.5, 2.999, 3, 20, 55, 70]
    shares = [(lives > time).mean() for time in times]
    assert shares == pytest.approx(model.evaluate("probability").reliability(times), abs=1.5e-4)
