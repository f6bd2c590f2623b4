"""Whole standby curves under probability, for every law, against methods that share nothing with it."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.stats import qmc

import relframe as rf
from oracles import evaluate
from relframe_probability.standby import changeover, groups

DECAYS = (0, 0, 0.1, 0.25, 0.3, 0.6, 0.9, 1)


class Life:
    """A law's text, distribution and quantile function, and the times at which it bends."""

    def __init__(self, text, cdf, ppf, bends=()):
        self.text, self.cdf, self.bends = text, cdf, np.array([0, *bends], float)
        self.ppf = lambda u: np.maximum(ppf(u), 0)


def of_scipy(text, law, bends=()):
    return Life(text, law.cdf, law.ppf, bends)


def through(text, xs, ps):
    def cdf(x):
        return np.where(x < xs[0], 0, np.where(x >= xs[-1], 1, np.interp(x, xs, ps)))

    return Life(text, cdf, lambda u: np.interp(u, ps, xs), xs)


def random_life(draw, name):
    a, b, c, d = sorted(100 * x for x in draw.sample(range(25), 4))
    shape = draw.choice([0.5, 1.5, 2, 5])
    if name == "exponential":
        return of_scipy(f"exponential(mean={b})", stats.expon(scale=b))
    if name == "weibull":
        return of_scipy(f"weibull(scale={c}, shape={shape})", stats.weibull_min(shape, scale=c))
    if name == "gamma":
        return of_scipy(f"gamma(shape={shape}, scale={b})", stats.gamma(shape, scale=b))
    if name == "normal":
        return of_scipy(f"normal({d}, {b / 2})", stats.norm(d, b / 2))
    if name == "lognormal":
        return of_scipy(f"lognormal(ln({c}), {1 / shape})", stats.lognorm(1 / shape, scale=c))
    if name == "triangular":
        law = stats.triang((b - a) / (c - a), a, c - a)
        return of_scipy(f"<{a}, {b}, {c}>", law, (a, b, c))
    if name == "trapezoidal":
        law = stats.trapezoid((b - a) / (d - a), (c - a) / (d - a), a, d - a)
        return of_scipy(f"trapezoidal({a}, {b}, {c}, {d})", law, (a, b, c, d))
    if name == "linear":
        return through(f"linear({a}/24, {d}/24)", [a / 24, d / 24], [0, 1])
    if name == "zigzag":
        return through(f"zigzag({a}, {b}, {d})", [a, b, d], [0, 0.5, 1])
    if name == "empirical":
        xs, ps = [a, b, c, d], [p / 10 for p in sorted(draw.choices(range(11), k=4))]
        return through(f"empirical({', '.join(map('{}: {}'.format, xs, ps))})", xs, ps)
    assert name == "gaussian"
    return Life(
        f"gaussian({d}, {b})",
        lambda x: np.abs((x >= d) - np.exp(-(((x - d) / b) ** 2)) / 2),
        lambda u: d + b * np.sign(u - 0.5) * np.sqrt(-np.log(2 * np.minimum(u, 1 - u))),
        [d],
    )


LAWS = [
    *("exponential", "weibull", "gamma", "normal", "lognormal", "linear", "zigzag", "empirical"),
    *("triangular", "trapezoidal", "gaussian"),
]


def spared(texts, decay, theory=None, **request):
    lines = [f"component u{i} ~ {text}" for i, text in enumerate(texts)]
    units = ", ".join(f"u{i}" for i in range(len(texts)))
    model = "\n".join([*lines, f"system s = standby({units}, decay={decay})"])
    return evaluate(model, theory, **request)


def missed(evaluation):
    return [note for note in evaluation.notes if "tolerance" in note]


def pair_failed_by(time, first, second, decay):
    """Gauss's rule over the first life's level, on panels that close in on every bend."""
    kept = 1 - decay
    bends = np.concatenate([first.bends, (time - second.bends) / kept if kept else []])
    ends = np.unique([0, *first.cdf(np.clip([*bends, time], 0, time))])
    ends = np.union1d(ends, np.clip(first.cdf(np.nextafter(first.bends, -1)), 0, ends[-1]))
    graded = 0.5 ** np.arange(1, 36)
    shares = np.unique([0, *graded, *np.linspace(0, 1, 17), *(1 - graded)])
    edges = np.unique(ends[:-1, None] + np.diff(ends)[:, None] * shares)
    points, weights = np.polynomial.legendre.leggauss(8)
    widths = np.diff(edges)[:, None]
    lives = first.ppf(np.minimum(edges[:-1, None] + widths * (points + 1) / 2, 1 - 1e-16))
    return np.sum(second.cdf(np.maximum(time - kept * lives, 0)) * widths * weights / 2)


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize("place", [0, 1])
def test_a_pair_against_quadrature(name, place):
    draw = random.Random(f"{name}{place}")
    for other in draw.sample(LAWS, 3):
        lives = [random_life(draw, name), random_life(draw, other)][:: 1 - 2 * place]
        decay = draw.choice(DECAYS)
        group = spared([life.text for life in lives], decay)
        times = np.linspace(0, sum(life.ppf(0.999) for life in lives), 25)[1:] + 0.0137
        expected = np.array([pair_failed_by(time, *lives, decay) for time in times])
        assert group.reliability(times) == approx(1 - expected, abs=3e-7)
        assert group.unreliability(times) == approx(expected, rel=1e-5, abs=1e-16)
        assert not missed(group)


