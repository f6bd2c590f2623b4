"""Templates and shared items, against the same systems written out without them."""

import itertools
import math
import pickle
import warnings

import pytest
from pytest import approx

import relframe as rf
from oracles.written_out import RandomModel
from relframe.analysis.loaded_model import Request

pytestmark = pytest.mark.filterwarnings("ignore::relframe.ModelWarning")

PARTS = "component a fails 0.2\ncomponent b fails 0.3\nshared component tank fails 0.1\n"
SEAL = "component seal(life) ~ weibull(scale=life, shape=2)\n"
TIMES = [0, 100, 500, 1000, 3000]


def faults(text):
    with pytest.raises(rf.ModelError) as caught:
        rf.loads(text)
    return caught.value.diagnostics


def doubts(text):
    with warnings.catch_warnings(record=True, action="always") as record:
        rf.loads(text)
    return [warning.message.diagnostic for warning in record]


def components(model, **request):
    return {c.name: c for c in model._loaded.system(Request(**request)).components}


def cut_sets(text):
    return [set(names) for names in rf.loads(text).cuts().sets]


@pytest.mark.parametrize("seed", range(60))
def test_a_model_is_the_same_as_written_out(seed):
    made = RandomModel(seed)
    model, flat = rf.loads(made.source), rf.loads(made.flat)
    assert len(components(model)) == len(components(flat))
    assert model.cuts(limit=0).total == flat.cuts(limit=0).total
    for theory in ("probability", "uncertain"):
        expected = flat.evaluate(theory).reliability(TIMES)
        for same in (model, rf.loads(rf.dumps(model)), pickle.loads(pickle.dumps(model))):
            assert same.evaluate(theory).reliability(TIMES) == approx(expected, abs=1e-12)


@pytest.mark.parametrize(("halls", "generators"), list(itertools.product([1, 2, 3], repeat=2)))
def test_shared_items_under_copies_of_copies(halls, generators):
    model = rf.loads(
        PARTS + "shared block bus = parallel(2 * b)\nblock generator = series(tank, a)\n"
        f"block hall = series(bus, b, parallel({generators} * generator))\n"
        f"system s = parallel({halls} * hall)"
    )
    hall = 0.7 * (1 - 0.2**generators)
    assert model.evaluate().reliability(0) == approx(0.9 * 0.91 * (1 - (1 - hall) ** halls))
    assert {"tank", "b[1]", "b[2]", "hall[1].b"} < set(components(model))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("block f(x) = parallel(x, series(x, b))\nsystem s = f(1 * a)", [{"a[1]"}]),
        ("block f(x) = parallel(x, 1 * x)\nsystem s = f(1 * a)", [{"a[1]", "a[2]"}]),
        ("block f(n) = n * a\nsystem s = parallel(b, f(2))", [{"b", "a[1]", "a[2]"}]),
        ("block f(x) = series(parallel(x), kofn(1, x))\nsystem s = f(2 * a)", [{"a[1]", "a[2]"}]),
        ("block f(a, b) = parallel(a, 1 * b)\nsystem s = f(b=a, a=b)", [{"b", "a[1]"}]),
        ("block f(x) = series(x)\nsystem s = f(f(f(a)))", [{"a"}]),
        ("block F(x) = series(x)\nsystem s = F(a)", [{"a"}]),
        ("block ring(x) = parallel(x, b)\nsystem s = ring(a)", [{"a", "b"}]),
        ("block f(x) = network(s, t, s -- t: x)\nsystem s = f(1 * a)", [{"a[1]"}]),
        ("block f(x) = cold(x, b)\nsystem s = series(f(1 * a))", [{"cold(1 * a, b)"}]),
        (SEAL + "system s = parallel(seal(1), 2 * seal(2))", [{"seal[1]", "seal[2]", "seal[3]"}]),
        ("component v(size)\nsystem s = parallel(v(1), v(2))", [{"v[1]", "v[2]"}]),
    ],
)
def test_which_items_a_use_has(text, expected):
    assert cut_sets(PARTS + text) == expected


