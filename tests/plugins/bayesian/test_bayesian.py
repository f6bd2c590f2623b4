"""The bayesian theory against closed forms, quadrature and plain Monte Carlo."""

import pickle
import random

import numpy as np
import pytest
from scipy import stats

import relframe as rf
from relframe.testing import Conformance

RATE = "gamma(shape=1.5, scale=0.001)"
KNOWN = stats.gamma(1.5, scale=0.001)
TIMES = np.array([0, 10, 300, 1000, 5000.0])


def bayesian(text, **options):
    return rf.loads(text).evaluate("bayesian", options=options)


def laplace(times):
    """The mean of exp(-rate × time)."""
    return (1 + 0.001 * times) ** -1.5


class TestBayesian(Conformance):
    theory = "bayesian"


@pytest.mark.parametrize(
    "text",
    [
        "component a ~ exponential(rate={0})\nsystem s = series(2 * a)",
        "component a, b ~ exponential(rate={0})\nsystem s = series(a, b)",
        "let r = {0}\ncomponent a ~ exponential(rate=r)\ncomponent b ~ exponential(mean=1 / r)\nsystem s = series(a, b)",
        "let r = {0}\nlet same = r\ncomponent a ~ exponential(rate=r + same)\nsystem s = a",
        "component a(k) ~ exponential(rate=k * {0})\nsystem s = series(a(0.5), a(1.5))",
        "component a(k) ~ exponential(rate=k * mixture({0}: 0.5, {0}: 0.5))\nsystem s = series(a(1), a(1))",
        "component a(k) ~ exponential(rate=k * {0} FPMH)\nsystem s = series(a(1e6), a(1e6))",
        "component a(r) ~ exponential(rate=r)\nblock b(k) = series(a(k * {0}))\nsystem s = series(b(1), b(1))",
        "component a(r) ~ exponential(rate=r)\nblock b(r) = series(a(r), a(r))\nsystem s = b({0})",
        "component a ~ exponential(rate={0})\nblock b = series(a)\nsystem s = series(2 * b)",
    ],
)
def test_a_law_that_is_written_once_is_one_variable(text):
    evaluation = bayesian(text.format(RATE))
    for each in (evaluation, pickle.loads(pickle.dumps(evaluation))):
        assert each.reliability(TIMES) == pytest.approx(laplace(2 * TIMES), abs=1e-4)


def test_the_rows_of_a_parts_list_are_written_apart(tmp_path):
    (tmp_path / "parts.csv").write_text('name,fails\na,"uniform(0, 1)"\nb,"uniform(0, 1)"\n')
    model = rf.loads('include "parts.csv"\nsystem s = parallel(a, b)', folder=tmp_path)
    assert model.evaluate("bayesian").unreliability(0) == pytest.approx(0.25, abs=1e-4)


def test_a_law_that_is_written_twice_is_two():
    text = f"component a ~ exponential(rate={RATE})\ncomponent b ~ exponential(rate={RATE})\nsystem s = series(a, b)"
    assert bayesian(text).reliability(TIMES) == pytest.approx(laplace(TIMES) ** 2, abs=1e-4)


@pytest.mark.parametrize("level", [0.9, 0.5])
def test_points_mttf_and_life(level):
    text = f"component a ~ exponential(rate={RATE})\nsystem s = a"
    curve = bayesian(text, level=level).curve(TIMES, life=[0.9])
    for name, share in (("lower", 1 + level), ("median", 1), ("upper", 1 - level)):
        assert curve.columns[name] == pytest.approx(np.exp(-KNOWN.ppf(share / 2) * TIMES), abs=5e-4)
    assert curve.mttf == pytest.approx(1 / KNOWN.median(), rel=5e-4)
    assert curve.life[0.9] == pytest.approx(1000 * (0.9 ** (-1 / 1.5) - 1), rel=1e-3)
    assert any("median of the samples" in note for note in curve.notes)


@pytest.mark.parametrize(
    ("data", "mttf"),
    [
        ("fixed(uniform(1, 3))", 2),
        ("weibull(scale=lognormal(10, 3), shape=30)", np.exp(10) * 0.981825),
        ("exponential(mean=uniform(1000e-12, 1001e-12))", 1000.5e-12),
        ("500 + exponential(mean=<0.5, 100, 199.5>)", 600),
    ],
)
def test_the_median_mttf_of_sharp_wide_and_narrow_curves(data, mttf):
    assert bayesian(f"component a ~ {data}\nsystem s = a").mttf() == pytest.approx(mttf, rel=2e-3)


