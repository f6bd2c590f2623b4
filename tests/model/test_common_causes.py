"""The numbers of common-cause groups, against enumeration, closed forms and simulation."""

import math
import random
from itertools import combinations

import numpy as np
import pytest
from pytest import approx

import relframe as rf
from oracles.common_causes import RandomStructure, events, outcomes, random_factors, shares

pytestmark = pytest.mark.filterwarnings("error::relframe.ModelWarning")

TIMES = [0, 1e-6, 10, 400, 1000, 2500, 9000]
# Each with its cumulative hazard.
LAWS = {
    "exponential(rate=1e-3)": lambda t: t / 1000,
    "exponential(mtbf=2000)": lambda t: t / 2000,
    "weibull(scale=1500, shape=2)": lambda t: (t / 1500) ** 2,
    "200 + weibull(scale=1500, shape=0.5)": lambda t: (max(t - 200, 0) / 1500) ** 0.5,
    "linear(0, 2000)": lambda t: -math.log1p(-t / 2000) if t < 2000 else math.inf,
    "mixture(exponential(rate=1e-3): 0.5, exponential(rate=1e-4): 0.5)": lambda t: (
        -math.log1p((math.expm1(-t / 1e3) + math.expm1(-t / 1e4)) / 2)
    ),
}


class Case:
    """A random group, of which some members may be outside the system, and two other parts."""

    def __init__(self, seed, everyone=False):
        rng = random.Random(seed)
        size = rng.randint(2, 5 if not everyone else 3)
        self.members = [f"m{i}" for i in range(size)]
        self.present = self.members[: size if everyone else rng.randint(1, size)]
        model, factors, text = random_factors(rng, size)
        self.shares = shares(model, factors, size)
        self.law, self.split = rng.choice([*LAWS, "", ""]), rng.random() < 0.4
        self.structure = RandomStructure(rng, [*self.present, "x", "y"])
        members = ", ".join(self.members)
        self.model = rf.loads(f"""
            component {members} {f"~ {self.law}" if self.law else "works 0.8"}
            component x, y fails 0.1
            common g = {model}({members}, {text}{", split=probability" if self.split else ""})
            {self.structure.text()}""")

    def events(self, time):
        def chance(share):
            if not self.law:
                return share * 0.2
            hazard = LAWS[self.law](time)
            return -share * math.expm1(-hazard) if self.split else -math.expm1(-share * hazard)

        return events(self.members, self.shares, chance) | {frozenset(n): 0.1 for n in "xy"}

    def unreliability(self, chances, forced=()):
        found = outcomes(chances).items()
        return sum(p for failed, p in found if not self.structure.works(failed, forced))

    def name(self, struck):
        return min(struck) if len(struck) == 1 else f"g({', '.join(sorted(struck))})"


@pytest.mark.parametrize("seed", range(120))
def test_the_curve_is_that_of_every_subset_enumerated(seed):
    case = Case(seed)
    expected = [case.unreliability(case.events(time)) for time in TIMES]
    assert case.model.evaluate().unreliability(TIMES) == approx(expected, rel=1e-9, abs=1e-300)


@pytest.mark.parametrize("seed", range(40))
def test_importance_and_cut_sets_are_those_enumerated(seed):
    case = Case(seed, everyone=True)
    chances, ranking = case.events(400), case.model.evaluate().importance(400)
    for struck in chances:
        item = ranking[case.name(struck)]
        expected = [1 - case.unreliability(chances | {struck: q}) for q in (0, 1)]
        assert [item.works, item.fails] == approx(expected, abs=1e-12)
    for name in (name for name in case.structure.blocks if name.startswith("b")):
        expected = [1 - case.unreliability(chances, {name: up}) for up in (True, False)]
        assert [ranking[name].works, ranking[name].fails] == approx(expected, abs=1e-12)

    items, cuts = {*chances, *(frozenset([m]) for m in case.members)}, []
    for chosen in (set(c) for size in range(1, 6) for c in combinations(items, size)):
        is_cut = not case.structure.works(frozenset().union(*chosen))
        if is_cut and not any(cut <= chosen for cut in cuts):
            cuts.append(chosen)
    found = {frozenset(names) for names in case.model.cuts().sets}
    assert found == {frozenset(map(case.name, cut)) for cut in cuts}