@pytest.mark.parametrize("argument", ["<1, 2, 4>", "<1, 2, 4> hours", "2 * linear(1, 2)"])
def test_an_imprecise_argument_is_one_object(argument):
    text = "block f(x) = series(seal(x), seal(x))\nsystem s = series(f({0}), f({0}))"
    made = components(rf.loads(SEAL + text.format(argument))).values()
    first, second, third, _ = (component.data.parameters[0] for component in made)
    assert first is second
    assert first is not third


def test_a_law_or_a_let_as_an_argument():
    model = rf.loads(
        "let life = 2 years\ncomponent part(law) ~ law\n"
        "block f(life) = series(part(exponential(mean=life)), part(exponential(rate=1 / life)))\n"
        "system s = f(2 * life)"
    )
    assert model.evaluate().reliability(8760) == approx(math.exp(-0.5))
    assert model.evaluate(values={"life": "1 year"}).reliability(8760) == approx(math.exp(-1))


@pytest.mark.parametrize(
    ("text", "line", "said"),
    [
        ("block f(x, y) = series(x, y)\nsystem s = f(a)", 5, "'f' takes 2 arguments, not 1"),
        ("block f(x) = x\nsystem s = f(a, x=b)", 5, "'x' is given twice"),
        ("block f(x) = x\nsystem s = f(y=b)", 5, "no argument 'y'"),
        ("block f(x) = x\nsystem s = f(a: 1)", 5, "not a pair"),
        ("block f(x, X) = series(x, X)\nsystem s = f(a, x=b)", 5, "either of two"),
        ("block f(x) = x\nsystem s = series(f)", 5, "needs its arguments"),
        ("block f(x) = a\nsystem s = f(nothing)", 5, "unknown name 'nothing'"),
        ("block f(x) = a\nsystem s = f(1 / 0)", 5, "zero"),
        ("block f(x) = x\nsystem s = f(seris(a, b))", 5, "'seris' is not a structure"),
        ("system s = a(3)", 4, "'a' takes no arguments"),
        ("block f(x) = series(x, nothing)\nsystem s = a", 4, "unknown name 'nothing'"),
        ("block f(x) = series(x, f(x))\nsystem s = a", 4, "reaches itself: f -> f"),
        ("block f(x) = series(x, g)\nblock g = f(a)\nsystem s = g", 4, "cycle: g -> f -> g"),
        ("block f(x, x) = x\nsystem s = a", 4, "two arguments called 'x'"),
        ("block f(x) = x\nblock F(x) = x\nsystem s = a", 5, "differ only in case"),
        ("component switch(r) works r\nsystem s = a", 4, "cannot be called 'switch'"),
        ("shared block f(x) = x\nsystem s = a", 4, "cannot be shared"),
        ("system s(x) = x", 4, "takes no arguments"),
        (SEAL + "block f(seal) = seal(3)\nsystem s = f(a)", 5, "hides the template"),
        (SEAL + "component c ~ seal(3)\nsystem s = c", 5, "'seal' is a template"),
        ("component c(d) ~ exponential(mean=5 d)\nsystem s = c(2)", 4, "unit and an argument"),
        ("block f(x, y) = kofn(1, x, y)\nsystem s = f(a, a)", 4, "twice in this kofn"),
        ("block f(x) = x\nsystem s = kofn(1, a, f(a))", 5, "twice in this kofn"),
        ("block f(x) = kofn(1, x, x)\nsystem s = f(1 * a)", 4, "(in f(1 * a) on line 5)"),
        ("block f(x) = cold(x, x)\nsystem s = f(1 * a)", 4, "two units of one standby"),
        ("block f(x) = series(x, cold(b, x))\nsystem s = f(1 * a)", 4, "waits as a spare"),
        ("block f(x) = network(s, t, s -- t: x)\nsystem s = f(2 * a)", 4, "one item, not 2"),
        (
            "component m states(0: 0.5, 1: 0.5)\nblock f(x) = parallel(x, x)\n"
            "system s = flow(f(1 * m), demand=1)",
            5,
            "count twice",
        ),
        (
            SEAL + "block f(x) = seal(x - 9)\nsystem s = series(f(10), f(4))",
            4,
            "not -5 (in seal(4 - 9) on line 5, from f(4) on line 6)",
        ),
        ("system s = parallel(2 * tank)", 4, "'tank' is shared"),
        ("block f(x) = parallel(2 * x)\nsystem s = f(tank)", 4, "(in f(tank) on line 5)"),
        ("system s = a\nunder posbist {\nshared component a works 1\n}", 6, "not shared outside"),
        ("system s = a\nunder posbist {\ncomponent a(x) works x\n}", 6, "takes no arguments"),
    ],
)
def test_faults(text, line, said):
    (fault,) = faults(PARTS + text)
    assert said in fault.message
    assert fault.line == line