@pytest.mark.parametrize(
    ("written", "law"),
    [
        ("<0, 0.1, 0.7>", stats.triang(1 / 7, 0, 0.7)),
        ("<0.2, 0.2, 0.6>", stats.triang(0, 0.2, 0.4)),
        ("trapezoidal(0, 0.1, 0.5, 0.8)", stats.trapezoid(1 / 8, 5 / 8, 0, 0.8)),
        ("beta(2, 30)", stats.beta(2, 30)),
        ("mixture(<0, 0.2, 0.2>: 0.25, <0.2, 0.2, 0.8>: 0.75)", stats.triang(0.25, 0, 0.8)),
    ],
)
def test_laws_are_densities(written, law):
    curve = bayesian(f"component a works {written}\nsystem s = a").curve(0)
    assert curve.reliability == pytest.approx(law.mean(), abs=1e-4)
    found = [curve.columns[name][0] for name in ("lower", "median", "upper")]
    assert found == pytest.approx(law.ppf([0.05, 0.5, 0.95]), abs=5e-4)


def test_a_capped_probability():
    law = stats.lognorm(np.log(5) / stats.norm.ppf(0.95), scale=0.15)
    found = bayesian("component a fails lognormal(median=0.15, error_factor=5)\nsystem s = a")
    assert found.unreliability(0) == pytest.approx(law.expect(ub=1) + law.sf(1), abs=1e-4)


@pytest.mark.parametrize("data", ["fails uniform(0, 1e-20)", "works 1 - uniform(0, 1e-20)"])
def test_small_probabilities_keep_their_digits(data):
    curve = bayesian(f"component a {data}\nsystem s = parallel(2 * a)").curve(0)
    assert curve.unreliability == pytest.approx(1e-40 / 3, rel=1e-4, abs=0)
    assert 0 < curve.columns["standard_error"][0] < 1e-43


def test_the_standard_error_covers_the_error_and_seeds_repeat():
    lines = [f"component c{i} fails beta(1, {3 + i})" for i in range(12)]
    text = "\n".join([*lines, f"system s = series({', '.join(f'c{i}' for i in range(12))})"])
    curves = [bayesian(text, seed=seed, samples=256).curve(0) for seed in (*range(40), 0)]
    errors = np.array([curve.reliability[0] - 3 / 15 for curve in curves])
    stated = np.array([curve.columns["standard_error"][0] for curve in curves])
    assert np.mean(np.abs(errors) < 2 * stated) >= 0.9
    assert stated.mean() < 10 * errors.std()
    assert errors[0] == errors[-1] != errors[1]


def test_with_precise_inputs_it_is_probability():
    model = rf.loads(
        "component a ~ <100, 400, 1300>\ncomponent b ~ weibull(scale=900, shape=2)\n"
        "component c works 0.9\nsystem s = series(c, standby(a, b, decay=0.2))"
    )
    ours, theirs = (model.evaluate(name) for name in ("bayesian", "probability"))
    curve, expected = ours.curve(TIMES, life=[0.5]), theirs.curve(TIMES, life=[0.5])
    for values in (curve.reliability, curve.columns["lower"], curve.columns["upper"]):
        assert values.tolist() == expected.reliability.tolist()
    assert (curve.mttf, curve.life, curve.notes) == (expected.mttf, expected.life, expected.notes)
    assert not curve.columns["standard_error"].any()
    assert ours.importance(300).items == theirs.importance(300).items


@pytest.mark.parametrize(
    "system",
    [
        "cold(a, b)",
        "cold(6 * a, switch(x / 3 + 0.4))",
        "standby(a, b, 1 * a, 1 * b, decay=x / 2, switch(0.9))",
        "standby(series(start, a), series(1 * start, b, 1 * b), 1 * a, decay=0.3, switch(0.8))",
        "cold(a, start)",
        "standby(a, w, decay=1)",
        "standby(3 * w, decay=0.2, switch(x / 2))",
        "standby(3 * w, decay=0.2, switch(0.9))",
        "cold(parallel(2 * w), cold(2 * w), switch(a))",
        "parallel(cold(w, b), wkn(need=2, a: x, start: 1))",
        "cold(wkn(need=2, a: x, start: 1), b)",
    ],
)
def test_standby_in_each_sample_is_probability(system):
    """With two values of x, each sample is one of two precise systems."""
    text = f"""let x = {{}}
        component a ~ exponential(rate=x / 1000)
        component b ~ exponential(mean=2000)
        component w ~ weibull(scale=1000 * x, shape=2)
        component start fails x / 10
        system s = {system}"""
    times = np.array([0, 1, 300, 2000, 10_000, 40_000])
    ends = [rf.loads(text.format(x)).evaluate().curve(times) for x in (0.5, 1.5)]
    mixed = text.format("mixture(fixed(0.5): 0.5, fixed(1.5): 0.5)")
    curve = bayesian(mixed, samples=16).curve(times)
    for name in ("reliability", "unreliability"):
        expected = np.mean([getattr(end, name) for end in ends], axis=0)
        assert getattr(curve, name) == pytest.approx(expected, rel=1e-5, abs=1e-22)
    assert curve.mttf == pytest.approx((ends[0].mttf + ends[1].mttf) / 2, rel=1e-5)