@pytest.mark.parametrize("seed", range(33))
def test_longer_groups_against_sobol_points(seed):
    draw = random.Random(seed)
    count, decay = draw.randint(3, 4), draw.choice(DECAYS[2:])
    lives = [random_life(draw, LAWS[seed % len(LAWS)])] * count
    if seed >= len(LAWS):
        lives[1:] = [random_life(draw, draw.choice(LAWS[5:10])) for _ in lives[1:]]
    total = 0
    for life, levels in zip(lives, qmc.Sobol(count, seed=seed).random_base2(15).T, strict=True):
        total = np.maximum(total, (1 - decay) * total + life.ppf(levels))
    times = np.linspace(0, np.quantile(total, 0.999), 80) + 0.0137
    group = spared([life.text for life in lives], decay)
    assert group.reliability(times) == approx((total > times[:, None]).mean(axis=1), abs=2.5e-3)
    assert not missed(group)


@pytest.mark.parametrize("seed", range(6))
def test_cold_linear_units_against_inclusion_and_exclusion(seed):
    draw = random.Random(seed)
    ranges = [sorted(Fraction(100 * x, 24) for x in draw.sample(range(40), 2)) for _ in range(5)]

    def failed_by(time):
        terms = (
            (-1) ** sum(ends)
            * max(time - sum(r[e] for r, e in zip(ranges, ends, strict=True)), 0) ** 5
            for ends in itertools.product((0, 1), repeat=5)
        )
        return sum(terms) / (120 * math.prod(high - low for low, high in ranges))

    group = spared([f"linear({low}, {high})" for low, high in ranges], 0)
    times = np.linspace(*(float(sum(ends)) for ends in zip(*ranges, strict=True)), 60)[1:-1]
    exact = [failed_by(Fraction(time)) for time in times]
    assert group.unreliability(times) == approx([float(q) for q in exact], rel=1e-6, abs=0)
    assert group.reliability(times) == approx([float(1 - q) for q in exact], rel=1e-6, abs=0)


def staircase(steps):
    levels = (f"{x}: {i + j}/{len(steps)}" for i, x in enumerate(steps) for j in (0, 1))
    return f"empirical({', '.join(levels)})"


def totals_of(steps, count, decay):
    totals = Counter({Fraction(0): Fraction(1)})
    for _ in range(count):
        before, totals = totals, Counter()
        for (total, chance), step in itertools.product(before.items(), steps):
            totals[max(total, (1 - Fraction(decay)) * total + step)] += chance / len(steps)
    return totals


@pytest.mark.parametrize(
    ("size", "count", "decay"), [(30, 2, "0"), (4, 5, "0.25"), (3, 6, "0.1"), (5, 3, "1/3")]
)
def test_each_step_has_fallen_at_its_own_time_and_not_before(size, count, decay):
    steps = sorted(Fraction(x, 10) for x in random.Random(size).sample(range(100, 9000), size))
    totals = totals_of(steps, count, decay)
    times = np.array(sorted(totals), float)
    fallen = np.array(list(itertools.accumulate(totals[t] for t in sorted(totals))), float)
    group = spared([staircase(steps)] * count, decay)
    assert group.unreliability(times) == approx(fallen, rel=1e-12)
    assert group.unreliability(np.nextafter(times, 0)) == approx([0, *fallen[:-1]], rel=1e-12)
    assert group.mttf() == approx(float(sum(t * p for t, p in totals.items())), rel=1e-12)
    assert group.notes == []


def test_a_step_beside_a_continuous_part():
    assert spared(["empirical(100: 0, 500: 0.4)"] * 2, 0).reliability(
        [1000 - 1e-10, 1000]
    ) == approx([0.36, 0])
    rare = spared(["empirical(100: 1e-5, 500: 1e-5)"] * 2, 0)
    assert rare.unreliability([199, 200, 599]) == approx([0, 1e-10, 1e-10], rel=1e-9, abs=0)
    # The spare may die waiting, and the group then ends at the first unit's own step.
    warm = spared(["linear(100, 100)", "exponential(mean=50)"], 0.5)
    assert warm.reliability([99.9, 100, 150]) == approx([1, math.exp(-1), math.exp(-2)], abs=1e-7)


