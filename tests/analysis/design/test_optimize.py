"""What `optimize` gives, says and writes."""

import csv
import io
import itertools
import pickle
from math import factorial
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import relframe as rf
from relframe import progress
from relframe.analysis.design import effort, space
from relframe.plugin import Theory, evaluate

PLANT = """
let budget = 12
component small works 0.9, cost=1, weight=3
component large works 0.97, cost=3, weight=4
component pump ~ exponential(rate=0.001), cost=2.5, mttr=10
block valves = parallel(choose(1, 4, small, large))
block pumps = cold(choose(1, 4, pump), switch(0.99))
system plant = series(valves, pumps)
limit cost <= budget
limit weight <= 9
"""


class Stranger(Theory):
    name = "stranger"

    def reliability(self, times):
        return evaluate(self.system, "probability").reliability(times)


@pytest.fixture
def stranger():
    rf.register(Stranger)
    yield
    rf.unregister(Stranger)


def stages(seed, count, most=3):
    """A series with decimal amounts under two limits, and each stage's (R, cost, weight) rows."""
    draw, lines, tables = np.random.default_rng(seed), [], []
    for stage in range(count):
        fails = draw.choice([0.01, 0.05, 0.1, 0.2, 0.5], 2)
        uses = draw.integers(1, 40, (2, 2))
        for kind, (q, (cost, weight)) in enumerate(zip(fails, uses, strict=True)):
            lines.append(f"component c{stage}_{kind} fails {q}, cost={cost / 10}, weight={weight}")
        lines.append(f"block s{stage} = parallel(choose(1, {most}, c{stage}_0, c{stage}_1))")
        mixes = [m for m in itertools.product(range(most + 1), repeat=2) if 1 <= sum(m) <= most]
        tables.append([(1 - np.prod(fails**m), *(m @ uses)) for m in map(np.array, mixes)])
    lines.append(f"system plant = series({', '.join(f's{stage}' for stage in range(count))})")
    return "\n".join(
        [*lines, f"limit cost <= {4 * count}", f"limit weight <= {38 * count}"]
    ), tables


@pytest.mark.parametrize("seed", range(12))
def test_a_series_agrees_with_half_a_million_designs(seed, monkeypatch):
    monkeypatch.setattr(effort, "_FIRST_WIDTH", 8 if seed % 2 else 1024)
    text, tables = stages(seed, 6)
    r, cost, weight = np.ones(1), np.zeros(1), np.zeros(1)
    for works, costs, weights in (np.array(table).T for table in tables):
        r = np.outer(r, works).ravel()
        cost, weight = np.add.outer(cost, costs).ravel(), np.add.outer(weight, weights).ravel()
    within = (cost <= 240) & (weight <= 228)
    r, cost, model = r[within], cost[within] / 10, rf.loads(text)
    best = model.optimize()
    assert best.reliability == approx(r.max(), abs=1e-12)
    assert best.resources["cost"] == cost[r >= r.max() - 1e-12].min()
    target = round(float(np.quantile(r, 0.9)), 2)
    least = model.optimize(target=target, front=seed % 3 == 0)
    assert least.resources["cost"] == cost[r >= target].min()
    assert least.reliability == approx(r[cost <= least.resources["cost"]].max(), abs=1e-12)
    for point in least.front or ():
        assert point.reliability == approx(r[cost <= point.resources["cost"]].max(), abs=1e-12)


def test_the_table_the_data_and_the_model_agree(cli):
    table = cli("optimize", "m.rel", "--at", 500, "-o", "best.rel", model=PLANT).out
    assert "2 × small" in table
    assert "cold standby, each changeover works 0.99" in table
    assert "cost: 12, of at most 12" in table
    (entry,) = cli("optimize", "m.rel", "--at", 500, "--front", "--format", "json").results
    assert entry["design"] == [
        {"choice": "valves", "took": {"small": 2, "large": 0}},
        {"choice": "pumps", "took": {"pump": 4}},
    ]
    assert entry["reliability"] == approx(
        0.99 * np.exp(-0.5) * sum(0.495**n / factorial(n) for n in range(4))
    )
    assert (entry["resources"], entry["optimal"]) == ({"cost": 12, "weight": 6}, True)
    assert entry["front"][0]["resources"] == {"cost": 3.5, "weight": 3}
    (again,) = cli("eval", "best.rel", "--at", 500, "--format", "json").results
    assert again["reliability"] == [approx(entry["reliability"], abs=1e-12)]
    printed = cli("optimize", "m.rel", "--at", 500, "--format", "csv").out
    rows = [(row["option"], row["count"]) for row in csv.DictReader(io.StringIO(printed))]
    assert rows == [("small", "2"), ("pump", "4")]


