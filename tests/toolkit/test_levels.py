"""The level-wise theories: each quick method against a plain one, and the notes on accuracy."""

import math
import random

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize

from oracles import THEORIES, evaluate
from oracles.hard_models import imprecise, nasty_model
from relframe import progress
from relframe.numerics import curves
from relframe.plugin import Theory
from relframe.toolkit.levels import forcing, levelwise
from relframe.toolkit.mean import method


def single(law, theory, system="a", **keywords):
    return evaluate(f"component a ~ {law}\nsystem s = {system}", theory, **keywords)


def assert_importance_is_that_of_forcing(evaluation, time, **tolerance):
    theory = evaluation._theory
    nodes = range(len(theory.system.nodes) - 1)
    with np.errstate(all="ignore"):
        quick, plain = theory.importance(time, nodes), Theory.importance(theory, time, nodes)
    for key in ("works", "fails"):
        assert quick[key] == approx(plain[key], **tolerance)


def shared_model(seed, vague=False):
    draw = random.Random(seed)
    items = [f"c{i}" for i in range(12)]
    means = [draw.choice([50, 100, 200, 400, 900]) for _ in items]
    means = [
        f"linear({mean}, {mean + draw.choice([50, 300])})" if vague else mean for mean in means
    ]
    lines = [f"component c{i} ~ exponential(mean={mean})" for i, mean in enumerate(means)]
    for block in range(6):
        chosen = draw.sample(items, draw.randint(2, 9))
        chosen += items[-1:] if items[-1] not in chosen else []
        listed, need = ", ".join(chosen), draw.randint(1, len(chosen))
        weights = ", ".join(f"{item}: {draw.randint(seed % 2, 3)}" for item in chosen)
        ranges = ", ".join(f"{item}: linear(1, {draw.randint(1, 3)})" for item in chosen)
        links = ", ".join(f"{i % 3} -- {i % 3 + 1 + i % 2}: {c}" for i, c in enumerate(chosen))
        forms = [f"series({listed})", f"parallel({listed})", f"kofn({need}, {listed})"]
        forms += [f"wkn(need={need}, {weights})", f"network(0, 3, {links})"]
        forms += [f"wkn({draw.choice(['need', 'fail'])}={need + 1}, {ranges})"]
        lines.append(f"block b{block} = {draw.choice(forms[:4] if vague else forms)}")
        items.append(f"b{block}")
    return "\n".join([*lines, "system s = kofn(2, b5, b4, c0)"])


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("few_items", [1, 64])
def test_importance_with_shared_parts(seed, few_items, monkeypatch):
    monkeypatch.setattr(forcing, "_FEW_ITEMS", few_items)
    evaluation = evaluate(shared_model(seed), ["uncertain", "posbist"][seed % 3 == 0])
    assert_importance_is_that_of_forcing(evaluation, 300, abs=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_importance_in_an_imprecise_vote(seed, monkeypatch):
    monkeypatch.setattr(forcing, "_FEW_ITEMS", 1)
    draw = random.Random(seed)
    lines = [f"component c{i} works {draw.choice([0, 0.2, 0.5, 0.9, 1])}" for i in range(12)]
    weights = ", ".join(f"c{i}: {imprecise(draw, draw.randint(1, 4), seed % 2)}" for i in range(12))
    threshold = f"{draw.choice(['need', 'fail'])}={imprecise(draw, draw.randint(8, 20))}"
    evaluation = evaluate(
        "\n".join([*lines, f"system s = wkn({threshold}, {weights})"]), "uncertain"
    )
    assert_importance_is_that_of_forcing(evaluation, 0, abs=1e-10)


@pytest.mark.parametrize("seed", range(10))
def test_importance_in_nested_standby(seed, monkeypatch):
    monkeypatch.setattr(levelwise, "_FEW_SEARCHES", 100)
    evaluation = evaluate(nasty_model(seed, 9), "uncertain")
    assert_importance_is_that_of_forcing(evaluation, 900, abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_bi_uncertain_importance(seed, monkeypatch):
    monkeypatch.setattr(forcing, "_FEW_ITEMS", 3)
    evaluation = evaluate(shared_model(seed, vague=True), "bi-uncertain")
    assert_importance_is_that_of_forcing(evaluation, 200, rel=1e-6)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("name", ["uncertain", "posbist"])
def test_lives_and_mttf_from_levels_agree_with_the_curve(seed, name):
    theory, targets = evaluate(nasty_model(seed, 6), name)._theory, np.array([0.99, 0.6, 0.1])
    with np.errstate(all="ignore"):
        assert theory.mttf() == approx(Theory.mttf(theory), rel=1e-6)
        assert theory.life(targets) == approx(Theory.life(theory, targets), rel=1e-6)


@pytest.mark.parametrize("seed", [0, 1, 4, 8, 12, 13])
def test_bi_uncertain_mttf_and_lives_agree_with_the_curve(seed):
    evaluation = evaluate(nasty_model(seed, 3), "bi-uncertain")
    assert evaluation.mttf() == approx(curves_mean(evaluation.reliability), rel=1e-6)
    for target, life in zip([0.9999, 0.4], evaluation.life([0.9999, 0.4]), strict=True):
        assert evaluation.reliability(life * (1 + 1e-6)) <= target
        assert life == 0 or evaluation.reliability(life * (1 - 1e-6)) > target


def curves_mean(reliability):
    with np.errstate(all="ignore"):
        return curves.mean_life(reliability, pytest.fail)


PAIR = """
component a ~ exponential(rate=linear(0.0002, 0.002))
component b ~ exponential(rate=0.0005)
system s = series(a, b)
"""


def pair_mean(of_hazard, t, a=0.0002):
    def at(rate):
        return of_hazard(max(rate, 0.0005) * t)

    return integrate.quad(at, a, 0.002, points=[0.0005], epsabs=0, epsrel=1e-11)[0] / (0.002 - a)


def pair_q(t):
    return pair_mean(lambda h: -math.expm1(-h), t)


def test_both_tails_keep_their_digits():
    evaluation = evaluate(PAIR, "bi-uncertain")
    for t in (1e-200, 1e-9, 1):
        assert evaluation.unreliability(t) == approx(pair_q(t), rel=1e-6, abs=0)
    for t in (1e4, 1e5, 1e6):
        expected = pair_mean(lambda h: math.exp(-h), t)
        assert evaluation.reliability(t) == approx(expected, rel=1e-6, abs=0)
    assert evaluation.notes == []


def test_a_tiny_importance_keeps_its_digits():
    text = PAIR.replace("series", "parallel")
    items = {item.name: item for item in evaluate(text, "bi-uncertain").importance(1e-12).items}
    assert items["b"].birnbaum == approx(0.0011e-12, rel=1e-6, abs=0)


@pytest.mark.parametrize("doubt", [1e-2, 1e-4, 1e-6, 1e-9])
def test_lives_at_high_reliability(doubt):
    evaluation = evaluate(PAIR, "bi-uncertain")
    expected = optimize.brentq(lambda t: pair_q(t) / doubt - 1, 1e-9, 100, xtol=1e-20)
    life = evaluation.life(float(f"{1 - doubt:.9f}"))
    assert (life, evaluation.notes) == (approx(expected, rel=1e-6, abs=0), [])


def test_a_tiny_unreliability_in_standby():
    spared = "cold(a, b)\ncomponent b ~ exponential(mean=3)"
    evaluation = single("exponential(mean=linear(1, 2))", "bi-uncertain", spared)
    assert evaluation.unreliability(1e-40) == approx(1e-40 * math.log(1.25), rel=1e-6, abs=0)


def test_bi_uncertain_lives_at_a_step_and_a_plateau():
    step = "series(a, b)\ncomponent b ~ linear(100, 100)"
    evaluation = single("exponential(mean=linear(1000, 2000))", "bi-uncertain", step)
    assert (evaluation.life([0.5, 0, 1]).tolist(), evaluation.notes) == ([100, 100, 0], [])
    plateau = "parallel(a, b)\ncomponent b works 0.5"
    evaluation = single("linear(0, linear(100, 200))", "bi-uncertain", plateau)
    assert evaluation.life([0.5, 0.4]) == approx([100, math.inf], rel=1e-4)


@pytest.mark.parametrize("size", [2e-305, 1e-300, 1e-260, 1e255, 1e300, 1e305, 1e307, 9e307])
@pytest.mark.parametrize("theory", THEORIES)
def test_the_ends_of_the_number_range(size, theory):
    # Under posbist the possibility is min(1, 2 exp(-h)).
    extra = math.log(2) if theory == "posbist" else 0
    laws = {f"exponential(mean={size})": size, f"exponential(rate={size})": 1 / size}
    for law, mean in laws.items():
        curve = single(law, theory).curve(life=[0.5])
        assert curve.mttf == approx(mean * (1 + extra), rel=1e-6, abs=0)
        assert curve.life[0.5] == approx(mean * (math.log(2) + extra), rel=1e-6, abs=0)
        assert len(curve.times) > 5 and np.isfinite(curve.times).all()
        assert curve.reliability[1] > 0.4 > curve.reliability[-1]
        assert not any("tolerance" in note or "infinite" in note for note in curve.notes)


@pytest.mark.parametrize("size", [2e-305, 1e300, 1e307])
def test_other_laws_at_the_ends_of_the_number_range(size):
    spare = f"cold(a, b)\ncomponent b ~ linear(0, {size})"
    for law, theory, system, share in [
        (f"weibull(scale={size}, shape=0.5)", "probability", "a", 2),
        (f"gamma(shape=2, scale={size})", "probability", "a", 2),
        (f"exponential(mean={size})", "uncertain", spare, 1.5),
        (f"exponential(mean=linear({size}, {2 * size}))", "bi-uncertain", spare, 2),
        (f"exponential(rate=linear({size}, {2 * size}))", "bi-uncertain", "a", None),
    ]:
        expected = share * size if share else math.log(2) / size
        assert single(law, theory, system).mttf() == approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("mu", [-600, 0, 600])
def test_a_heavy_tail_at_any_scale(mu):
    mean = math.exp(mu) * 1.8 * math.sqrt(3) / math.sin(1.8 * math.sqrt(3))
    for system in ("a", "cold(a, b)\ncomponent b works 0"):
        heavy = single(f"lognormal({mu}, 1.8)", "uncertain", system)
        assert heavy.mttf() == approx(mean, rel=1e-6, abs=0)
        assert single(f"lognormal({mu}, 1.9)", "uncertain", system).mttf() == math.inf


def test_notes_beyond_the_range_of_floats():
    beyond = single("weibull(scale=9e307, shape=0.2)", "probability")
    assert (beyond.mttf(), beyond.life(0.01)) == (math.inf, math.inf)
    assert [note.split(" is reported as infinite")[0] for note in beyond.notes] == [
        "The MTTF",
        "A life",
    ]
    guessed = single("gamma(shape=1.5, scale=9e307)", "probability")
    assert guessed.mttf() == approx(1.35e308, rel=0.1)
    assert "The MTTF missed its tolerance" in guessed.notes[0]


@pytest.mark.parametrize(
    ("budget", "subject", "result"),
    [
        ("_TIMES_WORK", "The smaller of", lambda e: e.reliability(900)),
        ("_MTTF_WORK", "The MTTF", lambda e: e.mttf()),
        ("_LIVES_WORK", "A life", lambda e: e.life(0.5)),
        ("_IMPORTANCE_WORK", "Importance", lambda e: e.importance(900).items[0].works),
    ],
)
def test_a_spent_budget_says_what_accuracy_it_reached(budget, subject, result, monkeypatch):
    monkeypatch.setattr(method, budget, 1e5)
    text = PAIR + "component c ~ exponential(rate=0.0007)\nsystem t = series(a, b, c)"
    short, ample = (
        evaluate(text, "bi-uncertain", system="t", options={"effort": n}) for n in (1, 10_000)
    )
    rough, fine = result(short), result(ample)
    (note,) = short.notes
    assert note.startswith(subject) and "missed its tolerance" in note and "effort" in note
    assert rough == approx(fine, rel=float(note.split("may be ")[1].split()[0]))
    assert ample.notes == []


@pytest.mark.parametrize("theory", ["probability", "bi-uncertain"])
def test_a_long_empirical_law(theory):
    xs, ps = [10, 20, 20, 35, 50, 80, 90], [0.1, 0.2, 0.4, 0.4, 0.7, 0.9, 0.9]
    law = f"empirical({', '.join(f'linear({x - 2}, {x + 2}): {p}' for x, p in zip(xs, ps, strict=True))})"
    law = law.replace("linear(18, 22)", "20")
    evaluation, moving = single(law, theory), np.not_equal(xs, 20)
    shifts = [0] if theory == "probability" else (np.arange(400) + 0.5) / 100 - 2
    times = [0, 9, 15, 27, 40, 60, 85, 95]
    expected = [1 - np.interp(times, xs + shift * moving, ps, 0, 1) for shift in shifts]
    assert evaluation.reliability(times) == approx(np.mean(expected, axis=0), abs=1e-6)
    mean = np.trapezoid([10, *xs, 90], [0, *ps, 1])
    assert evaluation.mttf() == approx(mean, rel=1e-6)
    points = ", ".join(f"{x}: {p}" for x, p in zip(xs, ps, strict=True))
    as_value = single(f"exponential(mean=empirical({points}))", theory)
    assert as_value.mttf() == approx(mean if theory == "bi-uncertain" else 40, rel=1e-6)


def test_long_work_reports_its_steps():
    seen = set()
    with progress.watched_by(lambda what, *_: seen.add(what)):
        evaluate(PAIR, "bi-uncertain").importance(100)
    assert seen >= {"α-cuts", "importance"}