def test_a_fault_is_said_once_and_in_its_own_use():
    many = "block f(x) = kofn(3, x, b)\nsystem s = series(f(a), f(tank))"
    (fault,) = faults(PARTS + many)
    assert fault.message.endswith("(in f(a) on line 5)")
    (fault,) = faults(PARTS + "system s = f(a)\nblock f(x) = series(x, g)\nblock g = kofn(3, b)")
    assert "(in" not in fault.message


def test_a_template_is_no_system():
    with pytest.raises(rf.EvaluationError, match="'seal' is a template"):
        rf.loads(SEAL + "system s = seal(3)").evaluate(system="seal")


def test_a_whole_standby_group_and_its_switch_may_be_shared():
    text = "shared block g = cold(2 * a)\nblock h = series(g, cold(2 * b, switch(tank)))\n"
    model = rf.loads(PARTS + text + "system s = parallel(2 * h)")
    assert model.evaluate().reliability(0) == approx(0.96 * 0.9 * (1 - 0.09**2))


def chain(length, body, first="series(x)"):
    lines = [f"block t{i + 1}(x) = {body.replace('T', f't{i}')}" for i in range(length)]
    return "\n".join([f"block t0(x) = {first}", *lines, ""])


@pytest.mark.parametrize("body", ["series(T(x), T(x))", "T(T(x))", "parallel(2 * T(x))"])
def test_doubling_is_refused_before_it_is_done(body):
    (fault,) = faults(PARTS + chain(80, body) + "system s = t80(a)")
    assert "over the limit" in fault.message


def test_long_chains_and_doubled_arguments_are_cheap():
    deep = rf.loads(PARTS + chain(3000, "series(T(x))") + "system s = t3000(a)")
    assert deep.evaluate().reliability(0) == approx(0.8)
    items = rf.loads(PARTS + chain(80, "T(parallel(x, x))") + "system s = t80(1 * a)")
    assert items.evaluate().reliability(0) == approx(0.8)
    values = rf.loads(SEAL + chain(80, "T((x + x) / 2)", "seal(x)") + "system s = t80(100)")
    assert components(values)["seal[1]"].written == "~ weibull(scale=100, shape=2)"


def test_a_shared_block_counts_once_towards_the_limits(monkeypatch):
    monkeypatch.setattr("relframe.limits.COMPONENTS", 100)
    text = PARTS + "shared block g = parallel({} * a)\nsystem s = parallel(10 * series(g, b))"
    assert len(components(rf.loads(text.format(90)))) == 100
    assert "over the limit" in faults(text.format(91))[0].message
    assert "over the limit" in faults(text.format(10**12))[0].message


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("block g = series(a, b)\nsystem s = series(a, parallel(2 * g))", "shared component a;"),
        (
            "block h = series(a)\nblock g = series(h, b)\nsystem s = series(h, parallel(2 * g))",
            "shared block h;",
        ),
        ("shared block h = series(a)\nsystem s = parallel(2 * series(h, a))", "shared component a"),
        ("block g = series(a, b)\nsystem s = series(a, cold(2 * g))", "shared component a"),
        ("block f(x) = series(x, parallel(2 * series(x, b)))\nsystem s = f(1 * a)", "shared block"),
        ("block f(x, y) = parallel(x, y)\nsystem s = f(a, a)", "2 * a"),
        ("system s = parallel(tank, tank)", "tank is shared"),
        ("component w(r) works r\nsystem s = cold(a, b, switch(w(0.9)))", "switch(0.9)"),
    ],
)
def test_doubts(text, hint):
    (doubt,) = doubts(PARTS + text)
    assert hint in doubt.hint


