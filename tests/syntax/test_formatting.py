"""The formatter: one layout, which keeps the model, its comments and its numbers."""

import random
import re
from pathlib import Path

import pytest
from syntax_trees import EVERY_CONSTRUCT, outline, random_expression, statements_of

import relframe as rf
from pages import fenced_blocks
from relframe.syntax import formatting
from relframe.syntax.parser import parse
from relframe.syntax.printing import statements_text
from relframe.syntax.source import Source
from relframe.syntax.typed import Typed

ROOT = Path(__file__).parents[2]
MODELS = {
    "format 1": EVERY_CONSTRUCT,
    **{path.name: path.read_text("utf-8") for path in sorted(ROOT.glob("examples/**/*.rel"))},
    **{
        f"{page.stem} {number}": text
        for page in sorted(ROOT.glob("docs/**/*.md"))
        for number, (language, _, text) in enumerate(fenced_blocks(page))
        if language == "rel"
    },
}
NAMES = ", ".join(f"pump_{i:02}" for i in range(14))


def fmt(text):
    return formatting.formatted(Typed(text, "m.rel"))


def read(text):
    return parse(Source(text, "m.rel"), keep_comments=True, keep_tokens=True)


def kept(text):
    parsed = read(text)
    numbers = [token.at.text for token in parsed.tokens if token.type == "NUMBER"]
    return outline(parsed.statements), numbers, [c.text.rstrip() for c in parsed.comments]


def scattered(text, draw, comments):
    """The same tokens with other spaces, line breaks, capitals and trailing commas."""
    pieces, lists, before = [], [], ""
    for number, token in enumerate(read(text).tokens):
        kind, word = token.type, token.value
        gaps = [" ", "  ", "\t"] + [""] * 3 * (kind in ("COMMA", "RPAR") or before == "LPAR")
        if lists and kind != "LPAR":
            gaps += ["\n", "\n\n      "]
            if comments and draw.random() < (0.3 if before in ("COMMA", "LPAR") else 0.01):
                gaps = [f" # ({number}, \n", f'\n#"{number}\n']
        if kind == "_NL":
            word = draw.choice(["\n", f"#{number}\n\n\n", f"\n # {number}\n"]) if comments else "\n"
        elif kind in ("LET", "COMPONENT", "BLOCK", "SYSTEM", "STRUCTURE", "WORKS", "UNDER"):
            word = draw.choice([word, word.upper(), word.title()])
        elif kind in ("LPAR", "ANGLE"):
            lists.append(kind == "ANGLE" or before in ("NAME", "STRUCTURE", "NETWORK", "STATES"))
        elif kind in ("RPAR", "MORETHAN") and lists.pop() and before not in ("COMMA", "LPAR"):
            word = draw.choice([word, "," + word])
        pieces += [draw.choice(gaps), word]
        before = kind
    return "".join(pieces)


@pytest.mark.parametrize("name", MODELS)
def test_any_layout_of_a_model_becomes_the_same_one(name):
    text, draw = MODELS[name], random.Random(name)
    assert kept(fmt(text)) == kept(text)
    assert fmt(fmt(text)) == fmt(text)
    if "·" not in text and "×" not in text:
        assert fmt(scattered(text, draw, False)) == fmt(scattered(text, draw, False))
        commented = scattered(text, draw, True)
        once = fmt(commented)
        assert kept(once) == kept(commented)
        assert fmt(once) == once


