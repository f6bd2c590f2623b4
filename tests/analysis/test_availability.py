"""Availability as users get it: in Python, from the command line, and as JSON and CSV."""

import csv
import io
import math
import pickle
from itertools import combinations

import numpy as np
import pytest
from pytest import approx

import relframe as rf
from pages import fenced_blocks

pytestmark = pytest.mark.filterwarnings("error::relframe.ModelWarning")

PAIR = """
unit hours
let fix = 10
component a ~ exponential(mtbf=990), mttr=fix
system s = parallel(2 * a)
"""
TRIP = """
let rate = 1e-6
component a ~ exponential(rate=rate), test=1 year
system s = a
"""


def test_a_repaired_pair_has_its_closed_forms():
    times = np.array([100, 0, 10])
    result = rf.loads(PAIR).availability(times)
    pace = 1 / 990 + 1 / 10
    assert result.unavailability == approx((0.01 * np.expm1(-pace * times)) ** 2, rel=1e-9)
    area = 100 + 2 * math.expm1(-100 * pace) / pace - math.expm1(-200 * pace) / (2 * pace)
    assert result.average_unavailability[:2] == approx([1e-4 * area / 100, 0], rel=1e-6)
    assert result.long_run.to_dict() == approx(
        {
            "availability": 0.9999,
            "unavailability": 1e-4,
            "frequency": 2e-5,
            "up_time": 49_995,
            "down_time": 5,
        }
    )
    assert (result.downtime, result.first_failure) == approx((0.876, 50_490))
    assert result.sil is None
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_downtime_is_in_hours_whatever_the_unit():
    text = "component a ~ exponential(mtbf=99), mttr=1\nsystem s = a"
    assert rf.loads(f"unit days\n{text}").availability(1).downtime == approx(87.6)
    assert "downtime" not in rf.loads(text).availability(1).to_dict()


@pytest.mark.parametrize(("rate", "sil"), [(1e-4, 0), (1e-5, 1), (1e-6, 2), (1e-7, 3), (1e-12, 4)])
def test_the_band_is_that_of_the_long_run(rate, sil):
    result = rf.loads(TRIP).availability(values={"rate": rate})
    assert result.sil == sil
    assert f"band: {f'SIL {sil}' if sil else 'none'}" in str(result)


def test_a_range_that_reaches_a_lower_band_says_so():
    model = rf.loads(TRIP.replace("1e-6", "<1e-7, 1e-6, 1e-5>"))
    words = " ".join(str(model.availability(0, theory="fuzzy-triangular")).split())
    assert "SIL 2 (0.001 to 0.01), but SIL 1 (0.01 to 0.1) at the range's worst" in words


def test_default_times_show_the_tests_the_repairs_or_the_mission():
    assert rf.loads(TRIP).availability().times.tolist() == [2190 * n for n in range(9)]
    settling = rf.loads(PAIR).availability()
    assert settling.unavailability[1] < 0.7e-4 < 0.99e-4 < settling.unavailability[-1]
    assert rf.loads(PAIR + "mission 1 year").availability().times[-1] == 8760


def test_what_is_not_repaired_is_named():
    result = rf.loads("""
        component a ~ exponential(rate=1), mttr=0.1
        component battery ~ exponential(rate=1)
        system s = series(a, 2 * battery)""").availability(1)
    assert any("given for battery, so once failed it stays" in note for note in result.notes)
    assert (result.long_run.availability, result.long_run.up_time) == (0, None)


def test_eval_ignores_upkeep_and_says_so():
    bare = rf.loads(PAIR.replace(", mttr=fix", "")).evaluate()
    kept = rf.loads(PAIR.replace("fix\n", "fix, down=0.5, test=100\n")).evaluate()
    assert kept.reliability(500) == bare.reliability(500)
    assert [note for note in kept.notes if "'relframe availability'" in note] != bare.notes == []


@pytest.mark.parametrize("theory", ["probability", "fuzzy-triangular", "bayesian"])
@pytest.mark.parametrize(
    ("upkeep", "share", "long_run"),
    [
        ("", lambda t: 1, 0.1),
        (", mttr=8", lambda t: math.exp(-t / 8), 0),
        (", repair=fixed(8)", lambda t: t < 8, 0),
        (", test=6", lambda t: t <= 6, 0),
        (", test=6, mttr=8", lambda t: math.exp(-max(t - 6, 0) / 8), 0),
    ],
)
def test_a_rate_of_zero_may_still_start_down(theory, upkeep, share, long_run):
    model = rf.loads(
        f"let r = 0\ncomponent a ~ exponential(rate=r), down=0.1{upkeep}\nsystem s = a"
    )
    result = model.availability([0, 5, 20], theory=theory)
    assert result.unavailability == approx([0.1 * share(t) for t in (0, 5, 20)], abs=1e-9)
    assert result.long_run.unavailability == approx(long_run)
    assert model.evaluate(theory).reliability(20) == 1


def test_a_cause_has_its_share_of_down_at_a_rate_of_zero():
    result = rf.loads("""
        let r = 0
        component a ~ exponential(rate=r), mttr=20, down=0.1
        common g = beta_factor(a, 0.1)
        system s = parallel(2 * a)""").availability([0, 20])
    left = np.exp([0, -1])
    assert result.availability == approx((1 - 0.01 * left) * (1 - (0.09 * left) ** 2))