def pair(data="~ exponential(rate=1e-4)", factor="0.1", system="parallel(2 * pump)"):
    return rf.loads(
        f"component pump {data}\ncommon g = beta_factor(pump, {factor})\nsystem s = {system}"
    )


def test_a_pair_has_the_textbook_mttf():
    assert pair().evaluate().mttf() == approx((2 - 1 / 1.9) / 1e-4, rel=1e-6)


def test_a_share_of_the_distribution_may_never_strike():
    result = pair(factor="0.1, split=probability").evaluate()
    assert result.mttf() == math.inf
    assert result.reliability(1e9) == approx(0.9 * (1 - 0.9**2))
    assert result.life(0.1) == math.inf
    assert result.reliability(result.life(0.5)) == approx(0.5)


@pytest.mark.parametrize("split", ["hazard", "probability"])
@pytest.mark.parametrize("outside", [0, 2])
def test_a_cause_strikes_a_waiting_unit(split, outside):
    size, count = 2 + outside, 200_000
    factors = dict(zip(range(2, size + 1), (0.3, 0.5, 0.5), strict=False))
    model = rf.loads(f"""
        component diesel ~ weibull(scale=1000, shape=2)
        common g = mgl(diesel, {str(factors)[1:-1]}, split={split})
        system s = cold(2 * diesel)""")
    rng, own, struck_at = np.random.default_rng(1), {}, np.full((size, count), np.inf)
    for struck, share in events(range(size), shares("mgl", factors, size), float).items():
        levels = rng.random(count)
        with np.errstate(divide="ignore"):
            by_probability = -np.log1p(-np.minimum(levels / share, 1))
        life = 1000 * np.sqrt(-np.log(levels) / share if split == "hazard" else by_probability)
        if len(struck) == 1:
            own[min(struck)] = life
        else:
            struck_at[list(struck)] = np.minimum(struck_at[list(struck)], life)
    first = np.minimum(own[0], struck_at[0])
    lives = np.maximum(first, np.minimum(first + own[1], struck_at[1]))
    times = [300, 1000, 2000, 4000]
    expected = [np.mean(lives > time) for time in times]
    assert model.evaluate().reliability(times) == approx(expected, abs=5e-3)


@pytest.mark.parametrize(
    ("data", "group", "ends"),
    [
        ("~ exponential(rate=1e-4)", "beta_factor(u, {})", (0, 0.1, 0.3)),
        ("~ exponential(mtbf=1e4)", "beta_factor(u, {})", (0, 0, 1)),
        ("~ weibull(scale=1e4, shape=2)", "beta_factor(u, {})", (0, 0.5, 1)),
        ("~ weibull(scale=1e4, shape=2)", "mgl(u, 2: {}, 3: 0.5, split=probability)", (0, 0.1, 1)),
        ("fails 0.1", "alpha_factor(u, 1: 0.9 - {0}, 2: {0}, 3: 0.05, 4: 0.05)", (0, 0.1, 0.2)),
    ],
)
def test_fuzzy_factors_give_an_enclosure(data, group, ends):
    model = rf.loads(f"""
        let x = <{str(ends)[1:-1]}>
        component u {data}
        common g = {group.format("x")}
        system s = parallel(2 * u)""")
    times = [0, 2000, 30_000]
    curve = model.evaluate("fuzzy-triangular", options={"levels": 2}).curve(times)
    assert any("enclosure" in note for note in curve.notes)
    assert curve.reliability == approx(model.evaluate(values={"x": ends[1]}).reliability(times))
    widest = curve.levels[0]
    for x in np.linspace(ends[0], ends[2], 5):
        precise = model.evaluate(values={"x": x}).curve(times)
        assert np.all(widest.lower - 1e-12 <= precise.reliability)
        assert np.all(precise.reliability <= widest.upper + 1e-12)
        if precise.mttf is not None:
            assert widest.mttf[0] <= precise.mttf * (1 + 1e-6) <= widest.mttf[1] * (1 + 2e-6)


