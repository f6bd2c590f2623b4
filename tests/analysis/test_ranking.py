"""Cut sets by probability against enumeration, and the order and the rows of importance."""

import itertools
import json
import math
import random

import pytest
from click.testing import CliRunner

import relframe
from relframe.analysis.importance import grouped
from relframe.cli.commands import cuts, importance


def run(command, text, *arguments):
    return CliRunner().invoke(
        command.command, ["-", *map(str, arguments), "--format", "json"], text
    )


def entry(command, text, *arguments):
    (found,) = json.loads(run(command, text, *arguments).stdout)["results"]
    return found


@pytest.mark.parametrize("seed", range(40))
def test_the_likeliest_cut_sets_of_random_systems(seed):
    rng = random.Random(seed)
    chances = {f"c{i}": rng.choice([0, 1e-9, 0.001, 0.1, 0.1, 0.5, 0.7, 1]) for i in range(8)}
    size = 1 if seed % 5 == 0 else 3  # lines of one item make a plain vote
    lines = [{name, *rng.sample(list(chances), size - 1)} for name in rng.sample(list(chances), 5)]
    k = rng.randint(1, 4)
    listed = ", ".join(f"series({', '.join(sorted(line))})" for line in lines)
    text = "".join(f"component {name} fails {q}\n" for name, q in chances.items())
    text += f"system s = kofn({k}, {listed})"
    minimal = []
    for order in range(9):
        for failed in map(frozenset, itertools.combinations(chances, order)):
            if sum(not line & failed for line in lines) < k and not any(
                m < failed for m in minimal
            ):
                minimal.append(failed)
    most, limit, cutoff = rng.choice([2, 3, 8]), rng.choice([1, 4, 99]), rng.choice([0, 0, 0.07])
    within = {m: math.prod(chances[name] for name in m) for m in minimal if len(m) <= most}
    expected = sorted((p for p in within.values() if p >= cutoff - 1e-15), reverse=True)[:limit]

    found = entry(cuts, text, "--at", 0, "--max-order", most, "--limit", limit, "--cutoff", cutoff)
    assert (found["count"], found["total"]) == (len(within), len(minimal))
    assert found["probabilities"] == pytest.approx(expected, rel=1e-12, abs=0)
    sets = list(map(frozenset, found["sets"]))
    assert [within[names] for names in sets] == pytest.approx(expected, rel=1e-12, abs=0)
    assert len(set(sets)) == len(sets)


def test_astronomically_many_ties_are_not_searched():
    text = "component x fails 0.1\nblock line = series(10 * x)\nsystem s = parallel(40 * line)"
    found = entry(cuts, text, "--at", 0, "--limit", 50)
    assert found["count"] == 10**40
    assert found["probabilities"] == pytest.approx([1e-40] * 50, rel=1e-12, abs=0)


def test_a_standby_group_has_its_own_probability_and_is_marked():
    text = """
        component x ~ exponential(rate=0.001)
        component relay fails 0.01
        block pumps = cold(2 * x)
        system s = series(relay, pumps)
    """
    found = entry(cuts, text, "--at", 1000)
    assert (found["sets"], found["groups"]) == ([["pumps"], ["relay"]], {"pumps": 2})
    assert found["probabilities"] == pytest.approx([1 - 2 / math.e, 0.01], rel=1e-6)
    assert relframe.loads(text).paths().groups == {"pumps": 2}
    assert "probabilities" not in entry(cuts, text)


def test_cut_sets_are_ranked_by_probability_whatever_the_models_theory():
    text = "theory uncertain\ncomponent x fails 0.1\nsystem s = parallel(2 * x)"
    found = entry(cuts, text, "--at", 0)
    assert found["probabilities"] == pytest.approx([0.01])
    assert "not the measure of 'uncertain'" in found["notes"][0]
    assert "does not give" in str(run(cuts, text, "--at", 0, "--theory", "uncertain").exception)


BOARD = """
    component C6 fails 0.001
    component U1 fails 0.01
    component fan fails 0.1
    system board = series(30 * C6, U1, parallel(2 * fan), kofn(2, 3 * fan))
"""


@pytest.mark.parametrize("measure", ["works", "fails", "birnbaum", "criticality", "raw", "rrw"])
def test_what_matters_most_comes_first(measure):
    values = [item[measure] for item in entry(importance, BOARD, "--sort", measure)["items"]]
    assert len(values) == 36
    assert values == sorted(values, reverse=measure != "fails")


def test_a_measure_that_the_theory_lacks_is_an_error():
    with pytest.raises(relframe.EvaluationError, match="no measure 'criticality'"):
        relframe.loads(BOARD).evaluate("uncertain").importance(sort="criticality")


def test_like_copies_are_one_row_with_their_summed_criticality():
    found = relframe.loads(BOARD).evaluate().importance(sort="criticality")
    rows = grouped(found)
    names = ["3 × fan (like fan[3])", "30 × C6", "2 × fan (like fan[1])", "U1"]
    assert [row.name for row in rows] == names
    gain = found.reliability / 0.999 - found.reliability
    assert rows[1].criticality == pytest.approx(30 * gain / (1 - found.reliability))
    assert rows[1].birnbaum == found["C6[1]"].birnbaum


def test_copies_inside_copies_are_one_row():
    text = "component x fails 0.1\nblock b = series(2 * x)\nsystem s = parallel(3 * b)"
    rows = grouped(relframe.loads(text).evaluate().importance())
    assert [row.name for row in rows] == ["3 × b", "6 × b.x"]
