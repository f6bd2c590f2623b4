"""The hazard and the life that remains, against enumeration in decimals and closed forms."""

import itertools
import json
import math
import random
from decimal import Decimal, localcontext

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import integrate, stats

import relframe
from relframe.analysis.curve import curve_of
from relframe.analysis.evaluator import Evaluator
from relframe.cli.commands.eval import command
from relframe.plugin import Theory


def evaluated(text, theory=None):
    return relframe.loads(text).evaluate(theory)


def of_law(law):
    return evaluated(f"component x ~ {law}\nsystem s = x")


def random_component(rng):
    """Its text, and its reliability as a function of a Decimal."""
    kind = rng.choice(["exponential", "weibull", "linear", "timeless"])
    if kind == "exponential":
        rate = rng.choice(["1e-15", "1e-9", "1e-6", "0.0004", "0.002"])
        return f"~ exponential(rate={rate})", lambda t: (-Decimal(rate) * t).exp()
    if kind == "weibull":
        scale, shape = rng.choice([500, 1000, 10**6]), rng.choice(["0.5", "1", "1.5", "4"])
        text = f"~ weibull(scale={scale}, shape={shape})"
        return text, lambda t: (-((t / scale) ** Decimal(shape))).exp()
    if kind == "linear":
        a, b = rng.choice([0, 100, 500]), rng.choice([1000, 2000])
        return f"~ linear({a}, {b})", lambda t: min(max((b - t) / (b - a), Decimal(0)), Decimal(1))
    fails = rng.choice(["0.05", "1e-6"])
    return f"fails {fails}", lambda t: 1 - Decimal(fails)


def random_system(seed):
    """A vote among series that share components, and its reliability by enumeration."""
    rng = random.Random(seed)
    texts, curves = zip(*(random_component(rng) for _ in range(5)), strict=True)
    lines = [rng.sample(range(5), rng.randint(1, 3)) for _ in range(3)]
    k = rng.randint(1, 3)
    listed = ", ".join(f"series({', '.join(f'c{i}' for i in line)})" for line in lines)
    model = [f"component c{i} {text}" for i, text in enumerate(texts)]

    def reliability(time):
        works = [curve(time) for curve in curves]
        return sum(
            math.prod(r if up else 1 - r for r, up in zip(works, state, strict=True))
            for state in itertools.product((True, False), repeat=5)
            if sum(all(state[i] for i in line) for line in lines) >= k
        )

    return evaluated("\n".join([*model, f"system s = kofn({k}, {listed})"])), reliability


@pytest.mark.parametrize("seed", range(25))
def test_the_hazard_of_random_systems(seed):
    evaluation, reliability = random_system(seed)
    times = [0.001, 1, 100, 499.99, 500, 999, 1000, 3000]
    with localcontext(prec=120):
        step, expected = Decimal("1e-30"), []
        for time in map(Decimal, map(str, times)):
            now = reliability(time)
            slope = (now - reliability(time + step)) / step
            expected.append(float(slope / now) if float(now) else math.nan)
    assert evaluation.hazard(times) == pytest.approx(expected, rel=1e-6, abs=1e-80, nan_ok=True)
    assert evaluation.notes == []


@pytest.mark.parametrize("seed", range(25))
def test_the_life_that_remains_to_random_systems(seed):
    evaluation, reliability = random_system(seed)
    age, times = random.Random(seed).choice([0, 100, 500, 600]), [0, 1e-7, 0.01, 1, 400, 2000]
    with localcontext(prec=120):
        shares = [reliability(age + Decimal(str(t))) / reliability(Decimal(age)) for t in times]
        lost = [float(1 - share) for share in shares]
    curve = evaluation.curve(times, given=age)
    assert curve.reliability == pytest.approx(list(map(float, shares)), rel=1e-9, abs=1e-100)
    assert curve.unreliability == pytest.approx(lost, rel=1e-6, abs=1e-100)
    assert curve.notes == ()


@pytest.mark.parametrize(
    ("law", "reference"),
    [
        ("lognormal(7, 0.6)", stats.lognorm(0.6, scale=math.exp(7))),
        ("normal(1000, 300)", stats.norm(1000, 300)),
        ("gamma(shape=3, scale=200)", stats.gamma(3, scale=200)),
        ("weibull(scale=1000, shape=2)", stats.weibull_min(2, scale=1000)),
        ("triangular(100, 1000, 20000)", stats.triang(900 / 19900, 100, 19900)),
    ],
)
def test_the_hazard_of_a_law_is_its_density_over_its_survival(law, reference):
    times, evaluation = np.array([0, 1e-6, 1, 100, 1000, 5000, 10000]), of_law(law)
    expected = reference.pdf(times) / reference.sf(times)
    assert evaluation.hazard(times) == pytest.approx(expected, rel=1e-6, abs=0)
    assert not [note for note in evaluation.notes if "tolerance" in note]


