"""The Python interface: builders, dumps, typed results and sweeps."""

import json
import math
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import relframe as rf

PUMP = rf.component("pump", rf.law("weibull", scale=9000, shape=1.5))
VALVE = rf.component("valve", works=0.98)
SPARES = "let n = 1\nlet d = 0\ncomponent a ~ exponential(mean=100)\nsystem s = standby((1 + n) * a, decay=d)"


def test_every_construct_builds_the_model_that_its_text_gives():
    n, vague = rf.let("n", 2), rf.law("triangular", 1, 2, 3)
    tank = rf.component("the tank", rf.law("empirical", {0: 0, 50: 0.5, 80: 1}))
    relay = rf.component("relay", fails=1 - rf.law("exp", -vague / 1000))
    boiler = rf.component("boiler", states={0: 0.1, vague * 50: Fraction(9, 10)})
    train = rf.block("train", rf.series(PUMP, VALVE))
    built = rf.Model(
        {
            "a": rf.parallel(
                rf.standby((n + 1) * train, decay=0.1, switch=0.99), rf.cold(tank, switch=relay)
            ),
            "b": rf.kofn(
                n,
                rf.wkn({PUMP: 3, 2 * VALVE: vague}, need=3),
                rf.wkn([(relay, 1)], fail=1),
                rf.always(),
            ),
            "c": rf.network(
                "s", 9, [("s", "--", "x", PUMP), ("x", "->", 9, rf.parallel(VALVE, rf.never()))]
            ),
            "d": rf.flow(rf.parallel(np.int64(2) * boiler), demand=100),
            "e": rf.task(boiler, demand=Decimal("0.5")),
        },
        theory="uncertain",
        options={"switch_rule": "published"},
        under={"posbist": [rf.let("n", 1), rf.component("boiler", states=[(0, 1)])]},
    )
    assert built == rf.loads("""
        theory uncertain(switch_rule=published)
        component pump ~ weibull(scale=9000, shape=1.5)
        component valve works 0.98
        block train = series(pump, valve)
        let n = 2
        component "the tank" ~ empirical(0: 0, 50: 0.5, 80: 1)
        component relay fails 1 - exp(-<1, 2, 3> / 1000)
        system a = parallel(standby((n + 1) * train, decay=0.1, switch(0.99)), cold("the tank", switch(relay)))
        system b = kofn(n, wkn(need=3, pump: 3, 2 * valve: <1, 2, 3>), wkn(fail=1, relay: 1), always())
        system c = network(s, 9, s -- x: pump, x -> 9: parallel(valve, never()))
        component boiler states(0: 0.1, <1, 2, 3> * 50: 9 / 10)
        system d = flow(parallel(2 * boiler), demand=100)
        system e = task(boiler, demand=1 / 2)
        under posbist {
            let n = 1
            component boiler states(0: 1)
        }""")
    assert rf.Model({"train": train}).systems == ("train",)


@pytest.mark.parametrize(
    ("build", "said"),
    [
        (lambda: rf.component("a", works=98), "between 0 and 1"),
        (lambda: rf.component("a", rf.law("wiebull", scale=1)), "did you mean 'weibull'"),
        (lambda: rf.component("a", rf.law("weibull", 1, 2)), "by name"),
        (lambda: rf.component("a", works=0.9, fails=0.1), "exactly one"),
        (lambda: rf.component("a", works=math.nan), "finite"),
        (lambda: rf.component("a", works="0.9"), "expected a number"),
        (lambda: rf.component("a\nsystem b", works=0.9), "control characters"),
        (lambda: rf.series(PUMP, rf.component("pump", works=1)), "already declared"),
        (lambda: rf.series([PUMP]), "unpack"),
        (lambda: rf.series(), "at least one"),
        (lambda: rf.kofn(2, PUMP, PUMP), r"2 \* pump"),
        (lambda: rf.series(PUMP, rf.cold(VALVE, PUMP)), "waits as a spare"),
        (lambda: rf.wkn({PUMP: -1}, need=1), "at least 0"),
        (lambda: rf.network("s", "t", [("s", "<-", "t", PUMP)]), "arrow"),
        (lambda: rf.parallel(10**7 * PUMP), "limit"),
    ],
)
def test_builders_are_checked_as_files_are(build, said):
    with pytest.raises(rf.RelframeError, match=said):
        rf.Model({"s": build()})


