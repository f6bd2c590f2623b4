"""The grammar's text, and those of its patterns that are also needed outside the parser."""

from __future__ import annotations

import re
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel has the grammar inside the package, and a checkout beside it.
_ROOT = _PACKAGE if (_PACKAGE / "grammar").is_dir() else _PACKAGE.parent


def grammar_text(name: str) -> str:
    return (_ROOT / "grammar" / f"{name}.lark").read_text(encoding="utf-8")


GRAMMAR = grammar_text("relframe")


def _pattern_of(terminal: str) -> str:
    pattern: str = re.findall(rf"^{terminal}(?:\.[0-9])?: /(.*)/$", GRAMMAR, re.MULTILINE)[0]
    return pattern


QUOTED = _pattern_of("QUOTED")
COMMENT = _pattern_of("COMMENT")
NUMBER = _pattern_of("NUMBER")
UNIT = _pattern_of("UNIT").replace("(", "(?:", 1).replace("(sec", "(?:sec")  # without groups
# A search for a sign starts with this, to pass over the signs inside quotes and comments.
QUOTED_OR_COMMENT = f"{QUOTED}|{COMMENT}"
KEYWORDS: list[str] = re.findall(r"^\w+: /(\w+)\\b/i$", GRAMMAR, re.MULTILINE)
STATEMENT_WORDS = (
    *("let", "component", "block", "system", "theory", "under"),
    *("unit", "mission", "include", "common", "limit"),
)