def test_fewer_samples_have_a_note():
    text = "component a ~ weibull(scale=1, shape=uniform(1, 2))\ncomponent b ~ weibull(scale=2, shape=uniform(1, 2))\nsystem s = series(cold(2 * a), cold(2 * b), cold(3 * b), cold(3 * a))"
    notes = bayesian(text, samples=32).curve(9).notes
    assert any("Only 16 of the 32 samples" in note for note in notes)


@pytest.mark.parametrize("seed", range(4))
def test_against_simulated_lives(seed):
    draw, generator, count = random.Random(seed), np.random.default_rng(seed), 400_000
    scale, failures, need = draw.choice([500, 1000]), draw.randint(1, 4), draw.randint(1, 3)
    text = f"""let r = gamma(shape={failures}, scale=0.0005)
        component a ~ weibull(scale=<{scale}, 1200, 3000>, shape=uniform(1, 3))
        component b ~ exponential(rate=r)
        component c ~ exponential(rate=2 * r)
        component d ~ exponential(mean=uniform(500, 2000))
        component e fails beta(1, 9)
        block spared = standby(c, d, decay=uniform(0, 1))
        system s = parallel(series(e, b), wkn(need=uniform({need}, 5), 2 * a: <1, 2, 3>, b: 1, spared: uniform(1, 3)))"""
    rate = generator.gamma(failures, 0.0005, count)
    a = generator.triangular(scale, 1200, 3000, count) * generator.weibull(
        generator.uniform(1, 3, count), (2, count)
    )
    b, c = generator.exponential(1 / rate), generator.exponential(0.5 / rate)
    d = generator.exponential(generator.uniform(500, 2000, count))
    spared = c + np.maximum(d - generator.random(count) * c, 0)
    sound, threshold = generator.random(count) > 0.1, generator.uniform(need, 5, count)
    of_a, of_spared = generator.triangular(1, 2, 3, count), generator.uniform(1, 3, count)
    evaluation = bayesian(text)
    for time in TIMES:
        weight = of_a * (a > time).sum(axis=0) + (b > time) + of_spared * (spared > time)
        works = np.mean((sound & (b > time)) | (weight >= threshold))
        assert evaluation.reliability(time) == pytest.approx(works, abs=4e-3)


@pytest.mark.parametrize("copies", [3, 150])
def test_importance_forces_an_item_and_learns_nothing_from_it(copies):
    found = bayesian(
        f"component a works beta(200, 1)\nsystem s = series({copies} * a)"
    ).importance()
    others, whole = 200 / (199 + copies), 200 / (200 + copies)
    item = found["a[2]"]
    assert [item.works, item.fails, item.birnbaum] == pytest.approx([others, 0, others], abs=2e-3)
    assert item.raw == pytest.approx(1 / (1 - whole), rel=5e-3)
    assert item.criticality == pytest.approx((others - whole) / (1 - whole), rel=1e-2)


def test_importance_inside_a_group():
    text = f"component a ~ exponential(rate={RATE})\nsystem s = cold(2 * a)"
    item = bayesian(text).importance(1000)["a[1]"]
    assert [item.works, item.fails] == pytest.approx([1, laplace(1000)], abs=1e-4)


def test_a_small_system_with_a_diagram_is_not_refused():
    ends = [
        (f"n{i}{j}", f"n{i + a}{j + b}")
        for i in range(3)
        for j in range(4)
        for a, b in ((0, 1), (1, 0))
        if i + a < 3 and j + b < 4
    ]
    links = ", ".join(f"{one} -- {other}: 1 * a" for one, other in ends)
    text = f"component a ~ exponential(mean={{}})\nsystem s = network(n00, n23, {links})"
    curve = bayesian(text.format("uniform(1, 3)")).curve(np.linspace(0, 3, 300))
    assert curve.mttf == pytest.approx(rf.loads(text.format(2)).evaluate().mttf(), rel=1e-3)


@pytest.mark.parametrize("option", [{"level": 1}, {"level": "wide"}, {"samples": 1}, {"seed": -1}])
def test_bad_options(option):
    with pytest.raises(rf.RelframeError, match="it must be"):
        bayesian("component a works 0.9\nsystem s = a", **option)