@pytest.mark.parametrize(("system", "down"), [("always()", 0), ("never()", 1)])
def test_a_constant_has_an_availability(system, down):
    result = rf.loads(f"system s = {system}").availability(5)
    assert (result.long_run.unavailability, *result.average_unavailability) == (down, down)


@pytest.mark.parametrize("theory", ["probability", "bayesian"])
def test_cut_sets_with_tests_are_ranked_by_their_time_average(theory):
    rates = {"a": 1e-4, "b": 2e-4, "c": 1.9e-4, "d": 1.1e-4}
    firsts = {"a": 0, "b": 0, "c": 500, "d": 250}
    lines = [
        f"component {name} ~ exponential(rate={rate}), test=1000, first_test={firsts[name]}"
        for name, rate in rates.items()
    ]
    model = rf.loads("\n".join([*lines, "system s = kofn(3, a, b, c, d)"]))
    times = (np.arange(20_000) + 0.5) / 20
    down = {name: -np.expm1(-rates[name] * ((times - firsts[name]) % 1000)) for name in rates}
    means = {pair: np.mean(down[pair[0]] * down[pair[1]]) for pair in combinations(rates, 2)}
    expected = sorted(means, key=means.get, reverse=True)
    for limit in (1, 6):
        cuts = model.cuts(availability=True, limit=limit, theory=theory)
        assert list(cuts.sets) == expected[:limit]
        assert cuts.probabilities == approx([means[pair] for pair in cuts.sets], rel=1e-6)


def test_json_has_the_keys_of_the_manual(cli):
    (entry,) = cli(
        "availability", "m.rel", "--at", "0,1 day", "--format", "json", model=PAIR
    ).results
    assert entry == rf.loads(PAIR).availability([0, 24]).to_dict()
    assert entry.keys() == {
        *("system", "theory", "unit", "notes", "times", "availability", "unavailability"),
        *("average_unavailability", "long_run", "reliability", "unreliability", "first_failure"),
        "downtime",
    }


def test_what_is_not_known_is_null(cli):
    (tested,) = cli("availability", "m.rel", "--format", "json", model=TRIP).results
    assert [tested[key] for key in ("reliability", "unreliability", "first_failure")] == [None] * 3
    arguments = ["availability", "m.rel", "--format", "json", "--theory", "uncertain"]
    (entry,) = cli(*arguments, model=PAIR).results
    assert (entry["times"], entry["availability"], entry["long_run"]["frequency"]) == (
        [],
        None,
        None,
    )
    assert [level["alpha"] for level in entry["levels"]] == [n / 10 for n in range(1, 11)]


@pytest.mark.parametrize(
    ("theory", "rows"), [("probability", 2), ("fuzzy-triangular", 22), ("posbist", 10)]
)
def test_csv_has_the_long_run_in_each_row(cli, theory, rows):
    arguments = ["availability", "m.rel", "--at", "5,50", "--theory", theory, "--format", "csv"]
    table = list(csv.DictReader(io.StringIO(cli(*arguments, model=PAIR).out)))
    expected = rf.loads(PAIR).availability(theory=theory).long_run.unavailability
    assert [float(row["long_run_unavailability"]) for row in table] == [expected] * rows


def test_a_sweep_reaches_a_repair_time_and_loses_only_a_faulty_point(cli):
    arguments = ["sweep", "m.rel", "--availability", "--vary", "fix=10,-1,110"]
    done = cli(*arguments, "--format", "json", model=PAIR)
    first, faulty, last = done.results
    assert (done.status, "mttr" in faulty["error"]) == (1, True)
    assert [entry["long_run"]["unavailability"] for entry in (first, last)] == approx([1e-4, 1e-2])
    assert "no result at fix" in cli(*arguments).out


def test_compare_goes_on_past_a_theory_that_declines_tests(cli):
    entries = cli("compare", "m.rel", "--availability", "--format", "json", model=TRIP).results
    declined = {entry["theory"] for entry in entries if "error" in entry}
    assert declined == {"uncertain", "bi-uncertain", "posbist"}
    assert {entry["sil"] for entry in entries if "error" not in entry} == {2}


def test_importance_is_of_the_long_run(cli):
    (entry,) = cli("importance", "m.rel", "--availability", "--format", "json", model=PAIR).results
    item = entry["items"][0]
    found = [entry["reliability"], item["works"], item["fails"], item["birnbaum"], item["raw"]]
    assert found == approx([0.9999, 1, 0.99, 0.01, 100])
    assert "in the long run" in cli("importance", "m.rel", "--availability").out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("importance --availability --at 5", "has no time"),
        ("cuts --availability --at 5", "has no time"),
        ("compare --availability --life 0.9", "life"),
        ("cuts --availability --theory uncertain", "leave out --availability"),
    ],
)
def test_a_question_without_meaning_is_refused(cli, arguments, words):
    done = cli(*arguments.split(), "m.rel", model=PAIR)
    assert done.status
    assert words in done.err


def test_the_manual_shows_the_examples(root):
    shown = [text for kind, _, text in fenced_blocks(root / "docs/repair.md") if kind == "rel"]
    for text, name in zip(shown, ("boiler-feed", "trip"), strict=False):
        assert rf.loads(text) == rf.load(root / f"examples/{name}.rel")
