"""Plugins: the smallest one, options, laws, and the ones that go wrong."""

import json
import math
import os
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from pytest import approx

import relframe as rf
from oracles import THEORIES, evaluate
from relframe.plugin import Law, Option, Parameter, Theory

MODEL = "let m = 100\ncomponent a, b ~ exponential(mean=m)\nsystem s = parallel(a, b)\n"


@contextmanager
def registered(extension):
    rf.register(extension)
    try:
        yield
    finally:
        rf.unregister(extension)


class Squared(Theory):
    name = "squared"
    options = (Option("power", 2.0, parse=float),)
    unsupported = {"standby": "it has no spares"}  # noqa: RUF012

    def reliability(self, times):
        return (
            rf.plugin.evaluate(self.system, "uncertain").reliability(times)
            ** self.settings["power"]
        )


def test_reliability_alone_gives_everything_else(cli):
    with registered(Squared):
        model = rf.loads(MODEL)
        squared = model.evaluate("squared")
        assert (squared.mttf(), squared.life(0.5)) == approx((50, 50 * math.log(2)))
        assert squared.importance(50)["a"].birnbaum == approx(1 - math.exp(-1))
        assert [
            c.mttf
            for c in model.sweep({"m": [10, 20]}, theory="squared", options={"power": 4}, jobs=2)
        ] == approx([2.5, 5])
        assert cli("compare", "m.rel", "--format", "json", model=MODEL).results[-1][
            "mttf"
        ] == approx(50)
        assert "option power = 2.0" in cli("theories").out
    assert "squared" not in cli("theories").out


def test_what_a_theory_declines_is_an_error_at_its_place(cli):
    with registered(Squared):
        spared = MODEL.replace("parallel(a, b)", "series(a, cold(2 * b))")
        done = cli("eval", "m.rel", "--theory", "squared", model=spared)
        assert (
            done.status == 1
            and "m.rel:3:22: error: the theory 'squared' does not support standby: it has no spares"
            in done.err
        )
        compared = cli("compare", "m.rel", "--at", "1")
        assert (
            compared.status == 0
            and "it has no spares" in compared.out
            and "posbist" in compared.out
        )
        with pytest.raises(rf.ModelError, match=r":2:12: error: .*multi-state"):
            evaluate("component a states(1: 1)\nsystem s = flow(a, demand=1)", "squared")


def test_extra_columns_and_replacements_are_used(cli):
    class Richer(Squared):
        def columns(self, times):
            return {"hazard": np.full(len(times), 0.02)}

        def mttf(self):
            return 7.0

    with registered(Richer):
        (result,) = cli(
            "eval", "m.rel", "--theory", "squared", "--at", "1", "--format", "json", model=MODEL
        ).results
        assert (result["hazard"], result["mttf"]) == ([0.02], 7)
        assert "hazard" in cli("eval", "m.rel", "--theory", "squared").out


