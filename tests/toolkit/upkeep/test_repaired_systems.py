"""Availability under probability, against one chain over all states and against a simulation."""

import math
import random

import numpy as np
import pytest
from pytest import approx

import relframe as rf
from oracles.upkeep import Part, Plant, by_chain, simulate

pytestmark = pytest.mark.filterwarnings("ignore::relframe.ModelWarning")

STRUCTURES = {
    "series(a, parallel(b, c), d)": lambda a, b, c, d: a and (b or c) and d,
    "kofn(2, a, b, c, d)": lambda a, b, c, d: a + b + c + d >= 2,
    "parallel(series(a, b), series(a, c), d)": lambda a, b, c, d: (a and (b or c)) or d,
    "wkn(need=4, a: 3, b: 2, c: 1, d: 1)": lambda a, b, c, d: 3 * a + 2 * b + c + d >= 4,
    "parallel(series(a, not(b)), series(c, d))": lambda a, b, c, d: (a and not b) or (c and d),
    "series(xor(a, b), parallel(not(a), c, d))": lambda a, b, c, d: a != b and (not a or c or d),
}
# Each with the pace of the parts that wait.
GROUPS = {
    "series(standby(a, b, decay=0.25), parallel(c, d))": (
        lambda a, b, c, d: (a or b) and (c or d),
        lambda a, b, c, d: {"b": 0.25} if a else {},
    ),
    "parallel(cold(a, b, switch(c)), d)": (
        lambda a, b, c, d: ((a or b) and c) or d,
        lambda a, b, c, d: {"b": 0} if a else {},
    ),
    "parallel(cold(a, b), series(a, c, d))": (
        lambda a, b, c, d: a or b,
        lambda a, b, c, d: {"b": 0} if a else {},
    ),
    "kofn(2, standby(a, b, decay=0.5), series(a, c), d)": (
        lambda a, b, c, d: (a or b) + (a and c) + d >= 2,
        lambda a, b, c, d: {"b": 0.5} if a else {},
    ),
}
TIMES = [0, 3, 60, 120, 121, 240, 500]
SETTLED, PERIOD = 7200, 240


def random_part(draw, tested):
    part = Part(draw([0.002, 0.01, 0.02]), draw([0.05, 0.1, 0.02]), down=draw([0, 0, 0.1]))
    if tested and draw([True, True, False]):
        part.test, part.repair = draw([60, 120, 80]), draw([None, part.repair])
        part.firsts = (draw([part.test, 0, 20, 200]),)
    return part


def declared(name, part):
    text = f"component {name} ~ exponential(rate={part.life}), down={part.down}"
    if part.repair:
        text += f", mttr={1 / part.repair}"
    return text + (f", test={part.test}, first_test={part.firsts[0]}" if part.test else "")


def built(structure, parts, works, paces=lambda **up: {}):
    lines = [*(declared(*each) for each in parts.items()), f"system s = {structure}"]
    return rf.loads("\n".join(lines)), Plant(parts, lambda up: works(**up), lambda up: paces(**up))


def in_the_long_run(plant):
    return np.diff(by_chain(plant, [SETTLED + 7, SETTLED + 7 + PERIOD])[1:]).ravel() / PERIOD


def agree(model, plant):
    result = model.availability(TIMES)
    down, downtime, _ = by_chain(plant, TIMES)
    assert result.unavailability == approx(down, rel=1e-9, abs=1e-15)
    assert result.availability == approx(1 - down, abs=1e-12)
    assert result.average_unavailability[1:] == approx(downtime[1:] / TIMES[1:], rel=1e-7)
    run = result.long_run
    assert [run.unavailability, run.frequency] == approx(in_the_long_run(plant), rel=1e-7)
    assert not [note for note in result.notes if "tolerance" in note]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("structure", STRUCTURES)
def test_tests_and_repairs_agree_with_the_whole_chain(structure, seed):
    draw = random.Random(f"{structure}{seed}").choice
    parts = {name: random_part(draw, tested=seed > 0) for name in "abcd"}
    agree(*built(structure, parts, STRUCTURES[structure]))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("structure", GROUPS)
