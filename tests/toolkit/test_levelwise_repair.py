"""The long run under uncertain, posbist and bi-uncertain, against sums over states and levels."""

import itertools
import math
import random

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special

import relframe as rf

pytestmark = pytest.mark.filterwarnings("ignore::relframe.ModelWarning")

STRUCTURES = {
    "series(a, parallel(b, c), d)": lambda a, b, c, d: a and (b or c) and d,
    "kofn(2, a, b, c, d)": lambda *up: sum(up) >= 2,
    "parallel(series(a, b), series(a, c), d)": lambda a, b, c, d: (a and (b or c)) or d,
    "wkn(need=4, a: 3, b: 2, c: 1, d: 1)": lambda a, b, c, d: 3 * a + 2 * b + c + d >= 4,
    "consecutive(2, a, b, c, d)": lambda *up: all(x or y for x, y in itertools.pairwise(up)),
}
PAIR = "system s = parallel(a, b)"


def liu_normal(p):
    return math.sqrt(3) / math.pi * special.logit(p)


def random_law(draw, size, normal):
    """Its text, and its quantile function."""
    x = size * draw.choice([1, 2, 5])
    return draw.choice(
        [
            (f"linear({x}, {3 * x})", lambda p: x + 2 * x * p),
            (f"<{x}, {2 * x}, {5 * x}>", lambda p: np.interp(p, [0, 0.5, 1], [x, 2 * x, 5 * x])),
            (f"exponential(mean={x})", lambda p: -x * math.log1p(-p)),
            (f"weibull(scale={x}, shape=2)", lambda p: x * math.sqrt(-math.log1p(-p))),
            (f"lognormal(ln({x}), 0.5)", lambda p: x * math.exp(0.5 * normal(p))),
            (f"fixed({x})", lambda p: x),
        ]
    )


def random_component(draw, theory):
    """Its text, its share of up time at a level, and the level at which that steps."""
    kind = draw.random()
    if kind < 0.25:
        q = draw.choice([0.02, 0.13, 0.27])
        step = q / 2 if theory == "posbist" else q
        return f"fails {q}", lambda p: float(p > step), step
    normal = special.ndtri if theory == "posbist" else liu_normal
    (life, up), (repair, down) = random_law(draw, 100, normal), random_law(draw, 4, normal)
    if kind < 0.32:
        return f"~ {life}", lambda p: 0.0, 0.5
    return f"~ {life}, repair={repair}", lambda p: up(p) / (up(p) + down(1 - p)), 0.5


def polynomial(works, shares):
    return sum(
        math.prod(share if up else 1 - share for share, up in zip(shares, state, strict=True))
        for state in itertools.product([False, True], repeat=len(shares))
        if works(*state)
    )


@pytest.mark.parametrize("theory", ["uncertain", "posbist"])
@pytest.mark.parametrize("seed", range(15))
def test_against_enumeration_at_each_level(theory, seed):
    draw = random.Random(seed)
    structure, works = list(STRUCTURES.items())[seed % len(STRUCTURES)]
    texts, shares, steps = zip(*(random_component(draw, theory) for _ in "abcd"), strict=True)
    lines = [f"component {name} {text}" for name, text in zip("abcd", texts, strict=True)]
    model = rf.loads("\n".join([*lines, f"system s = {structure}"]))

    def at(p, **forced):
        named = zip("abcd", shares, strict=True)
        return polynomial(works, [forced.get(name, share(p)) for name, share in named])

    def mean(**forced):
        return integrate.quad(lambda p: at(p, **forced), 0, 1, points=steps, limit=200)[0]

    result = model.availability(theory=theory)
    assert result.long_run.availability == approx(mean(), abs=1e-7)
    assert [level.alpha for level in result.levels] == approx(np.arange(1, 11) / 10)
    for level in result.levels:
        assert level.long_run == approx((at(level.alpha / 2), at(1 - level.alpha / 2)), abs=1e-12)
    item = model.evaluate(theory).importance(availability=True)["b"]
    assert (item.works, item.fails) == approx((mean(b=1), mean(b=0)), abs=3e-7)