def test_kinks_that_differ_only_by_rounding():
    group = spared(["linear(2300/24, 4100/24)", "exponential(mean=100)"], 0)
    exact = 100 / 75 * (math.exp(4100 / 2400) - math.exp(2300 / 2400)) * math.exp(-2.65)
    assert group.reliability(265) == approx(exact, abs=1e-7)


def test_the_steps_of_a_fuzzy_group_are_exact_at_each_level():
    stepped = spared(["empirical(<0.1, 1.1, 1.3>: 0.5, 9: 0.5)"] * 3, 0, "fuzzy-triangular")
    for level in stepped.curve(1.2).levels:  # three times 0.4, at α = 0.3, is 1.2
        assert level.lower == approx([0.875 if level.alpha < 0.35 else 1])


@pytest.mark.parametrize("scale", [1e-300, 1e-30, 1e30, 1e300])
def test_any_scale_of_time(scale):
    group = spared([f"exponential(mean={scale})"] * 3, 0)
    times = np.array([1e-4, 1, 20])
    assert group.unreliability(times * scale) == approx(stats.gamma(3).cdf(times), rel=1e-6)


def test_too_many_steps_are_thinned_within_the_noted_error():
    steps = sorted(random.Random(1).sample(range(100, 9000), 12))
    totals = totals_of(steps, 4, "0.1")
    times = np.array(sorted(totals), float)
    fallen = np.cumsum([float(totals[t]) for t in sorted(totals)])
    whole = spared([staircase(steps)] * 4, 0.1)
    assert whole.unreliability(times) == approx(fallen, abs=1e-12) and not whole.notes
    longer = spared([staircase(steps)] * 5, 0.1, options={"max_work": 300_000})
    exact = spared([staircase(steps)] * 5, 0.1)
    error = np.abs(longer.reliability(times) - exact.reliability(times)).max()
    assert 1e-6 < error < 1e-3 and not exact.notes
    assert longer.notes == [
        "The integration of a standby group missed its tolerance: results may be off by 1e-3. "
        "The option max_work allows it more work."
    ]


MANY_POINTS = "empirical({})".format(
    ", ".join(
        f"{x}: {i}/29" for i, x in enumerate(sorted(random.Random(2).sample(range(3000), 30)))
    )
)


def test_too_many_kinks_are_smoothed_within_the_noted_error():
    times = np.linspace(0, 6000, 2000)
    exact = spared([MANY_POINTS] * 2, 0.1)
    rough = spared([MANY_POINTS] * 2, 0.1, options={"max_work": 150_000})
    error = np.abs(rough.reliability(times) - exact.reliability(times)).max()
    (note,) = rough.notes
    assert 1e-6 < error < float(note.split("off by ")[1].split(". ")[0]) and not exact.notes


def test_small_probabilities_that_miss_have_their_own_note():
    group = spared(["exponential(mean=1)"] * 2, 0)
    group._theory._groups.shortfall.record(0, 3e-3)
    group.reliability(1)
    assert "small probabilities may be off by 1e-2 of themselves" in missed(group)[0]


def test_far_too_little_work_is_refused_by_name():
    with pytest.raises(rf.BudgetError, match="max_work"):
        spared(["exponential(mean=1)"] * 9, 0.1, options={"max_work": 1000}).reliability(1)


def test_levels_beyond_the_budget_enclose_the_true_ones():
    texts = ["weibull(scale=<800, 1000, 1300>, shape=2)"] * 4
    every = spared(texts, 0.1, "fuzzy-triangular").curve(3000)
    some = spared(texts, 0.1, "fuzzy-triangular", options={"max_work": 700_000}).curve(3000)
    assert any("only the cuts at α = 0, 0.5, 1 were computed" in note for note in some.notes)
    for true, shown in zip(every.levels, some.levels, strict=True):
        assert shown.lower - 1e-6 <= true.lower <= true.upper <= shown.upper + 1e-6
        if true.alpha in (0, 0.5, 1):
            assert [*shown.lower, *shown.upper] == approx([*true.lower, *true.upper], abs=1e-6)


def test_a_faulty_changeover_is_caught_by_the_mean(monkeypatch):
    def too_warm(group, unit, decay, allowance):
        return changeover.changeover(group, unit, decay + Fraction(1, 1000), allowance)

    monkeypatch.setattr(groups, "changeover", too_warm)
    group = spared(["linear(10, 20)", "exponential(mean=5)"], 0)
    group.reliability(20)
    assert "may be off by 1e-3" in missed(group)[0]


def test_a_faulty_changeover_is_caught_by_the_nesting_of_cuts(monkeypatch):
    def reversed_decay(group, unit, decay, allowance):
        return changeover.changeover(group, unit, 1 - decay, allowance)

    monkeypatch.setattr(groups, "changeover", reversed_decay)
    curve = spared(["linear(10, 20)"] * 2, "<0.1, 0.2, 0.4>", "fuzzy-triangular").curve(20)
    assert any("do not nest" in note for note in curve.notes)