def test_the_written_model_keeps_the_request(cli):
    flags = ["--at", 500, "--theory", "uncertain", "--set", "budget=6", "-o", "-"]
    done = cli("optimize", "m.rel", *flags, model=PLANT)
    assert done.err == ""  # a let that only a limit uses is not unused
    model = rf.loads(done.out)
    assert (model.theory, model.lets["budget"]) == ("uncertain", "6")
    assert cli("optimize", "m.rel", "--at", 500, "-o", "m.rel").status == 2


PARTS = """
component a works 0.9, cost=1
component b works 0.6, cost=0.4
component seal(r) works r, cost=r
"""


@pytest.mark.parametrize(
    "text",
    [
        "block t = series(a, parallel(choose(1, 3, b)))\nsystem s = series(3 * t)",
        "block f(x, n) = parallel(series(x, a), series(x, choose(1, n, b)))\n"
        "system s = f(choose(1, 1, a, b), 1 + 1)",
        "block f(x) = parallel(series(x), kofn(2, x, a))\nsystem s = f(choose(1, 3, a, b))",
        "block f(x) = parallel(series(x), kofn(2, x, choose(1, 2, a)))\nsystem s = f(2 * b)",
        "block f(r) = series(seal(r), parallel(choose(1, 3, seal(r), b)))\n"
        "system s = series(f(<0.2, 0.7, 0.9>), f(0.8))".replace("seal", "lip"),
        "system s = wkn(3, a: 1, 0 * b: 2, choose(0, 2, b): 1, choose(1, 2, seal(0.8): 2, a: 1))",
        "system s = cold(switch(choose(1, 1, a, b)), choose(1, 3, seal(0.7)))",
        "shared block p = choose(1, 1, a, b)\nblock t = series(p, seal(0.7))\n"
        "system s = parallel(choose(1, 4, t))",
        "shared block p = parallel(2 * b, a)\nblock t = parallel(a, p)\n"
        "system s = series(choose(1, 1, t), choose(0, 1, a))",
        "block t = choose(1, 1, a, b)\nblock u = t\nblock v = series(a, 0 * t)\n"
        "system s = network(x, y, x -- y: u, x -> y: v)",
    ],
)
@pytest.mark.parametrize("theory", ["probability", "bayesian"])
@pytest.mark.filterwarnings("ignore::relframe.ModelWarning")
def test_the_written_model_is_the_design(text, theory):
    lip = "component lip(r) works r, cost=0.5\n"
    design = rf.loads(f"{PARTS}{lip}{text}\nlimit cost <= 5.2").optimize(theory=theory)
    written = rf.loads(design.text)
    assert written.evaluate().reliability(0) == approx(design.reliability, abs=1e-12)
    assert written.optimize().resources == design.resources


def test_each_copy_chooses_for_itself():
    text = "block t = parallel(choose(1, 3, b))\nsystem s = series(2 * t)\nlimit cost <= 2"
    design = rf.loads(PARTS + text).optimize()
    assert [each.choice for each in design.design] == ["s.t[1]", "s.t[2]"]
    assert sorted(each.took["b"] for each in design.design) == [2, 3]


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        ({"time": None}, "depends on the time"),
        ({"time": [1, 2]}, "exactly one"),
        ({"availability": True}, "has no time"),
        ({"target": 1.5}, "from 0 to 1"),
        ({"seconds": float("nan")}, "at least 0"),
        ({"minimize": "wieght"}, "did you mean 'weight'"),
        ({"values": {"budget": 3}}, "the least cost is 3.5, and its limit is 3"),
        ({"target": 0.99}, "the best has 0.983398"),
        ({"target": 0.99, "front": True}, "the best has 0.983398"),
        ({"target": 0.99, "seconds": 0}, "stopped after 0 s"),
    ],
)
def test_errors(asked, said):
    with pytest.raises(rf.RelframeError, match=said):
        rf.loads(PLANT).optimize(**{"time": 500} | asked)


def test_limits_that_cannot_be_met_together_are_explained():
    model = rf.loads(
        "component a works 0.9, cost=1, weight=5\ncomponent b works 0.9, cost=5, weight=1\n"
        "system s = choose(1, 1, a, b)\nlimit cost <= 2\nlimit weight <= 2"
    )
    with pytest.raises(rf.EvaluationError, match="within the limit on weight, the least cost is 5"):
        model.optimize()


