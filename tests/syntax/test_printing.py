"""Models compare by their printed text, so here the printer is held to the trees and results."""

import random
from itertools import product

import pytest
from syntax_trees import EVERY_CONSTRUCT, outline, random_expression, statements_of

import relframe as rf
from relframe.syntax.printing import statements_text

pytestmark = pytest.mark.filterwarnings("ignore::relframe.ModelWarning")

BRIDGE = """
component a, b, c, d, e works 0.9
system s = network(s, t, s -- x: a, s -- y: b, x {} y: c, x -- t: d, y -- t: e)
"""


def test_every_construct_prints_as_the_same_tree():
    printed = rf.dumps(rf.loads(EVERY_CONSTRUCT))
    assert outline(statements_of(printed)) == outline(statements_of(EVERY_CONSTRUCT))


def test_random_arithmetic_prints_as_the_same_tree():
    draw = random.Random(2)
    for _ in range(400):
        statements = statements_of(f"let x = {random_expression(draw)}")
        printed = statements_text(statements)
        assert outline(statements_of(printed)) == outline(statements), printed


def test_every_construct_prints_with_the_same_results():
    model = rf.loads(EVERY_CONSTRUCT)
    again = rf.loads(rf.dumps(model))
    assert again.systems == model.systems
    for name in model.systems:
        before, after = (m.evaluate("probability", system=name) for m in (model, again))
        assert after.reliability(800) == before.reliability(800)


# A one-way bridge loses the path b, c, d, which alone works with probability 0.9^3 * 0.1^2.
@pytest.mark.parametrize(("arrow", "expected"), [("--", 0.97848), ("->", 0.97848 - 0.00729)])
def test_a_printed_link_keeps_its_direction(arrow, expected):
    again = rf.loads(rf.dumps(rf.loads(BRIDGE.format(arrow))))
    assert again.evaluate("probability").reliability(0) == pytest.approx(expected)


@pytest.mark.parametrize("shape", ["(a {} b) {} c", "a {} (b {} c)", "(-a) {} -(b {} c)"])
def test_every_pair_of_operators_keeps_its_grouping(shape):
    for signs in product("+-*/^", repeat=2):
        statements = statements_of(f"let x = {shape.format(*signs)}")
        assert outline(statements_of(statements_text(statements))) == outline(statements), signs