def test_standby_groups_agree_with_the_whole_chain(structure, seed):
    draw = random.Random(f"{structure}{seed}").choice
    parts = {name: random_part(draw, tested=name in "cd") for name in "abcd"}
    agree(*built(structure, parts, *GROUPS[structure]))


def test_two_groups_that_each_share_an_item_with_the_rest():
    draw = random.Random(1).choice
    parts = {name: random_part(draw, tested=False) for name in "abcd"}
    model, plant = built(
        "series(cold(a, b), cold(c, d), parallel(a, c))",
        parts,
        lambda a, b, c, d: (a or b) and (c or d) and (a or c),
        lambda a, b, c, d: {"b": 1 - a, "d": 1 - c},
    )
    agree(model, plant)


@pytest.mark.parametrize("repair", [None, 0.1])
@pytest.mark.parametrize("first", [60, 30, 200, 240])
def test_a_common_cause_is_found_at_any_members_test(first, repair):
    a, b = (Part(0.01, repair, 120, (own,), 0.05) for own in (120, first))
    lines = [declared("a", a), declared("b", b), "common both = beta_factor(a, b, 0.2)"]
    model = rf.loads("\n".join([*lines, "system s = parallel(a, b)"]))
    parts = {n: Part(0.008, repair, 120, p.firsts, 0.04) for n, p in {"a": a, "b": b}.items()}
    parts["both"] = Part(0.002, repair, 120, (120, first), 0.01)
    agree(model, Plant(parts, lambda up: up["both"] and (up["a"] or up["b"])))


@pytest.mark.parametrize("structure", [*list(STRUCTURES)[1:4], *GROUPS])
def test_importance_is_the_time_average_with_an_item_forced(structure):
    draw = random.Random(structure).choice
    parts = {name: random_part(draw, name in "cd" or structure in STRUCTURES) for name in "abcd"}
    works, paces = GROUPS.get(structure) or (STRUCTURES[structure], lambda **up: {})
    model, plant = built(structure, parts, works, paces)
    whole = in_the_long_run(plant)[0]
    for item in model.evaluate().importance(availability=True):
        forced = [parts | {item.name: Part(0, down=down)} for down in (0, 1)]
        q1, q0 = (in_the_long_run(Plant(each, plant.works, plant.paces))[0] for each in forced)
        found = [item.works, item.fails, item.birnbaum, item.criticality]
        assert found == approx([1 - q1, 1 - q0, q0 - q1, 1 - q1 / whole], rel=1e-7, abs=1e-10)


def test_importance_of_many_tested_items():
    lines = [f"component c{i} ~ exponential(rate={i + 1}e-5), test=100" for i in range(40)]
    names = ", ".join(f"c{i}" for i in range(40))
    model = rf.loads("\n".join([*lines, f"system s = series({names})"]))
    for item in model.evaluate().importance(availability=True):
        others = (820 - int(item.name[1:]) - 1) * 1e-3
        assert item.works == approx(-math.expm1(-others) / others, rel=1e-9)


def test_a_cut_set_has_its_time_average():
    parts = {"a": Part(0.01, None, 120, (120,)), "b": Part(0.002, 0.1, 60, (20,))}
    model, plant = built("parallel(a, b)", parts, lambda a, b: a or b)
    assert model.cuts(availability=True).probabilities == approx(in_the_long_run(plant)[:1])


def test_all_kinds_together_agree_with_a_simulation():
    model = rf.loads("""
        component a ~ weibull(scale=100, shape=2.5), repair=lognormal(2.5, 0.6), down=0.2
        component b ~ exponential(rate=0.01), test=50, first_test=20, mttr=10
        component c, d ~ exponential(rate=0.02), mttr=25
        component e ~ linear(100, 900)
        system s = series(parallel(a, b), standby(c, d, decay=0.3), parallel(a, e))
    """)
    parts = {
        "a": Part(
            lambda r: r.weibullvariate(100, 2.5), lambda r: r.lognormvariate(2.5, 0.6), down=0.2
        ),
        "b": Part(0.01, 0.1, 50, (20,)),
        "c": Part(0.02, 0.04),
        "d": Part(0.02, 0.04),
        "e": Part(lambda r: r.uniform(100, 900)),
    }
    plant = Plant(
        parts,
        lambda up: (up["a"] or up["b"]) and (up["c"] or up["d"]) and (up["a"] or up["e"]),
        lambda up: {"d": 0.3} if up["c"] else {},
    )
    draw, times = random.Random(0), [10, 70, 120, 300, 1000, 2000]
    runs = np.array([simulate(plant, times, draw) for _ in range(800)])
    result = model.availability(times)
    run = result.long_run
    pairs = [
        (runs[:, 0], result.unavailability),
        (runs[:, 1] / times, result.average_unavailability),
        (np.diff(runs[:, 1:, -2:])[..., 0] / 1000, [run.unavailability, run.frequency]),
    ]
    for seen, found in pairs:
        assert np.all(np.abs(seen.mean(axis=0) - found) < 4 * seen.std(axis=0) / len(runs) ** 0.5)


