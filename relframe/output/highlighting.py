"""Colours for a model's text: one table of rules, as a Pygments lexer and as a TextMate grammar.

`python -m relframe.output.highlighting` prints grammar/relframe.tmLanguage.json. So the patterns
keep to what both Python and Oniguruma read, and none looks past its line.
"""

from __future__ import annotations

import html
import json
from collections.abc import Iterable
from typing import Any, ClassVar

from pygments import highlight, token
from pygments.formatters import HtmlFormatter
from pygments.lexer import RegexLexer, bygroups

from relframe.syntax.grammar import KEYWORDS, NUMBER, QUOTED, STATEMENT_WORDS, UNIT
from relframe.theory.words import BUILT_IN_STRUCTURES, built_in_functions

_LONGEST_COLOURED = 30_000  # the markup is several times as long as the text

# Each kind of word, as Pygments and as TextMate call it.
_KINDS = {
    "space": (token.Whitespace, ""),
    "comment": (token.Comment.Single, "comment.line.number-sign"),
    "keyword": (token.Keyword, "keyword.control"),
    "declared": (token.Name.Class, "entity.name.type"),
    "theory": (token.Name.Namespace, "entity.name.namespace"),
    "structure": (token.Name.Builtin, "support.class"),
    "law": (token.Name.Function, "support.function"),
    "key": (token.Name.Attribute, "variable.parameter"),
    "name": (token.Name, "variable.other"),
    "quoted": (token.String.Double, "string.quoted.double"),
    "number": (token.Number, "constant.numeric"),
    "unit": (token.Keyword.Type, "keyword.other.unit"),
    "operator": (token.Operator, "keyword.operator"),
    "mark": (token.Punctuation, "punctuation.separator"),
}


def _any_of(words: Iterable[str]) -> str:
    return rf"(?i:{'|'.join(sorted(words))})\b"


_GAP = r"([ \t]*)"
_START = r"(?:^|(?<=\{))" + _GAP
_NAME = r"[^\W\d]\w*"
_THEORY = r"[^\W\d][\w-]*"
_DECLARING = ("let", "component", "block", "system", "common")
_AFTER_A_NAME = set(KEYWORDS) - {*STATEMENT_WORDS, "shared", "per"}

# A pattern, and the kind of each of its groups. Any word can also be a name, so a keyword is
# known by what stands around it. The first rule that matches is taken.
_RULES = (
    (r"([#＃].*)", "comment"),
    (
        rf"{_START}((?:{_any_of(['shared'])}[ \t]+)?{_any_of(_DECLARING)}){_GAP}({_NAME}|{QUOTED})",
        "space keyword space declared",
    ),
    (
        rf"{_START}({_any_of(['theory', 'under'])}){_GAP}({_THEORY}(?:[ \t]*,[ \t]*{_THEORY})*)",
        "space keyword space theory",
    ),
    (rf"{_START}({_any_of(['unit'])}){_GAP}({_NAME})", "space keyword space unit"),
    (rf'{_START}({_any_of(STATEMENT_WORDS)})(?=[ \t]+[\w"(.“])', "space keyword"),
    (rf'(?<=[\w")”])([ \t]+)({_any_of(_AFTER_A_NAME)})(?![ \t]*$)', "space keyword"),
    (rf"(?<=[\w)>%⟩]){_GAP}({_any_of(['per'])}(?:[ \t]+{UNIT})?|{UNIT})", "space unit"),
    (rf"({NUMBER})", "number"),
    (rf'({QUOTED}|[“„][^"“”\n]*[“”])', "quoted"),
    (rf"({_any_of(BUILT_IN_STRUCTURES)})(?=[ \t]*\()", "structure"),
    (rf"({_any_of(built_in_functions())})(?=[ \t]*\()", "law"),
    (rf"({_NAME})(?=[ \t]*=)", "key"),
    (rf"({_NAME})", "name"),
    (r"(--|->|<=|[-+*/^~=×·−–—→∼≤])", "operator"),
    (r"([(){}<>,:⟨⟩])", "mark"),
)


class RelframeLexer(RegexLexer):
    """For the .rel files of relframe."""

    name = "relframe"
    aliases = ["rel", "relframe"]  # noqa: RUF012
    filenames = ["*.rel"]  # noqa: RUF012
    tokens: ClassVar[dict[str, Any]] = {
        "root": [
            *(
                (pattern, bygroups(*(_KINDS[kind][0] for kind in kinds.split())))  # type: ignore[no-untyped-call]
                for pattern, kinds in _RULES
            ),
            (r"\n|[ \t]+", token.Whitespace),
            (r".", token.Text),
        ]
    }


def highlighted(text: str) -> str:
    """As HTML to stand in a <pre>, with the text escaped."""
    if len(text) > _LONGEST_COLOURED:
        return html.escape(text)
    return highlight(text, RelframeLexer(stripnl=False, ensurenl=False), HtmlFormatter(nowrap=True))


def textmate_grammar() -> str:
    patterns = [
        {
            "match": pattern,
            "captures": {
                str(group): {"name": f"{_KINDS[kind][1]}.relframe"}
                for group, kind in enumerate(kinds.split(), 1)
                if kind != "space"
            },
        }
        for pattern, kinds in _RULES
    ]
    grammar = {
        "name": "relframe",
        "comment": "Written by: python -m relframe.output.highlighting",
        "scopeName": "source.relframe",
        "fileTypes": ["rel"],
        "patterns": patterns,
    }
    return json.dumps(grammar, indent=2)


if __name__ == "__main__":
    print(textmate_grammar())
