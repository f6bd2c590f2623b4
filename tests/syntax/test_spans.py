"""Spans and comments: what a formatter, an editor and a model of several files rely on."""

import pickle
import random

import pytest
from attrs import evolve
from syntax_trees import EVERY_CONSTRUCT, every_node, outline, random_expression, statements_of

from relframe.analysis.loaded_model import LoadedModel, Request
from relframe.syntax import nodes
from relframe.syntax.names import unquoted
from relframe.syntax.parser import parse, parse_expression
from relframe.syntax.source import Fault, Source
from relframe.syntax.spans import NOWHERE, Span


def read_alone(node):
    text = node.at.text
    if isinstance(node, nodes.Statement):
        return statements_of(text)[0]
    if isinstance(node, nodes.Link):
        return parse_expression(f"network(a, b, {text})").links[0]
    if isinstance(node, nodes.Pair):
        return parse_expression(f"f({text})").arguments[0]
    return parse_expression(text)


def assert_spans_read_back(text):
    for node in every_node(statements_of(text)):
        assert node.at.file == "model.rel"
        assert node.at.text == node.at.text.strip()
        if isinstance(node, nodes.Name):  # a theory's or a junction's name is no expression
            assert unquoted(node.at.text).lower() == node.text.lower()
        else:
            assert outline(read_alone(node)) == outline(node), node.at.text


@pytest.mark.parametrize(
    "text",
    [
        EVERY_CONSTRUCT,
        EVERY_CONSTRUCT.replace("\n", "\r\n").replace("(", "（").replace(")", "）"),
        "theory posbist\nblock b = (network(s, t, s -> t: (a)))  # last",
    ],
    ids=["every construct", "full width", "bracketed items"],
)
def test_each_span_reads_back_as_its_node(text):
    assert_spans_read_back(text)


def test_each_span_of_random_arithmetic_reads_back_as_its_node():
    draw = random.Random(1)
    for _ in range(150):
        statement = f"let x = {random_expression(draw)}"
        assert statements_of(f"\n  {statement}  # end")[0].at.text == statement
        assert_spans_read_back(statement)


def test_grouping_brackets_belong_to_the_node_around_them():
    product = parse_expression("(a + b) * +(2)")
    found = [node.at.text for node in (product, product.left, product.right)]
    assert found == ["(a + b) * +(2)", "a + b", "2"]


@pytest.mark.parametrize("typed", ["1.50", "2E-3", "50 %", ".25", "0·02", "１２", "1e–3"])
def test_a_number_keeps_its_spelling(typed):
    assert parse_expression(f"2 * ({typed})").right.at.text == typed


def test_a_key_has_its_span():
    call = parse_expression('1 + weibull( Scale = (9), "shape"=2)').right
    assert [call.key_at(key).text for key in call.named] == ["Scale", '"shape"']


def test_comments_are_kept_on_request():
    text = '# one\nlet "a # b" = f(1,  # "two\n  2)  ＃ three\nlet = # four\n\n#'
    source = Source(text, "model.rel")
    assert parse(source).comments == ()
    comments = parse(source, keep_comments=True).comments
    found = [(comment.at.line, comment.text) for comment in comments]
    assert found == [(1, "# one"), (2, '# "two'), (3, "＃ three"), (4, "# four"), (6, "#")]
    assert all(text[c.at.start : c.at.end] == c.text for c in comments)


def test_statements_and_comments_cover_the_whole_file():
    parsed = parse(Source(EVERY_CONSTRUCT, "model.rel"), keep_comments=True)
    left = list(EVERY_CONSTRUCT)
    for node in (*parsed.statements, *parsed.comments):
        left[node.at.start : node.at.end] = " " * len(node.at.text)
    assert "".join(left).isspace()


def test_spans_hold_after_a_faulty_line():
    parsed = parse(Source("let a = 1\nlet b = 2 miles\nlet c = (3)", "model.rel"))
    assert [statement.at.text for statement in parsed.statements] == ["let a = 1", "let c = (3)"]
    assert [(fault.at.line, fault.at.text) for fault in parsed.faults] == [(2, "miles")]


def test_faults_of_several_files_come_in_reading_order():
    main = Source("first\ninclude\nlast", "main.rel")
    site = Source("\n" * 20 + "inner", "site.rel", included_at=Span(main, 6, 13))
    first, inner, last = Span(main, 0, 5), Span(site, 20, 25), Span(main, 14, 18)
    faults = [Fault("wrong", at) for at in (last, inner, first, inner, NOWHERE)]
    assert [(d.file, d.line, d.text) for d in main.error(faults).diagnostics] == [
        ("main.rel", 0, ""),
        ("main.rel", 1, "first"),
        ("site.rel", 21, "inner"),
        ("main.rel", 3, "last"),
    ]
    assert first.line_seen_from(last) == "line 1"
    assert inner.line_seen_from(last) == "line 21 of site.rel"


def test_a_span_is_a_value():
    source = Source("let a = 1", "model.rel")
    span = Span(source, 4, 5)
    assert len({span, Span(source, 4, 5), Span(Source(source.text, "other.rel"), 4, 5)}) == 2
    with pytest.raises(AttributeError):
        span.start = 0
    copy, nowhere = pickle.loads(pickle.dumps((span, NOWHERE)))
    assert (copy.file, copy.text) == ("model.rel", "a")
    assert nowhere is NOWHERE


@pytest.mark.parametrize(("at", "line"), [(25, 2), (-1, 0), (None, 0), (10**6, 0)])
def test_a_plugin_may_give_a_component_a_plain_offset(at, line):
    system = LoadedModel(Source("component a works 0.9\nsystem s = a", "m")).system(Request())
    error = system.error(evolve(system.components[0], at=at), "refused")
    assert error.diagnostics[0].line == line