def one(data, structure="x", times=(1,), **arguments):
    return rf.loads(f"component x {data}\nsystem s = {structure}").availability(times, **arguments)


def test_tiny_unavailabilities_keep_their_digits():
    result = one("~ exponential(rate=1e-12), mttr=1", times=[1e-6, 1, 1e3])
    expected = -1e-12 * np.expm1(-result.times)
    assert result.unavailability == approx(expected, rel=1e-9, abs=0)
    assert result.average_unavailability[1] == approx(1e-12 / math.e, rel=1e-7, abs=0)
    result = one("~ exponential(rate=1e-15), test=1000", "parallel(2 * x)", [1000, 1e9])
    assert result.unavailability == approx([1e-24, 1e-24], rel=1e-9, abs=0)
    assert result.average_unavailability == approx([1e-24 / 3] * 2, rel=1e-7, abs=0)
    assert result.long_run.frequency == approx(1e-27, rel=1e-7, abs=0)


def test_a_time_that_is_a_test_but_for_rounding_is_just_before_it():
    result = one("~ exponential(rate=1), test=0.1", times=[0.3, 0.1 + 0.2, 0.7])
    assert result.unavailability == approx([-math.expm1(-0.1)] * 3)


def test_many_copies_are_one_input():
    result = one("~ exponential(rate=1e-7), mttr=1", "series(1000 * x)")
    assert result.long_run.availability == approx((1 + 1e-7) ** -1000, rel=1e-9)


@pytest.mark.parametrize(("other", "exact"), [("101", True), ("100 * 2^0.5", False)])
def test_tests_that_drift_apart_are_averaged_as_independent(other, exact):
    model = rf.loads(f"""
        component a ~ exponential(rate=1e-9), test=100
        component b ~ exponential(rate=1e-9), test={other}
        system s = parallel(a, b)
    """)
    result = model.availability([1])
    product = 1e-18 * 100 * (101 if exact else 100 * 2**0.5) / 4
    # Sawtooths whose periods are as p to q have the correlation 1/(pq).
    assert result.long_run.unavailability == approx(product * (1 + exact / 30300), rel=1e-6, abs=0)
    assert any("tolerance" in note for note in result.notes) != exact


def test_daily_weekly_and_ten_yearly_tests_repeat_exactly():
    result = rf.loads("""
        component a ~ exponential(rate=1e-12), test=1 day
        component b ~ exponential(rate=1e-12), test=1 week
        component c ~ exponential(rate=1e-12), test=10 years
        system s = series(a, b, c)
    """).availability([])
    assert result.long_run.unavailability == approx((24 + 168 + 87600) / 2e12, rel=1e-7, abs=0)
    assert not any("tolerance" in note for note in result.notes)


def test_intervals_that_are_all_but_in_step_get_a_note():
    result = rf.loads("""
        component a ~ exponential(rate=0.1), test=1
        component b ~ exponential(rate=0.1), test=0.333333
        system s = parallel(a, b)
    """).availability([])
    assert any("0.333333 and 1 drift apart very slowly" in note for note in result.notes)


@pytest.mark.parametrize("repair", ["", ", mttr=40"])
def test_an_unrepaired_group_within_another(repair):
    model = rf.loads(f"""
        component a, b fails 0.1
        component d ~ exponential(rate=0.003){repair}
        system nested = cold(cold(a, b, active=2), d)
        system plain = cold(series(a, b), d)
    """)
    nested, plain = (model.availability([0, 100], system=s) for s in ("nested", "plain"))
    assert nested.unavailability == approx(plain.unavailability)
    assert nested.long_run.unavailability == approx(0.19 * (0.12 / 1.12 if repair else 1))


