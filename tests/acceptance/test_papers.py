"""The five papers' examples."""

import math

import pytest
from pytest import approx
from scipy import integrate

import relframe as rf
from oracles import greatest


@pytest.fixture
def paper(root):
    return lambda name: rf.load(root / "examples" / "papers" / f"{name}.rel")


def test_posbist(paper):
    both, either, spared = (
        paper("posbist").evaluate(system=s) for s in ("both", "either", "spared")
    )
    assert [round(s.reliability(140), 4) for s in (both, either, spared)] == [0.7788, 0.9608, 1]
    assert spared.reliability(300) == approx(math.exp(-((50 / 90) ** 2)))  # equation 4.3
    first, second = (
        [math.exp(-(((t - m) / b) ** 2)) for t in (100, 125, 140)]
        for m, b in ((120, 40), (130, 50))
    )
    # Theorems 3.1 and 3.2: before, between and after the two peaks.
    assert both.curve([100, 125, 140]).columns["membership"] == approx(
        [max(first[0], second[0]), first[1], min(first[2], second[2])]
    )
    assert either.curve([100, 125, 140]).columns["membership"] == approx(
        [min(first[0], second[0]), second[1], max(first[2], second[2])]
    )


@pytest.mark.parametrize("p", [0.1, 0.5, 0.73, 0.9, 0.999])
def test_the_fuzzy_papers_polynomials(paper, p):
    model = paper("fuzzy-weighted")
    assert model.evaluate(system="project", values={"p": p}).reliability(0) == approx(
        2 * p**3 - p**4
    )
    assert model.evaluate(system="route", values={"p": p}).reliability(0) == approx(
        2 * p**2 - 2 * p**4 + p**5
    )


def test_the_fuzzy_papers_sets_bounds_and_cuts(paper):
    model = paper("fuzzy-weighted")
    assert set(map(frozenset, model.cuts(system="route").sets)) == {
        frozenset(s.split()) for s in ("CT", "OB OA AC", "BC OA AC")
    }
    assert set(map(frozenset, model.paths(system="route").sets)) == {
        frozenset(s.split()) for s in ("OB BC CT", "CT OA", "CT AC")
    }
    assert model.bounds(system="route").associated == approx((0.81, 0.9))
    half = model.evaluate(system="project").curve().levels[5]
    assert (half.lower[0], half.upper[0]) == approx((0.9**4, 1 - 0.1 * (1 - 0.9**3) - 0.9 * 0.1**3))


GROUPS = [
    ((1.8, 4.2), (0.6, 0.7, 0.9), 0.998),
    ((1.5, 3.8), (0.9, 0.6, 0.5), 0.9985),
    ((1.2, 3.4), (0.5, 0.7, 0.6), 0.999),
]


def formula(system, decay, t, alpha):
    """The integrands of the paper's equations 4, 8 and 12."""

    def survives(mu, sigma, units=1):
        lives = sum((1 - decay) ** j for j in range(units))
        return 1 / (1 + (t / lives / math.exp(mu)) ** (math.pi / math.sqrt(3) / sigma))

    def group(mu, sigma, b):
        if system == "discrete":
            return max(
                min(eta, survives(mu, sigma, n))
                for n, eta in ((1, 1 - b), (2, min(b, 1 - b)), (3, b))
            )
        gear = survives(1.25 + 1.4 * alpha + math.log(4), 0.8) if system == "continuous" else 1
        return min(survives(mu, sigma, 3), gear)

    return min(
        max(group(lo + alpha * (hi - lo), sigma, b) for sigma in sigmas)
        for (lo, hi), sigmas, b in GROUPS
    )


@pytest.mark.parametrize("system", ["perfect", "discrete", "continuous"])
@pytest.mark.parametrize("decay", [0.18, 0])
def test_warm_standby_follows_the_papers_formulas(paper, system, decay):
    model, times = paper("warm-standby"), [2, 9, 19, 60]
    expected = [
        integrate.quad(lambda a, t=t: formula(system, decay, t, a), 0, 1, epsabs=1e-10, limit=200)[
            0
        ]
        for t in times
    ]
    assert model.evaluate(system=system, values={"decay": decay}).reliability(times) == approx(
        expected, abs=2e-7
    )
    constant = model.evaluate("uncertain", system=system, values={"decay": decay})
    assert constant.reliability(times) == approx(
        [formula(system, decay, t, 0.5) for t in times], abs=1e-12
    )


@pytest.mark.parametrize(
    ("system", "figures"),
    [
        ("perfect", (0.9969, 0.8931, 0.6385, 40.2453)),
        ("discrete", (0.9958, 0.8929, 0.6385, 40.2368)),
        ("continuous", (0.9909, 0.8703, 0.5945, 37.0481)),
    ],
)
def test_warm_standby_figures(paper, system, figures):
    found = paper("warm-standby").evaluate(system=system)
    assert (*found.reliability([3, 9, 19]), found.mttf()) == approx(figures, abs=5e-5)


def test_the_published_switch_rule_spoils_a_new_system(paper):
    model = paper("warm-standby")
    assert model.evaluate(system="discrete").reliability(0) == approx(0.998)
    assert model.evaluate(system="discrete", options={"switch_rule": "exact"}).reliability(0) == 1


def test_multi_state_table_2(paper):
    evaluation = paper("multi-state").evaluate()
    printed = [  # probability, its variance in millionths, performance, its variance
        (0.0071, 0.16, 1.50, 0.0300),
        (0.0095, 0.39, 2.00, 0.0133),
        (0.0356, 2.09, 2.00, 0.0533),
        (0.0807, 7.41, 3.00, 0.0833),
        (0.0143, 0.64, 3.50, 0.0833),
        (0.0712, 8.37, 4.00, 0.1200),  # printed as 0.0713; it is 0.071247
        (0.1211, 8.51, 4.50, 0.2133),
        (0.6055, 27.71, 4.99, 0.2838),  # printed to three digits, as 27.7
    ]
    assert [
        (
            round(s.probability, 4),
            round(s.probability_variance * 1e6, 2),
            round(s.performance, 2),
            round(s.performance_variance, 4),
        )
        for s in evaluation.states().states[1:]
    ] == printed
    assert evaluation.meets([3, 3.5, 4, 4.5]).round(4).tolist() == [0.8928, 0.8121, 0.7978, 0.7266]


def test_uncertain_weighted(paper):
    model = paper("uncertain-weighted")
    beliefs = (0.5, 0.6, 0.7, 0.5, 0.9, 0.9, 0.8, 0.9, 0.7, 0.8)
    weights = zip((2, 2, 3, 3, 4, 4, 5, 5, 6, 6), (4, 5, 6, 7, 7, 8, 8, 9, 9, 10), strict=True)
    items = list(zip(beliefs, weights, strict=True))
    theorem = greatest(
        lambda beta: sum(b - beta * (b - a) for r, (a, b) in items if r >= beta) >= 30
    )
    assert model.evaluate(system="ten").reliability(0) == approx(theorem) == 0.7
    # With C delayed, path BCF is late once that delay, linear(2, 5), reaches its slack of 4.
    assembly = model.evaluate(system="assembly")
    assert assembly.reliability(0) == approx(2 / 3)
    assert assembly.importance(0)["C"].works == approx(0.8)
    assert model.evaluate(system="ACF").importance(0)["C"].fails == approx(0.8)