def test_random_arithmetic_keeps_its_tree_and_settles_at_once():
    draw = random.Random(5)
    for _ in range(150):
        text = scattered(f"let x = {random_expression(draw, 6)}", draw, draw.random() < 0.5)
        once = fmt(text)
        assert kept(once) == kept(text)
        assert fmt(once) == once


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("", ""),
        ("\n\n#only  \n\n", "#only\n"),
        ("LET  x=-2 ^ - 3*( 1+ +y )/h", "let x = -2^-3 * (1 + +y) / h\n"),
        ("let x=98%+5 %+1_000.50+.5E+03+1−2", "let x = 98% + 5 % + 1_000.50 + .5E+03 + 1 - 2\n"),
        ("Shared Component a,b WORKS(1),label = “A”", 'shared component a, b works (1), label="A"\n'),
        ("component a (x)∼Weibull (eta = x,beta=2 , )", "component a(x) ~ Weibull(eta=x, beta=2)\n"),
        ("component a states (0:1,⟨1,2,3⟩ :2)", "component a states(0: 1, <1, 2, 3>: 2)\n"),
        ("block b(x)=Network(s,9,s—x:2×a,x→9:b)", "block b(x) = network(s, 9, s -- x: 2 * a, x -> 9: b)\n"),
        ("limit cost ≤f(a = 2)\nmission 2PER   year", "limit cost <= f(a=2)\nmission 2 per year\n"),
        ("theory  x ( a = <b , c=\"d e\", )", 'theory x(a=<b, c="d e")\n'),
        ("include 'a b.csv'   AS c", 'include "a b.csv" as c\n'),
        ("under a,b\n{\n\nlet x=1\n\n\n\nlet y=2\n\n}", "under a, b {\n    let x = 1\n\n    let y = 2\n}\n"),
        ("under a{let x=1}#b", "under a {\n    let x = 1\n}  #b\n"),
        ("under a #b\n{#c\n#d\n}", "under a {  #b\n    #c\n    #d\n}\n"),
        ("let a=1#x\nlet 泵泵=22 #y\n\nlet b=1   #z", "let a = 1      #x\nlet 泵泵 = 22  #y\n\nlet b = 1  #z\n"),
        ("let x=f(#a\n1#b\n,\n#c\n2)#d", "let x = f(  #a\n    1,      #b\n    #c\n    2,\n)  #d\n"),
        ("let x=(a#one\n+b-#two\nc)", "let x = (\n    a    #one\n    + b  #two\n    - c\n)\n"),
        ("let x=f(a*  # no place\n  b)  ", "let x=f(a*  # no place\n  b)\n"),
        ("let x = 1 #e\u0301\u200f\u3000a\r\nlet y=2\r\n", "let x = 1  #e\u0301\u200f\u3000a\r\nlet y = 2\r\n"),
        (
            f"system s=series(network(s,t,s--t:kofn(2,{NAMES})),b)",
            "system s = series(\n    network(\n        s, t,\n        s -- t: kofn(\n"
            f"            2, {NAMES[:80]}\n            {NAMES[81:]},\n        ),\n    ),\n    b,\n)\n",
        ),
    ],
)  # fmt: skip
def test_the_layout(typed, expected):
    assert fmt(typed) == expected
    assert fmt(expected) == expected


def test_attributes_stay_on_their_line_however_long():
    text = f'component a ~ exponential(rate=1), label="{"x" * 50}", repair=lognormal(median=8, sigma=2)\n'
    assert fmt(text) == text


@pytest.mark.parametrize("slip", ["5*10-6", "5×10-6", "0·02", "1·5", "12000–8000"])
def test_a_number_that_may_be_misread_keeps_its_warning(slip):
    assert fmt(f"  let x={slip}\nlet y=1") == f"let x={slip}\nlet y = 1\n"


def test_a_layout_that_would_change_the_model_is_refused(monkeypatch):
    monkeypatch.setattr(formatting, "laid_out", lambda text, depth: text.replace("0.9", "0.8"))
    with pytest.raises(rf.ModelError, match="left as it is"):
        fmt("component a works 0.9")


def test_the_deepest_nesting():
    text = f"system s={'series(' * 9000}a{')' * 9000}"
    assert statements_text(statements_of(text)) == fmt(text)


def test_what_relframe_writes_is_in_the_layout():
    draw = random.Random(3)
    texts = [*MODELS.values(), *(f"let x = {random_expression(draw, 7)}" for _ in range(40))]
    written = [statements_text(statements_of(text)) for text in texts]
    written.append(rf.import_tree(*sorted(ROOT.glob("examples/cooling*.xml"))).text)
    written += [rf.import_tree(path).text for path in ROOT.glob("examples/**/*.dft")]
    for text in written:
        assert fmt(text) == text


def test_offsets_lead_back_to_what_was_typed():
    draw = random.Random(1)
    gaps = ["\r\n", "\r", "\r\r\n", "\n", "\u2028", " ", "\xa0", "\u200b ", " \ufeff", " e\u0301 ", " \u1112\u1161\u11ab ", "😀"]  # fmt: skip
    for _ in range(200):
        typed = Typed("".join(f"{draw.choice(gaps)}w{i}" for i in range(8)), "")
        for word in re.finditer(r"w\d", typed.source.text):
            assert typed.typed_offset(word.start()) == typed.text.index(word[0])
            assert typed.source_offset(typed.text.index(word[0])) == word.start()
            assert typed.between(*word.span()).rstrip("\u200b") == word[0]


def test_an_arrow_after_a_comment_closes_no_bracket():
    once = fmt("system s = network(a, b, a # from\n -> b: x)")
    assert "# from" in once and fmt(once) == once