@pytest.mark.parametrize(
    ("performance", "demand", "share"),
    [
        ("50", "100", 1),
        ("uniform(40, 60)", "110", 0.25),
        ("50", "uniform(60, 160)", 0.4),
        ("uniform(40, 60)", "uniform(80, 120)", 0.5),
    ],
)
def test_multistate(performance, demand, share):
    """Both pumps are needed. Each runs with 1 / (1 + x), whose square has the mean 1/2."""
    text = f"component p states(0: uniform(0, 1), {performance}: 1)\nsystem s = flow(parallel(2 * p), demand={demand})"
    evaluation = bayesian(text)
    curve = evaluation.curve(0)
    assert curve.reliability == pytest.approx(share / 2, abs=2e-3)
    assert curve.unreliability == pytest.approx(1 - share / 2, abs=2e-3)
    states = pickle.loads(pickle.dumps(evaluation.states()))
    assert [state.performance for state in states] == pytest.approx([0, 50, 100], abs=0.01)
    assert states[2].probability == pytest.approx(0.5, abs=1e-4)
    assert states[2].probability_variance == pytest.approx(7 / 24 - 0.25, abs=1e-4)
    assert states[2].inverse_distribution("probability", 0.5) == pytest.approx(4 / 9, abs=1e-3)
    assert states.expected_performance == pytest.approx(100 * np.log(2), abs=0.02)


def test_unlike_performances_stay_apart_in_a_task():
    text = """component p states(0: 0.5, uniform(1, 2): 0.5)
        component q states(uniform(1, 2): 1)
        system s = task(series(p, q), demand=0.75)"""
    x, y = np.meshgrid(*[np.linspace(1, 2, 1001)[1:] - 0.0005] * 2)
    evaluation, both = bayesian(text), x * y / (x + y)
    assert evaluation.reliability(0) == pytest.approx(np.mean(both >= 0.75) / 2, abs=2e-3)
    assert [s.performance for s in evaluation.states()] == pytest.approx([0, both.mean()], abs=1e-4)


def test_precise_state_probabilities_must_sum_to_one():
    with pytest.raises(rf.ModelError, match="must sum to 1"):
        bayesian("component p states(0: 0.5, <1, 2, 3>: 1)\nsystem s = flow(p, demand=1)")


@pytest.mark.parametrize("law", ["uniform(90, 110)", "uniform(1, 2)", "uniform(1, 1.5)"])
@pytest.mark.parametrize(
    "vote",
    [
        "3 * w, 4 * a: w",
        "3 * w, 3 * a: w",
        "fail=3 * w, 3 * a: w",
        "15 * w, 20 * a: w",
        "30 * w, 12 * a: w, 8 * a: 3 * w",
    ],
)
def test_drawn_weights_that_add_up_to_the_threshold_reach_it(law, vote):
    text = f"component a works 0.8\nsystem s = wkn({vote})"
    expected = rf.loads(f"let w = 1\n{text}").evaluate().reliability(0)
    assert bayesian(f"let w = {law}\n{text}").reliability(0) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(("demands", "expected"), [("1", 1 - 1 / 8), ("k", 1 - 1 / 4 / 6)])
def test_a_count_in_a_template_is_one_unknown_unless_its_arguments_differ(demands, expected):
    text = f"component a(k) fails observed(failures=0, demands={demands})\n"
    found = bayesian(text + "system s = parallel(a(1), a(2))").reliability(0)
    assert found == pytest.approx(expected, abs=1e-4)


def test_a_rate_counted_in_a_template_is_one_unknown():
    text = "component a(k) ~ exponential(rate=observed(failures=1, time=1000 hours))\n"
    found = bayesian(text + "system s = series(a(1), a(2))").reliability(TIMES)
    assert found == pytest.approx(laplace(2 * TIMES), abs=1e-4)


@pytest.mark.parametrize(("copies", "doubtful"), [(1, False), (3, True), (4, True)])
def test_a_mean_that_hangs_on_rare_draws_says_so(copies, doubtful):
    text = "component a fails lognormal(median=1e-5, error_factor=10)\n"
    curve = bayesian(text + f"system s = parallel({copies} * a)").curve([0])
    assert any("rare samples" in note for note in curve.notes) == doubtful


def test_many_imprecise_spares_are_refused_until_the_option_allows_them():
    text = "component a ~ gamma(shape=uniform(1, 3), scale=10)\nsystem s = cold(18 * a)"
    with pytest.raises(rf.BudgetError, match="--option samples=8192"):
        bayesian(text).reliability(360)
    shapes = 18 * np.linspace(1, 3, 1001)
    expected = stats.gamma.sf(360, shapes, scale=10).mean()
    assert bayesian(text, samples=8192).reliability(360) == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize(("copies", "doubtful"), [(1, False), (4, True)])
def test_a_multi_state_mean_that_hangs_on_rare_draws_says_so(copies, doubtful):
    text = "component a states(0: lognormal(median=1e-5, error_factor=10), 10: 1)\n"
    curve = bayesian(text + f"system s = flow(parallel({copies} * a), demand=10)").curve([0])
    assert any("rare samples" in note for note in curve.notes) == doubtful