@pytest.mark.parametrize("theory", ["uncertain", "posbist", "probability"])
def test_a_note_says_where_parallel_copies_gain_nothing(theory):
    design = rf.loads(f"{PARTS}system s = parallel(choose(1, 3, a))").optimize(theory=theory)
    gains = theory == "probability"
    assert design.design[0].took == {"a": 3 if gains else 1}
    assert any("fail together" in note for note in design.notes) != gains


def test_a_limit_on_what_nothing_has_is_noted():
    design = rf.loads(f"{PARTS}system s = parallel(choose(1, 3, a))\nlimit kost <= 1").optimize()
    assert any("kost" in note for note in design.notes)


def test_without_time_it_still_gives_a_design():
    design = rf.loads(PLANT).optimize(500, seconds=0, front=True)
    assert not design.optimal
    assert "NOT PROVEN" in str(design)
    assert design.resources["cost"] <= 12


@pytest.mark.usefixtures("stranger")
def test_ctrl_c_gives_a_good_design_so_far():
    def interrupt(what, done, _total):
        if "evaluated" in what and done > 500:
            raise KeyboardInterrupt

    model = rf.loads(stages(1, 8, most=4)[0])
    with progress.watched_by(interrupt):
        design = model.optimize(theory="stranger")
    assert not design.optimal
    assert "interrupted" in design.notes[0]
    assert design.unreliability < 2 * model.optimize().unreliability


@pytest.mark.usefixtures("stranger")
def test_a_false_promise_is_not_called_a_proof(monkeypatch):
    monkeypatch.setattr(Stranger, "composition", "extremes")
    design = rf.loads(PLANT).optimize(500, theory="stranger")
    assert not design.optimal
    assert "composition" in design.notes[0]


def test_the_limits_on_size(monkeypatch):
    nested = "block t = parallel(choose(1, 2, a))\nblock u = series(1000 * t)\n"
    with pytest.raises(rf.BudgetError, match=f"{space.MOST_CHOICES:,} choices"):
        rf.loads(f"{PARTS}{nested}system s = series(1000 * u)").optimize()
    monkeypatch.setattr(effort, "MOST_OF_A_PART", 8)
    design = rf.loads(stages(0, 6)[0]).optimize(front=True)
    assert not design.optimal
    assert "limit of 8" in design.notes[0]


def test_a_design_pickles_and_plots(cli):
    design = rf.loads(PLANT).optimize(500)
    assert pickle.loads(pickle.dumps(design)).to_dict() == design.to_dict()
    pytest.importorskip("matplotlib")
    with pytest.raises(rf.RelframeError, match="front=True"):
        design.plot()
    assert (
        cli(
            "optimize",
            "m.rel",
            "--availability",
            "--plot",
            "p.svg",
            model=PLANT.replace(", switch(0.99)", ""),
        ).status
        == 0
    )
    assert "unavailability" in Path("p.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("theory", "dear", "best"), [("probability", 1, 0.95), ("uncertain", 0.99, 0.9)]
)
def test_a_dear_option_hides_no_better_design_of_a_part_in_parallel(theory, dear, best):
    model = rf.loads(f"""
        component poor works 0.5, cost=1
        component good works 0.9, cost=2
        component dear works {dear}, cost=10
        system s = parallel(choose(1, 1, poor, good), choose(1, 1, poor, dear))
    """)
    cheapest = model.optimize(theory=theory, target=0.9, front=True)
    assert (cheapest.resources["cost"], cheapest.reliability) == (3, approx(best))
    assert [point.resources["cost"] for point in cheapest.front] == [2, 3, 11]


def test_members_that_are_still_to_be_chosen_may_find_a_common_cause_sooner():
    model = rf.loads("""
        component a ~ exponential(rate=1e-4), test=100
        component b ~ exponential(rate=1e-4), test=100, first_test=50
        component poor ~ exponential(rate=2e-5), test=100
        component good ~ exponential(rate=1.9e-5), test=100, cost=1
        common g = beta_factor(a, b, 0.1)
        block staggered = wkn(fail=2, choose(2, 3, b: 1))
        system s = series(parallel(2 * a), choose(1, 1, poor, good), staggered)
    """)
    assert model.optimize(availability=True).design[0].took == {"poor": 0, "good": 1}
    assert model.optimize(availability=True, target=0.9986).resources == {"cost": 0}


def test_an_amount_whose_total_could_overflow_is_refused():
    with pytest.raises(rf.ModelError, match=r"cost must be at most 1e\+300"):
        rf.loads("component a works 0.9, cost=1e308\nsystem s = parallel(choose(2, 3, a))")