@pytest.mark.parametrize(
    ("life", "structure"), [("fixed(500)", "cold(2 * x)"), ("normal(1000, 0.1)", "x")]
)
def test_the_average_sees_a_step_just_before_its_time(life, structure):
    model = rf.loads(
        f"component x ~ {life}\ncomponent q fails 0.1\nsystem s = series(q, {structure})"
    )
    average = model.availability([1003]).average_unavailability
    assert average == approx(0.1 + 0.9 * 3 / 1003, rel=1e-6)


def test_a_group_that_is_not_repaired_keeps_its_reliability():
    model = rf.loads("""
        component w ~ weibull(scale=100, shape=2)
        component x ~ exponential(rate=0.01), mttr=10
        system group = cold(2 * w, switch(0.9))
        system s = parallel(group, x)
    """)
    times = np.array([0, 50, 200])
    down = model.evaluate(system="group").unreliability(times) / 11 * -np.expm1(-0.11 * times)
    result = model.availability(times, system="s")
    assert result.unavailability == approx(down, rel=1e-6)
    assert result.long_run.unavailability == approx(1 / 11)


@pytest.mark.parametrize("gate", ["series", "parallel"])
def test_a_pool_that_is_not_repaired_keeps_its_reliability(gate):
    model = rf.loads(f"""
        component a, b, spare ~ weibull(scale=100, shape=2)
        component x ~ exponential(rate=0.01), mttr=10
        system pool = {gate}(cold(a, spare), cold(b, spare))
        system s = {gate}(x, cold(a, spare), cold(b, spare))
    """)
    times = np.array([100, 150])
    pool, x = model.evaluate(system="pool").reliability(times), 1 + np.expm1(-0.11 * times) / 11
    result = model.availability(times, system="s")
    up = x * pool if gate == "series" else 1 - (1 - x) * (1 - pool)
    assert result.availability == approx(up, abs=2e-3)
    assert np.all(result.columns.get("standard_error", 0) < 1e-3)


@pytest.mark.parametrize(
    ("data", "structure", "words"),
    [
        ("~ weibull(scale=9, shape=2), test=5", "x", "exponential life.*same mean"),
        ("~ exponential(rate=1), test=5, repair=fixed(1)", "x", "exponential repair time.*mttr="),
        ("~ exponential(rate=1), test=5", "cold(2 * x)", "proof test.*parallel"),
        ("~ weibull(scale=9, shape=2), mttr=1", "cold(2 * x)", "life of 'x'.*parallel"),
        ("~ exponential(rate=1), mttr=1", "cold(2 * x, switch(0.9))", "works 0.9'.*drawn once"),
        ("~ exponential(rate=1), test=5", "cold(2 * x, switch(0.9))", "for its changeover"),
        (
            "~ exponential(rate=1), test=5\ncommon g = beta_factor(x, 0.1, split=probability)",
            "parallel(2 * x)",
            "leave out split=",
        ),
        (
            "~ exponential(rate=1), mttr=1",
            "series(cold(1 * x, x), cold(1 * x, x))",
            "pool.*active=k",
        ),
        ("~ fixed(9), repair=fixed(1)", "parallel(2 * x)", "keeps in step.*spread"),
        ("~ fixed(0), repair=fixed(0)", "x", "take no time"),
    ],
)
def test_what_has_no_method_is_an_error_with_the_nearest_way(data, structure, words):
    with pytest.raises(rf.ModelError, match=f"(?s){words}"):
        one(data, structure)


def test_the_first_failure_is_left_out_beyond_the_budget_of_all_its_chains():
    lines = [f"component c{i} ~ exponential(rate={i + 1}e-3), mttr=1" for i in range(12)]
    stages = ", ".join(f"parallel(c{i}, c{i + 1}, c{i + 2})" for i in range(0, 12, 3))
    model = rf.loads("\n".join([*lines, f"system s = series({stages})"]))
    assert model.availability([1]).first_failure > 0
    result = model.availability([1], options={"max_states": 15})
    assert result.first_failure is None
    assert any("max_states" in note for note in result.notes)
