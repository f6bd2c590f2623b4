"""The Pygments lexer and the TextMate grammar, held to the parser and to the catalogues."""

import html
import random
import re
from importlib.metadata import entry_points

import pytest
from pygments.token import Comment, Keyword, Name, Number

import relframe as rf
from pages import fenced_blocks
from relframe.laws.imprecise import FUNCTIONS
from relframe.model.common.factors import MODELS
from relframe.model.operations import FORMS
from relframe.output.highlighting import RelframeLexer, highlighted, textmate_grammar
from relframe.syntax.grammar import KEYWORDS
from relframe.syntax.parser import parse
from relframe.syntax.source import Source
from relframe.theory.registry import Registry, builtin_extensions

NAMED_LIKE_KEYWORDS = """
let let = 5h + 2 per year + <1, 2, 3> FIT + 2 PER 1000 hours
shared component works, fails works 1, label="# works"
block series = series(
    limit - unit,
    system, states, s, d,
)
under a, b-c { component states states(0: 1) }
include "a.csv" as as
common c = mgl(a, b, 2: 0.1)
limit cost <= 3
mission (2) years
"""


def kinds_by_offset(text):
    found = RelframeLexer().get_tokens_unprocessed(text)
    return {start + i: kind for start, kind, word in found for i in range(len(word))}


def test_the_colours_agree_with_the_parser(root):
    paths = [root / "tests/formats/1.rel", *root.glob("examples/**/*.rel")]
    texts = [NAMED_LIKE_KEYWORDS, *(path.read_text("utf-8") for path in paths)]
    for page in root.glob("docs/**/*.md"):
        texts += [text for language, _, text in fenced_blocks(page) if language == "rel"]
    wanted = {"NUMBER": Number, "STRUCTURE": Name.Builtin, "NETWORK": Name.Builtin}
    wanted |= {"UNIT": Keyword.Type, "PER": Keyword.Type, "UNIT_KEYWORD": Keyword}
    wanted = {word.upper(): Keyword for word in KEYWORDS} | wanted
    seen = set()
    for text in texts:
        source = Source(text, "")
        parsed, kinds = parse(source, keep_comments=True, keep_tokens=True), kinds_by_offset(text)
        assert all(kinds[comment.at.start] in Comment for comment in parsed.comments)
        for token in parsed.tokens:
            kind = kinds[token.start_pos]
            if token.type in wanted:
                assert kind is wanted[token.type], (token.value, token.at.line, text)
                seen.add(token.type)
            elif token.type == "NAME":
                assert kind is not Keyword, (token.value, token.at.line, text)
    assert seen == set(wanted)


def test_every_built_in_word_has_its_colour():
    registry = Registry()
    for extension in builtin_extensions.relframe_laws() + builtin_extensions.relframe_structures():
        registry.add(extension)
    for word in [*registry.laws, *FUNCTIONS, *FORMS]:
        assert kinds_by_offset(f"{word.upper()}(")[0] is Name.Function, word
    for word in [*registry.laws.structures, *MODELS]:
        assert kinds_by_offset(f"{word} (")[0] is Name.Builtin, word
        assert kinds_by_offset(f"{word}s(")[0] is Name


def test_the_textmate_grammar_is_current(root):
    written = (root / "grammar/relframe.tmLanguage.json").read_text("utf-8")
    mend = "run: python -m relframe.output.highlighting > grammar/relframe.tmLanguage.json"
    assert written == textmate_grammar() + "\n", mend


def test_any_text_comes_through_as_text():
    draw = random.Random(0)
    pieces = [*"\"'#&<>\\\n (){}=é😀", "<script>", "</pre>", "&amp;", "let ", "5", "h", " works "]
    for _ in range(300):
        text = "".join(draw.choices(pieces, k=20))
        bare = re.sub(r'<span class="\w+">|</span>', "", highlighted(text))
        assert "<" not in bare
        assert html.unescape(bare).rstrip("\n") == text.rstrip("\n")


def test_the_report_has_the_model_in_colour():
    page = rf.loads("component a works 0.9  # <b>\nsystem s = series(a)").report()
    assert '<span class="k">component</span>' in page
    assert '<span class="c1"># &lt;b&gt;</span>' in page


@pytest.mark.parametrize("name", ["rel", "relframe"])
def test_pygments_finds_the_lexer(name):
    from pygments.lexers import get_lexer_by_name, get_lexer_for_filename

    assert "relframe" in entry_points(group="pygments.lexers").names
    assert type(get_lexer_by_name(name)) is type(get_lexer_for_filename("a.rel")) is RelframeLexer