@pytest.mark.parametrize(
    ("result", "said"),
    [
        (lambda t: t * math.nan, "NaN"),
        (lambda t: 0.5, "shape"),
        (lambda t: np.zeros((len(t), 2)), "shape"),
        (lambda t: t * 0 + 1.5, "1.5, which is outside 0 to 1"),
        (lambda t: None, "None"),
        (lambda t: "high", "not an array"),
        (lambda t: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_faulty_theory_is_named_and_the_others_work(result, said):
    class Faulty(Theory):
        name = "faulty"

        def reliability(self, times):
            return result(times)

    with registered(Faulty):
        evaluation = evaluate(MODEL, "faulty")
        for ask in (
            lambda: evaluation.reliability([1, 2]),
            evaluation.mttf,
            lambda: evaluation.life(0.5),
        ):
            with pytest.raises(rf.PluginError, match=f"'faulty'.*{said}"):
                ask()
        study = rf.loads(MODEL).compare()
        assert (len(study), [failure.theory for failure in study.failures]) == (6, ["faulty"])


class Lomax(Law):
    name = "lomax"
    parameters = (
        Parameter("scale", 0, strict=True, effect="longer"),
        Parameter("shape", 0, strict=True),
    )

    def cumulative_hazard(self, x, scale, shape):
        return shape * np.log1p(np.maximum(x, 0) / scale)


@pytest.mark.parametrize("theory", THEORIES)
def test_every_theory_reads_a_new_law(theory):
    with registered(Lomax):
        double = 2 if theory == "posbist" else 1
        single = evaluate("component a ~ lomax(10, 1.5)\nsystem s = a", theory)
        assert single.reliability(30) == approx(double / 8)
        spared = evaluate(
            "component a ~ lomax(10, 1.5)\ncomponent b ~ lomax(5, 2)\nsystem s = cold(a, b)", theory
        )
        if theory != "posbist":
            assert (single.mttf(), spared.mttf()) == approx((20, 25), rel=1e-6)
        value = evaluate(
            "component a ~ exponential(mean=lomax(10, 1))\nsystem s = a", "probability"
        )
        assert value.mttf() == approx(10)
        vague = evaluate("component a ~ lomax(10, <2, 3, 4>)\nsystem s = a", theory).curve(1)
        assert any("monotone" in note for note in vague.notes) == (
            theory in ("bi-uncertain", "fuzzy-triangular")
        )
        with pytest.raises(rf.ModelError, match="lomax: shape must be above 0"):
            rf.loads("component a ~ lomax(10, 0)\nsystem s = a")


def test_a_faulty_law_is_named():
    class Negative(Lomax):
        def cumulative_hazard(self, x, scale, shape):
            return -x * scale

    with registered(Negative), pytest.raises(rf.PluginError, match=r"the law 'lomax'.*gave -1"):
        evaluate("component a ~ lomax(1, 1)\nsystem s = a").reliability(1)


@pytest.mark.parametrize(
    ("unfit", "said"),
    [
        (type("A", (Squared,), {"name": "Posbist"}), "already taken"),
        (type("A", (Lomax,), {"name": "weibull"}), "already taken"),
        (type("A", (Lomax,), {"name": "series"}), "could not call"),
        (type("A", (Theory,), {"name": "a"}), "does not define reliability"),
        (type("A", (Squared,), {"unsupported": {"stanby": ""}}), "unsupported"),
        (int, "not a subclass"),
    ],
)
def test_unfit_classes_are_refused(unfit, said):
    with pytest.raises(rf.PluginError, match=said):
        rf.register(unfit)


def test_installed_plugins_that_fail_are_named_and_stop_nothing(tmp_path):
    hook = "from relframe.plugin import *\nfrom relframe_posbist import Posbist\n@hookimpl\ndef relframe_theories():\n"
    modules = {
        "broken": "import not_installed",
        "quitter": "raise SystemExit(3)",
        "clash": hook + "    return [Posbist, type('Mine', (Posbist,), {'name': 'mine'})]",
        "raiser": hook + "    raise ValueError('no licence')",
        "empty": "",
    }
    info = tmp_path / "aaa-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: aaa\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[relframe]\n" + "".join(f"{n} = aaa_{n}\n" for n in modules)
    )
    for name, text in modules.items():
        (tmp_path / f"aaa_{name}.py").write_text(text)

    def run(*arguments):
        command = [sys.executable, "-m", "relframe", *arguments]
        return subprocess.run(
            command,
            input=MODEL,
            capture_output=True,
            text=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])},
            check=False,
        )

    listed = {
        t["name"]: t for t in json.loads(run("theories", "--format", "json").stdout)["theories"]
    }
    assert listed["posbist"]["source"].startswith("relframe") and listed["mine"][
        "source"
    ].startswith("aaa")
    for name, said in {
        "broken": "not_installed",
        "quitter": "SystemExit",
        "clash": "already taken",
        "raiser": "no licence",
        "empty": "offers nothing",
    }.items():
        assert said in listed[name]["error"]
    chosen = run("eval", "-", "--theory", "broken")
    assert (
        chosen.returncode == 1
        and "not_installed" in chosen.stderr
        and "Traceback" not in chosen.stderr
    )
    compared = run("compare", "-")
    assert (
        compared.returncode == 0
        and "mine" in compared.stdout
        and "broken gives no result" in compared.stdout
    )


@pytest.mark.parametrize(
    ("tail", "system"),
    [("0.5, 0.5", "a"), ("1e-12, 0.9", "a"), ("10, 1", "parallel(a, b)")],
)
def test_a_divergent_tail_is_not_hidden_by_overflow_or_by_a_long_life(tail, system):
    class Heavy(Law):
        name = "heavy"
        parameters = (Parameter("scale", 0, strict=True), Parameter("shape", 0, strict=True))

        def cumulative_hazard(self, x, scale, shape):
            return shape * np.log1p(np.maximum(x, 0) / scale)

    rf.register(Heavy)
    try:
        text = f"component a ~ heavy({tail})\ncomponent b ~ exponential(mean=6e24)\nsystem s = {system}"
        assert rf.loads(text).evaluate().mttf() == np.inf
    finally:
        rf.unregister(Heavy)


def test_a_theory_need_not_answer_beyond_1e250():
    class Erlang(Theory):
        name = "erlang"

        def reliability(self, times):
            return 0.3 + 0.7 * (1 + 9 * times) * np.exp(-9 * times)  # NaN once 9 t overflows

    rf.register(Erlang)
    try:
        evaluation = rf.loads(MODEL).evaluate("erlang")
        assert evaluation.mttf() == np.inf and evaluation.life(0.2) == np.inf
    finally:
        rf.unregister(Erlang)