NAMES = st.text(
    st.characters(categories=["L", "M", "N", "P", "S"]), min_size=1, max_size=5
) | st.sampled_from(["series", "let", 'a"\\', "ａ", "a·b", "a–b", "#", "“x”"])
NUMBERS = st.floats(0.01, 0.5) | st.fractions(Fraction(1, 9), Fraction(1, 2), max_denominator=30)
VALUES = st.recursive(
    NUMBERS.map(lambda x: rf.law("linear", x, 0.5)),
    lambda inner: st.tuples(inner, inner | NUMBERS).flatmap(
        lambda p: st.sampled_from(
            [
                p[0] * p[1],
                (p[0] + p[1]) / 2,
                1 - (1 - p[0]) * p[1],
                1 + -p[0],
                (-p[0]) ** 2,
                0.5 ** (1 - -p[0]),
                p[0] / (2 / p[1]),
            ]
        )
    ),
    max_leaves=3,
)


@st.composite
def models(draw):
    names = draw(st.lists(NAMES, min_size=8, max_size=8, unique=True))
    try:
        items = [rf.component(name, works=draw(NUMBERS | VALUES)) for name in names[:3]]
        for name in names[3:7]:
            x, y = draw(st.permutations(items))[:2]
            made = [
                rf.series(x, y),
                rf.kofn(2, 2 * x, y),
                rf.wkn({x: draw(NUMBERS | VALUES), y: 1}, fail=draw(NUMBERS)),
                rf.standby(2 * x, decay=draw(NUMBERS), switch=y),
                rf.network(name, 123456, [(name, "--", 123456, x), (123456, "->", name, y)]),
            ]
            item = draw(st.sampled_from(made))
            items.append(rf.block(name, item) if draw(st.booleans()) else item)
        return rf.Model({names[7]: rf.parallel(*items)})
    except rf.RelframeError:  # two names that differ only in how an accent is written, say
        return draw(st.nothing())


@settings(max_examples=30)
@pytest.mark.filterwarnings("ignore::relframe.ModelWarning")
@given(models())
def test_dumps_loads_back_to_the_same_model(model):
    again = rf.loads(rf.dumps(model))
    assert again == model and hash(again) == hash(model)
    assert (
        again.evaluate("uncertain").importance(0).to_dict()
        == model.evaluate("uncertain").importance(0).to_dict()
    )


def test_arrays_in_arrays_out():
    plant = rf.Model({"s": PUMP}).evaluate()
    assert type(plant.reliability(100)) is type(plant.life(0.9)) is type(plant.mttf()) is float
    assert plant.reliability([[1, 2, 3], [4, 5, 6]]).shape == (2, 3)
    assert plant.unreliability([]).shape == (0,)
    assert plant.reliability(pd.Series([9000])) == approx([math.exp(-1)])


