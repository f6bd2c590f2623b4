"""`choose` in the language and the builders."""

import pickle

import pytest

import relframe as rf

PARTS = "component a works 0.9, cost=1\nshared component tank works 0.99\n"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("system s = choose(1, 2, a)", "a list of copies"),
        ("system s = series(2 * choose(1, 2, a))", "a list of copies"),
        ("system s = network(x, y, x -- y: choose(0, 1, a))", "a list of copies"),
        ("system s = series(choose(a))", "the least and the most"),
        ("system s = series(choose(1, 2))", "at least one option"),
        ("system s = series(choose(3, 2, a))", "fewer than the least"),
        ("system s = series(choose(1, 1e9, a))", "at most 1,000,000"),
        ("system s = series(choose(1, 2, tank))", "cannot be an option"),
        ("system s = series(choose(1, 2, 2 * a))", "takes one item"),
        ("system s = series(choose(1, 2, a: 1))", "only in wkn"),
        ("system s = wkn(2, choose(1, 2, a))", "each option needs a weight"),
        ("system s = wkn(2, choose(1, 2, a: 1): 2)", "cannot have one itself"),
        ("system s = kofn(3, choose(1, 2, a))", "3"),
        ("system s = series(choose(0, 0, a))", "at least one item"),
        ("system s = a\nlimit cost <= 0 - 1", "at least 0"),
        ("system s = a\nlimit cost <= <1, 2, 3>", "precise"),
    ],
)
def test_faults(text, said):
    with pytest.raises(rf.ModelError) as caught:
        rf.loads(PARTS + text)
    (fault,) = caught.value.diagnostics
    assert said in fault.message


@pytest.mark.parametrize(
    "command",
    [
        *("eval", "compare", "cuts", "paths", "bounds", "importance", "states", "availability"),
        *("draw -o -", "report -o -", "sweep --vary n=1,2"),
    ],
)
def test_other_commands_point_to_optimize(cli, command):
    name, *flags = command.split()
    done = cli(name, "m.rel", *flags, model=f"{PARTS}let n = 2\nsystem s = series(choose(1, n, a))")
    assert done.status == 1
    assert "relframe optimize" in done.err


def test_check_tries_a_design(cli):
    valid = f"{PARTS}system s = series(tank, kofn(2, choose(0, 3, a)))"
    assert cli("check", "m.rel", model=valid).out == "m.rel: ok\n"
    twice = f"{PARTS}component b works 0.5\nsystem s = series(tank, cold(choose(1, 2, a), b, b))"
    assert cli("check", "m.rel", model=twice).status == 1


def test_the_word_is_still_free_for_a_name():
    model = rf.loads(f"{PARTS}block choose(x) = parallel(2 * x)\nsystem s = choose(a)")
    assert model.evaluate().reliability(0) == pytest.approx(0.99)


def test_the_builders_write_the_same_model():
    a, b = (rf.component(name, works=r, cost=1) for name, r in (("a", 0.9), ("b", 0.8)))
    plant = rf.series(
        rf.parallel(rf.choose(1, 3, a, b)), rf.wkn(rf.choose(1, 4, {a: 1, b: 2}), need=2)
    )
    model = rf.Model({"plant": plant}, limits={"cost": 4}, unit="years", mission=2)
    assert "choose(1, 4, a: 1, b: 2)" in rf.dumps(model)
    assert rf.loads(rf.dumps(model)) == pickle.loads(pickle.dumps(model)) == model
    assert (model.unit, model.mission) == ("years", 2)
    design = model.optimize()
    assert design.reliability == pytest.approx(0.99 * 0.96)
    assert rf.loads(design.text).evaluate().reliability(0) == pytest.approx(0.99 * 0.96)