@pytest.mark.parametrize(
    ("shape", "system", "expected"),
    [
        (0.5, "x", math.inf),
        (1, "x", 0.001),
        (1.01, "x", 0),
        (0.5, "parallel(2 * x)", 0.001),
        (0.5, "parallel(3 * x)", 0),
        (0.3, "parallel(2 * x)", math.inf),
    ],
)
def test_the_hazard_at_zero_is_its_limit(shape, system, expected):
    evaluation = evaluated(f"component x ~ weibull(scale=1000, shape={shape})\nsystem s = {system}")
    assert evaluation.hazard(0) == pytest.approx(expected, rel=1e-6, abs=0)
    assert evaluation.notes == []


def test_at_a_bend_or_a_step_the_hazard_is_that_just_after():
    evaluation = of_law("empirical(100: 0.2, 200: 0.4, 300: 0.4, 400: 0.9)")
    hazards = evaluation.hazard([99.999, 100, 200, 299.999, 300, 400])
    expected = [0, 0.002 / 0.8, 0, 0, 0.005 / 0.6, math.nan]
    assert hazards == pytest.approx(expected, rel=1e-6, abs=0, nan_ok=True)
    assert evaluation.notes == []


def erlang(units, switch=1.0):
    """Density and survival of cold units with the rate 0.001."""

    def both(t):
        reached = [switch**i * stats.poisson.pmf(i, t / 1000) for i in range(units)]
        return 0.001 * ((1 - switch) * sum(reached[:-1]) + reached[-1]), sum(reached)

    return both


def warm(t):
    """Two units with the rate 0.001, of which the second waits at a quarter of it."""
    first, both = np.exp(-t / 1000), np.exp(-t / 800)
    return 0.005 * first * -np.expm1(-t / 4000), 5 * first - 4 * both


@pytest.mark.parametrize(
    ("group", "closed_form"),
    [
        ("cold(2 * x)", erlang(2)),
        ("cold(5 * x)", erlang(5)),
        ("cold(3 * x, switch(0.99))", erlang(3, 0.99)),
        ("standby(2 * x, decay=0.25)", warm),
    ],
)
def test_standby_beside_a_part_that_dwarfs_its_unreliability(group, closed_form):
    evaluation = evaluated(
        "component x ~ exponential(rate=0.001)\ncomponent valve fails 0.05\n"
        f"block g = {group}\nsystem s = series(valve, 2 * g)"
    )
    times = np.array([0, *np.geomspace(0.01, 20000, 60)])
    density, survival = closed_form(times)
    assert evaluation.hazard(times) == pytest.approx(2 * density / survival, rel=1e-5, abs=0)
    assert evaluation.notes == []
    density, survival = closed_form(np.array(600.0005))
    curve = evaluation.curve(0.001, given=600)
    assert curve.notes == ()
    assert curve.unreliability == pytest.approx([0.002 * density / survival], rel=1e-6, abs=0)


def test_a_hazard_beyond_the_digits_of_a_standby_group_has_a_note():
    evaluation = evaluated("component x ~ exponential(rate=1)\nsystem s = cold(2 * x)")
    evaluation.hazard(100)
    assert "The hazard at the age 100 may miss its tolerance" in evaluation.notes[0]


def test_a_theory_with_dependent_components_gets_the_hazard_of_its_own_curve():
    class Shocked(Theory):
        name, probabilistic = "shocked", True

        def reliability(self, times):
            return np.exp(-0.003 * times)

    system = evaluated("component x ~ exponential(rate=0.001)\nsystem s = x")._evaluator.system
    curve = curve_of(Evaluator(Shocked, system, {}), [1, 500], hazard=True, given=100)
    assert curve.hazard == pytest.approx([0.003, 0.003], rel=1e-6)
    assert curve.mttf == pytest.approx(1 / 0.003, rel=1e-6)