@pytest.mark.parametrize(
    "wrong",
    [
        lambda m: m.evaluate().reliability(-1),
        lambda m: m.evaluate().reliability("soon"),
        lambda m: m.evaluate().reliability(math.nan),
        lambda m: m.evaluate().life(2),
        lambda m: m.evaluate().importance([1, 2]),
        lambda m: m.evaluate().importance(1)["nonsuch"],
        lambda m: m.evaluate("nonsuch"),
        lambda m: m.evaluate(3),
        lambda m: m.evaluate(system="nonsuch"),
        lambda m: m.evaluate(options={"levels": 3}),
        lambda m: m.evaluate(values=[1]),
        lambda m: m.evaluate(values={"n": None}),
        lambda m: m.evaluate(values={"n": "1 +"}),
        lambda m: m.compare(options={"nonsuch": 1}),
        lambda m: m.compare(system="nonsuch"),
        lambda m: m.cuts(limit=-1),
        lambda m: m.bounds(theory="posbist"),
        lambda m: m.sweep({"n": 3}),
        lambda m: m.sweep({"nonsuch": [1]}),
        lambda m: m.sweep({"n": [1]}, system="nonsuch"),
        lambda m: rf.load("nonsuch.rel"),
        lambda m: rf.loads(b"bytes"),
        lambda m: rf.loads(SPARES + "\nsystem t = a").evaluate(),
    ],
)
def test_every_error_is_a_relframe_error(wrong):
    with pytest.raises(rf.RelframeError) as raised:
        wrong(rf.loads(SPARES))
    assert not isinstance(raised.value, rf.PluginError)
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)


def test_results_convert_pickle_and_show_themselves(root):
    model, supply = rf.load(root / "examples/water.rel"), rf.load(root / "examples/generators.rel")
    for result, rows, column, shown in [
        (model.evaluate().curve([10, 20], 0.9), 2, "life_0.9", "R(10)=0.89"),
        (model.evaluate("fuzzy-triangular").curve([10, 20]), 22, "lower", "mttf="),
        (model.evaluate().importance(10), 10, "rrw", "power="),
        (model.compare(10), 16, "necessity", "6 curves"),
        (model.cuts(limit=3), 3, "items", "cut sets, 3 listed"),
        (model.bounds(10), 2, "dependence", "associated=("),
        (supply.evaluate().states(), None, "performance", "expected performance"),
    ]:
        frame = pd.DataFrame(result.rows())
        assert len(frame) == (rows or len(result)) and column in frame and shown in repr(result)
        assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()
        assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def check_sweep(**how):
    seen = []
    study = rf.loads(SPARES).sweep(
        {"n": [0, -5, 2], "d": [0, "1 / 2"]}, [50], progress=lambda *p: seen.append(p), **how
    )
    assert [curve.mttf for curve in study] == approx(
        [100, 100, 300, 100 + 100 / 1.5 + 50], rel=1e-6
    )
    assert [failure.values for failure in study.failures] == [
        {"n": -5, "d": 0},
        {"n": -5, "d": "1 / 2"},
    ]
    assert "whole number" in study.failures[0].error
    assert seen == [(done, 6) for done in range(1, 7)]
    frame = pd.DataFrame(study.rows())
    assert frame["n"].tolist() == [0, 0, -5, -5, 2, 2] and frame["reliability"].isna().sum() == 2


def test_a_sweep_loses_no_point_to_another():
    check_sweep()


def test_a_sweep_in_processes_and_threads():
    check_sweep(jobs=2)
    for executor in (ThreadPoolExecutor(2), ProcessPoolExecutor(1, get_context("spawn"))):
        with executor:
            check_sweep(executor=executor)


def test_a_sweep_on_a_dask_cluster():
    from distributed import Client, LocalCluster

    @rf.register
    class Halved(rf.plugin.Theory):
        name = "halved"

        def reliability(self, times):
            return rf.plugin.evaluate(self.system, "probability").reliability(times) / 2

    deep = rf.loads(f"let p = 1\ncomponent a works p\nsystem s = {'series(' * 5000}a{')' * 5000}")
    try:
        with (
            LocalCluster(
                n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
            ) as cluster,
            Client(cluster) as client,
        ):
            check_sweep(executor=client.get_executor())
            study = deep.sweep({"p": [0.2, 0.6]}, theory="halved", executor=client.get_executor())
    finally:
        rf.unregister(Halved)
    assert [curve.reliability[0] for curve in study] == [0.1, 0.3]


def test_a_sweep_shares_its_default_times():
    short, long = rf.loads(SPARES).sweep({"n": range(0, 6, 5)})
    assert short.times.tolist() == long.times.tolist() and long.reliability[-1] < 0.03