def test_yao_and_li_for_one_component():
    # The share is (80 + 40 p) / (90 + 32 p), whose integral is elementary.
    model = rf.loads("component a ~ linear(80, 120), repair=linear(2, 10)\nsystem s = a")
    result = model.availability(theory="uncertain")
    assert result.long_run.availability == approx(1.25 - 32.5 / 32 * math.log(122 / 90), abs=1e-12)
    assert (result.availability, result.long_run.frequency, result.times.size) == (None, None, 0)
    assert any("convention" in note for note in result.notes)


def test_a_tiny_unavailability_keeps_its_digits():
    model = rf.loads("component a ~ linear(1e6, 2e6), repair=fixed(1)\nsystem s = parallel(3 * a)")
    exact = ((1e6 + 1) ** -2 - (2e6 + 1) ** -2) / 2e6
    down = model.availability(theory="uncertain").long_run.unavailability
    assert down == approx(exact, rel=1e-7, abs=0)


def test_like_lives_with_unlike_repairs():
    lines = "component a ~ fixed(90), repair=fixed(10)\ncomponent b ~ fixed(90), repair=fixed(30)\n"
    result = rf.loads(lines + PAIR).availability(theory="posbist")
    assert result.long_run.unavailability == approx(0.1 * 0.25)


def test_a_block_is_forced_as_a_whole():
    model = rf.loads(
        "component a, b, c ~ fixed(90), repair=fixed(10)\n"
        "block pair = parallel(a, b)\nsystem s = series(pair, c)"
    )
    ranking = model.evaluate("uncertain").importance(availability=True)
    assert (ranking["pair"].works, ranking["pair"].fails) == approx((0.9, 0))
    assert ranking["a"].birnbaum == approx(0.09)


def test_bi_uncertain_averages_the_ends_of_each_cut():
    model = rf.loads(
        "component a ~ exponential(rate=<0.002, 0.004, 0.01>), mttr=linear(5, 15)\n"
        "component b fails linear(0.1, 0.3)\n" + PAIR
    )

    def unavailability(rate, mttr, fails):
        def down(p):
            return 1 / (1 + math.log1p(-p) / rate / (mttr * math.log(p)))

        return integrate.quad(down, 0, fails, epsabs=1e-11)[0]

    def middle(alpha):
        best = unavailability(0.002 + 0.002 * alpha, 5 + 5 * alpha, 0.1 + 0.1 * alpha)
        worst = unavailability(0.01 - 0.006 * alpha, 15 - 5 * alpha, 0.3 - 0.1 * alpha)
        return (best + worst) / 2

    result = model.availability(theory="bi-uncertain")
    assert result.long_run.unavailability == approx(integrate.quad(middle, 0, 1)[0], rel=1e-6)
    assert not any("nominal" in note for note in result.notes)
    ranking = model.evaluate("bi-uncertain").importance(availability=True)
    assert (ranking["a"].works, ranking["a"].fails) == approx((1, 0.8), abs=1e-6)
    nominal = model.availability(theory="uncertain")
    assert nominal.long_run.unavailability == approx(unavailability(0.004, 10, 0.2), rel=1e-6)
    assert "Imprecise parameters are taken at their nominal values." in nominal.notes


def test_an_imprecise_repair_alone_is_noted_and_averaged():
    model = rf.loads("component a ~ fixed(90), repair=fixed(linear(0.001, 20))\nsystem s = a")
    assert any("nominal" in note for note in model.availability(theory="posbist").notes)
    mean = model.availability(theory="bi-uncertain").long_run.availability
    assert mean == approx(90 / 19.999 * math.log(110 / 90.001), abs=1e-7)


def test_an_imprecise_shape_has_a_note():
    model = rf.loads("component a ~ weibull(scale=100, shape=<1, 2, 3>), mttr=5\nsystem s = a")
    assert any("enclose" in note for note in model.availability(theory="bi-uncertain").notes)


@pytest.mark.parametrize("theory", ["uncertain", "posbist", "bi-uncertain"])
@pytest.mark.parametrize(
    ("system", "word"),
    [("cold(2 * a)", "standby"), ("cold(3 * a, active=3)", "standby"), ("b", "proof test of 'b'")],
)
def test_what_is_declined(theory, system, word):
    model = rf.loads(
        "component a ~ exponential(rate=1e-3), mttr=8\n"
        f"component b ~ exponential(rate=1e-5), test=720\nsystem s = {system}"
    )
    with pytest.raises(rf.ModelError, match=word):
        model.availability(theory=theory)