def test_the_mttf_the_lives_and_the_default_times_count_from_the_age():
    curve = of_law("linear(0, 1000)").curve(life=[0.5, 0.999999999], given=900, hazard=True)
    assert curve.mttf == pytest.approx(50, rel=1e-6)
    assert list(curve.life.values()) == pytest.approx([50, 1e-7], rel=1e-6, abs=0)
    assert (curve.times[0], curve.times[-1]) == (0, 100)
    assert curve.hazard[:-1] == pytest.approx(1 / (100 - curve.times[:-1]), rel=1e-6)


def test_an_age_and_a_time_add_up_as_they_were_typed():
    assert of_law("linear(0.8, 0.8)").curve(0.1, given=0.7).reliability == [0]


def test_an_age_that_nothing_reaches_is_an_error():
    with pytest.raises(relframe.EvaluationError, match="no life left after the age 1000"):
        of_law("linear(0, 1000)").curve(given=1000)


def test_a_fuzzy_curve_loses_its_range_after_an_age():
    model = "component x ~ exponential(rate=<0.001, 0.002, 0.004>)\nsystem s = x"
    curve = evaluated(model, "fuzzy-triangular").curve(100, given=500, hazard=True)
    assert curve.reliability == pytest.approx([math.exp(-0.2)])
    assert curve.hazard == pytest.approx([0.002])
    assert curve.levels == ()
    assert any("no range" in note for note in curve.notes)


@pytest.mark.parametrize("asked", [{"hazard": True}, {"given": 1}])
def test_other_measures_than_probability_are_refused(asked):
    evaluation = evaluated("component x ~ linear(0, 9)\nsystem s = x", "uncertain")
    with pytest.raises(relframe.EvaluationError, match="defined for a probability"):
        evaluation.curve(**asked)


def test_a_system_without_lifetimes_never_fails_once_it_has_worked():
    curve = evaluated("component x works 0.9\nsystem s = x").curve(5, given=1, hazard=True)
    assert (curve.reliability, curve.unreliability, curve.hazard, curve.mttf) == (1, 0, 0, None)


def test_the_command_line_gives_both():
    arguments = ["-", "--hazard", "--given", "600", "--at", "0,400", "--format", "json"]
    run = CliRunner().invoke(command, arguments, "component x ~ linear(0, 1000)\nsystem s = x")
    (entry,) = json.loads(run.stdout)["results"]
    assert (entry["given"], entry["reliability"]) == (600, [1, 0])
    assert entry["hazard"] == [pytest.approx(1 / 400), None]


def test_a_hazard_at_a_cusp_of_a_standby_group_is_right_or_has_a_note():
    evaluation = evaluated(
        "component a ~ weibull(scale=1000, shape=0.7)\ncomponent b ~ linear(100, 1000)\n"
        "system s = cold(a, b)"
    )
    first = stats.weibull_min(0.7, scale=1000)
    expected = first.cdf(900) / integrate.quad(first.sf, 0, 900)[0]
    assert evaluation.hazard(1000) == pytest.approx(expected, rel=1e-5) or evaluation.notes


@pytest.mark.parametrize(("shape", "at_its_start"), [(0.5, math.inf), (1, 0.001), (1.2, 0)])
def test_the_hazard_of_a_shifted_law(shape, at_its_start):
    evaluation = of_law(f"500 + weibull(scale=1000, shape={shape})")
    expected = [0, 0, at_its_start, shape / 1000 * 1e-4 ** (shape - 1), shape / 1000]
    hazards = evaluation.hazard([0, 499.999, 500, 500.1, 1500])
    assert hazards == pytest.approx(expected, rel=1e-5, abs=0)
    assert evaluation.notes == []


def test_the_hazard_of_a_mixture_with_a_step():
    evaluation = of_law("mixture(fixed(100): 0.25, exponential(rate=0.001): 0.75)")
    rest = 0.75 * math.exp(-0.05)
    expected = [0.00075, 0.001 * rest / (rest + 0.25), 0.001]
    assert evaluation.hazard([0, 50, 100]) == pytest.approx(expected, rel=1e-6)
    assert evaluation.notes == []


def test_an_age_has_a_unit_and_the_mission_starts_there():
    evaluation = evaluated(
        "unit years\nmission 2 years\ncomponent x ~ linear(0, 10 years)\nsystem s = x"
    )
    curve = evaluation.curve(given="18 months", hazard=True)
    assert (curve.given, curve.times[-1], curve.unit) == (1.5, 2, "years")
    assert curve.reliability[-1] == pytest.approx(6.5 / 8.5)
    assert evaluation.hazard("8760 h") == pytest.approx(1 / 9, rel=1e-6)