def test_precise_factors_give_the_exact_range():
    curve = pair("~ weibull(scale=<8000, 9000, 12000>, shape=2)").evaluate("fuzzy-triangular")
    widest = curve.curve([5000]).levels[0]
    ends = [
        pair(f"~ weibull(scale={s}, shape=2)").evaluate().reliability(5000) for s in (8e3, 12e3)
    ]
    assert [*widest.lower, *widest.upper] == approx(ends)
    assert not any("enclosure" in note for note in curve.notes)


def test_the_nominal_is_that_of_the_numbers_written():
    vague = pair("~ exponential(mtbf=trapezoidal(1, 2, 6, 7))", "trapezoidal(0, 0.1, 0.3, 0.4)")
    precise = pair("~ exponential(mtbf=4)", "0.2")
    assert vague.evaluate().reliability(3) == approx(precise.evaluate().reliability(3), rel=1e-12)


def test_bayesian_draws_a_factor_and_a_rate_once_for_all_the_causes():
    model = pair("~ exponential(rate=linear(1e-4, 9e-4))", "linear(0, 1)")
    levels = (np.arange(400) + 0.5) / 400
    x, beta = np.meshgrid(2000 * (1e-4 + 8e-4 * levels), levels)
    expected = np.mean(2 * np.exp(-x) - np.exp(-(2 - beta) * x))
    curve = model.evaluate("bayesian").curve([2000])
    assert curve.reliability == approx([expected], abs=1e-4)
    assert any("2 random variables" in note for note in curve.notes)


def test_a_thousand_copies_have_one_cause():
    model = pair(system="kofn(500, 1000 * pump)")
    assert model.evaluate().unreliability(100) == approx(-math.expm1(-1e-3), rel=1e-9)
    name = f"g({', '.join(f'pump[{i}]' for i in range(1, 1001))})"
    assert model.evaluate().importance(100)[0].name == name
    cuts = model.cuts(limit=1)
    assert (cuts.sets, cuts.count) == (((name,),), 1 + math.comb(1000, 501))
    assert "g(pump[1], pump[2], …, pump[1000])" in str(cuts)


def test_like_blocks_have_the_importance_that_each_has_alone():
    text = """
        component pump fails 0.3
        component valve fails 0.1
        common g = beta_factor(pump, 0.1)
        block train = series(pump, valve)
        system s = parallel(series(2 * train), kofn(12, 15 * train), consecutive(2, 4 * train))"""
    evaluation = rf.loads(text).evaluate()
    ranking, evaluator = evaluation.importance(0), evaluation._evaluator
    for index, node in enumerate(evaluator.system.nodes):
        if node.declared == "train":
            alone = evaluator.theory.importance(0, [index])
            assert ranking[node.name].birnbaum == approx(alone["birnbaum"][0], rel=1e-9)


def test_the_data_centre_agrees_with_a_simulation(root):
    rng, count, week = np.random.default_rng(2), 1_000_000, 168
    by_size = shares("alpha_factor", {1: 0.97, 2: 0.02, 3: 0.01}, 3)
    own = rng.exponential(1200 / by_size[1], (3, count))
    # A cause that takes two of the three generators leaves too few, whichever they are.
    struck = rng.exponential(1200 / (3 * by_size[2] + by_size[3]), count)
    first, second = np.sort(own[:2], axis=0)
    lasts = np.where(rng.random(count) < 0.99, np.minimum(second, first + own[2]), first)
    path = math.exp(-week * (1 / 300_000 + 0.95 / 60_000 + 1.5e-6))
    rest = math.exp(-week * (1 / 175_200 + 0.05 / 60_000)) * (1 - (1 - path) ** 2)
    found = rf.load(root / "examples/data-centre.rel").evaluate().reliability(week)
    assert found == approx(rest * np.mean(np.minimum(lasts, struck) > week), abs=6e-4)
