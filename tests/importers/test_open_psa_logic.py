"""Open-PSA gates and CCF groups, against enumeration."""

import itertools
import math
import random
from functools import reduce

import pytest
from pytest import approx

import relframe as rf

CHANCES = {"a": 0.1, "b": 0.2, "c": 0.35, "d": 0.5, "e": 0.05}
MEANINGS = {
    "and": all,
    "or": any,
    "nand": lambda values: not all(values),
    "nor": lambda values: not any(values),
    "not": lambda values: not values[0],
    "xor": lambda values: sum(values) % 2 == 1,
    "iff": lambda values: reduce(lambda a, b: a == b, values),
    "imply": lambda values: not values[0] or values[1],
}


def number(value):
    return f'<float value="{value}"/>'


def imported(tmp_path, formula, more):
    (tmp_path / "t.xml").write_text(
        f'<opsa-mef><define-fault-tree name="t"><define-gate name="top">{formula}</define-gate>\n'
        f"{more}</define-fault-tree></opsa-mef>"
    )
    result = rf.import_tree(tmp_path / "t.xml")
    assert rf.loads(result.text) == result.model
    return result


def random_formula(draw, depth):
    """Its XML, and whether it holds for a set of events that have occurred."""
    if depth == 0 or draw.random() < 0.2:
        if draw.random() < 0.1:
            value = draw.random() < 0.5
            return f'<constant value="{str(value).lower()}"/>', lambda occurred: value
        name = draw.choice(list(CHANCES))
        return f'<event name="{name}"/>', lambda occurred: name in occurred
    tag = draw.choice([*MEANINGS, "atleast", "cardinality"])
    count = {"not": 1, "imply": 2}.get(tag, draw.randint(1, 4))
    texts, parts = zip(*(random_formula(draw, depth - 1) for _ in range(count)), strict=True)
    least = draw.randint(0, count)
    most = draw.randint(least, count + 1) if tag == "cardinality" else count
    bounds = {"atleast": f' min="{least}"', "cardinality": f' min="{least}" max="{most}"'}
    meaning = MEANINGS.get(tag, lambda values: least <= sum(values) <= most)
    text = f"<{tag}{bounds.get(tag, '')}>{''.join(texts)}</{tag}>"
    return text, lambda occurred: meaning([part(occurred) for part in parts])


def enumerated(holds, causes):
    """`causes` has the probability of each independent cause, under the events that it makes."""
    total = 0
    for outcome in itertools.product([False, True], repeat=len(causes)):
        pairs = list(zip(causes.items(), outcome, strict=True))
        if holds({name for (names, _), occurs in pairs if occurs for name in names}):
            total += math.prod(p if occurs else 1 - p for (_, p), occurs in pairs)
    return total


def basic_events(names):
    return "".join(
        f'<define-basic-event name="{name}">{number(CHANCES[name])}</define-basic-event>'
        for name in names
    )


@pytest.mark.parametrize("seed", range(5))
def test_random_formulas(tmp_path, seed):
    draw = random.Random(seed)
    for _ in range(30):
        text, holds = random_formula(draw, 3)
        found = imported(tmp_path, text, basic_events(CHANCES)).model.evaluate().unreliability(0)
        assert found == approx(enumerated(holds, CHANCES), abs=1e-12), text


def group(model, factors, distribution=None, members="abc"):
    events = "".join(f'<basic-event name="{name}"/>' for name in members)
    return (
        f'<define-CCF-group name="g" model="{model}"><members>{events}</members>'
        f"<distribution>{distribution or number(0.2)}</distribution>"
        f"<factors>{factors}</factors></define-CCF-group>"
    )


def factors(*values):
    return "".join(f"<factor>{number(value)}</factor>" for value in values)


AGEING = f"<exponential>{number(-math.log(0.8) / 100)}<system-mission-time/></exponential>"


@pytest.mark.parametrize("distribution", [number(0.2), AGEING], ids=["timeless", "ageing"])
@pytest.mark.parametrize(
    ("model", "written", "shares"),
    [
        ("beta-factor", factors(0.1), (0.9, 0, 0.1)),
        ("beta-factor", f'<factor level="3">{number(0.1)}</factor>', (0.9, 0, 0.1)),
        ("MGL", factors(0.2, 0.25), (0.8, 0.075, 0.05)),
        ("MGL", factors(0.2), (0.8, 0.1, 0)),
        ("alpha-factor", factors(0.8, 0.15, 0.05), (0.64, 0.12, 0.12)),
        ("alpha-factor", factors(0.4, 0.075, 0.025), (0.64, 0.12, 0.12)),
        ("phi-factor", factors(0.7, 0.2, 0.1), (0.7, 0.2, 0.1)),
    ],
)
def test_ccf_groups(tmp_path, model, written, shares, distribution):
    formula = '<or><and><event name="a"/><event name="b"/></and><and><event name="c"/><event name="d"/></and></or>'
    result = imported(tmp_path, formula, group(model, written, distribution) + basic_events("d"))
    causes = {
        names: 0.2 * shares[size - 1]
        for size in (1, 2, 3)
        for names in itertools.combinations("abc", size)
    }
    expected = enumerated(lambda s: {"a", "b"} <= s or {"c", "d"} <= s, causes | {"d": 0.5})
    assert result.model.evaluate().unreliability(100) == approx(expected, rel=1e-12)


def test_a_factor_may_be_a_deviate(tmp_path):
    factor = f"<factor><uniform-deviate>{number(0)}{number(0.2)}</uniform-deviate></factor>"
    both = '<and><event name="a"/><event name="b"/></and>'
    result = imported(tmp_path, both, group("beta-factor", factor, members="ab"))
    assert "    let g_beta = uniform(0, 0.2)\n" in result.text
    assert result.model.evaluate().unreliability(0) == approx(0.02 + 0.98 * 0.18**2)


@pytest.mark.parametrize(
    ("more", "said"),
    [
        (group("gamma-factor", factors(0.1)), "no CCF model"),
        (group("beta-factor", factors(0.1), members="a"), "two members"),
        (group("beta-factor", factors(0.1), members="aba"), "already defined"),
        (group("beta-factor", factors(0.1)) + basic_events("a"), "already defined"),
        (group("beta-factor", factors(0.1, 0.1)), "one factor"),
        (group("beta-factor", factors(1.1)), "between 0 and 1"),
        (group("beta-factor", ""), "and its factors"),
        (group("MGL", factors(0.1, 0.1, 0.1)), "from 2 to 3"),
        (group("MGL", f'<factor level="3">{number(0.1)}</factor>'), "level 2 has no factor"),
        (group("phi-factor", factors(0.5, 0.2, 0.1)), "sum to 1"),
        (
            group("MGL", factors(0.1), f"<GLM>{number(0.1) * 3}<system-mission-time/></GLM>"),
            "<GLM> cannot be imported",
        ),
    ],
)
def test_faulty_groups(tmp_path, more, said):
    with pytest.raises(rf.ModelError, match=rf"t\.xml:2:\d+: error: .*{said}"):
        imported(tmp_path, '<event name="a"/>', more)