def test_sharing_ends_the_doubt():
    assert not doubts(PARTS + "block g = series(tank, a)\nsystem s = parallel(tank, 2 * g)")
    text = "shared block h = series(a)\nblock g = h\nsystem s = series(a, parallel(2 * g))"
    assert not doubts(PARTS + text)


def test_unused_names(tmp_path):
    path = tmp_path / "m.rel"
    path.write_text(
        "let life = 5\nlet shape = 2\nlet span = 9\nmission span\n"
        'component seal(life) ~ weibull(scale=life, shape=shape), label="b"\ncomponent b works 1\n'
        "block Train(x, spare) = series(x, seal(3))\nblock idle(x) = x\n"
        "system s = Train(seal(1), 0)"
    )
    assert [remark.message for remark in rf.check(path)] == [
        "the value 'life' is unused",
        "the component 'b' is unused",
        "the argument 'spare' of 'Train' is unused",
        "the template 'idle' is unused",
    ]


def test_under_redefines_a_template():
    model = rf.loads(
        'component v(r) works r, label="Valve"\nsystem s = v(r=0.9)\n'
        "under uncertain {\ncomponent v(q) fails q\n}"
    )
    assert model.evaluate().reliability(0) == approx(0.9)
    assert model.evaluate("uncertain").reliability(0) == approx(0.1)
    assert components(model, theory="uncertain")["v[1]"].label == "Valve"


def test_builders_write_what_a_file_has():
    tank = rf.block("tank", rf.component("shell", fails=0.1), shared=True)
    valve = rf.component_template("valve", works=lambda q, n: 1 - n * q * 1, label="Valve")
    vote = rf.block_template("vote", lambda k, n, x: rf.kofn(k, n * x, 1 * x))
    train = rf.block_template("train", lambda q: rf.series(tank, valve(q, n=2)))
    model = rf.Model({"s": vote(2, 2, train(0.1))})
    assert rf.dumps(model) == (
        "block vote(k, n, x) = kofn(k, n * x, 1 * x)\n"
        "component shell fails 0.1\n"
        "shared block tank = shell\n"
        'component valve(q, n) works 1 - n * q * 1, label="Valve"\n'
        "block train(q) = series(tank, valve(q, n=2))\n"
        "system s = vote(2, 2, train(0.1))\n"
    )
    for same in (model, pickle.loads(pickle.dumps(model))):
        assert same.evaluate().reliability(0) == approx(0.9 * (0.8**3 + 3 * 0.8**2 * 0.2))


def test_builders_refuse_what_text_would_misread():
    a = outer = rf.component("a", works=0.9)
    with pytest.raises(rf.RelframeError, match="would hide"):
        rf.block_template("f", lambda a: rf.series(a, outer))
    with pytest.raises(rf.RelframeError, match="used in another declaration"):
        rf.block_template("f", lambda r: rf.component("c", works=r))
    with pytest.raises(rf.RelframeError, match="used in another declaration"):
        rf.block_template("f", lambda x: rf.block_template("g", lambda y: rf.series(x, y))(x))
    for function in (lambda: a, lambda *items: a, lambda x=1: a, a):
        with pytest.raises(rf.RelframeError, match="plain arguments"):
            rf.block_template("f", function)
